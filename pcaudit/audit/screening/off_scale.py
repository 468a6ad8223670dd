"""A few answers beyond the form's scale. 22 is undone as a 2, and a 12 or a 99 as a blank.

A mark above the top is undone as a lost decimal point, so 75 is 7.5, or else as the top mark.
"""

from collections.abc import Iterator

import numpy as np

from pcaudit.audit.screening.rule import Flaw, Rule, Run, favoured_cell
from pcaudit.audit.structure.grouping import Group
from pcaudit.core.completion import reachable
from pcaudit.core.record import judgment_text, listed
from pcaudit.core.stacks import from_upper, upper
from pcaudit.detectors.matrix.slips import LARGEST_GRADE, find_slips

_COMMON = 0.1  # with more of a panel's answers beyond 9, its form evidently went that far
_WIDEST_FORM = 20  # however common, a higher answer is a slip
_FAR_ABOVE = 2  # times the top mark
_TO_TEN = 10.5  # several experts who stop at 10 had a form that did


def find(run: Run) -> Iterator[Flaw]:
    yield from _of_marks(run)
    on_wide_forms = {place for group in run.groups if _went_beyond_nine(group) for place in group.places}
    for places, stack in run.stacks:
        slips, n = find_slips(stack), stack.shape[-1]
        unknown = slips.unknown
        for at in (at for at in np.flatnonzero(slips.off_scale.any(axis=1)) if places[at] not in on_wide_forms):
            cells = dict(
                favoured_cell(run.records[places[at]], pair) for pair in np.flatnonzero(slips.off_scale[at]).tolist()
            )
            meant = np.where(slips.off_scale[at], slips.meant[at], upper(stack[at]))
            blanked = from_upper(np.where(unknown[at], np.nan, meant), n)
            mended = blanked if reachable(~np.isnan(blanked)[None]).all() else from_upper(meant, n)
            answers = listed([f"{a} over {b} is {judgment_text(stack[at][cell])}" for cell, (a, b) in cells.items()], 3)
            likely = listed([judgment_text(mended[cell]) for cell in cells])
            text = f"{answers}, beyond the 1-9 scale of the other answers; the likeliest correction is {likely}"
            yield Flaw(RULE, text, run.mended(places[at], mended), list(cells.values()), stands_out=True)


def _of_marks(run: Run) -> Iterator[Flaw]:
    for place, record, marks in run.marked:
        if record.top_mark and (high := np.flatnonzero(marks > record.top_mark)).size:
            top, mended = record.top_mark, marks.copy()
            lost_point = (marks[high] > _FAR_ABOVE * top) & (marks[high] <= 10 * top)
            mended[high] = np.where(lost_point, marks[high] / 10, top)
            given = listed([f"{record.alternatives[at]} has {marks[at]:g}" for at in high], 3)
            likely = listed([f"{mark:g}" for mark in mended[high]], 3)
            text = f"{given}, above the top mark of {top:g}; the likeliest correction is {likely}"
            yield Flaw(RULE, text, run.mended(place, mended[None]), stands_out=True)


def _went_beyond_nine(group: Group) -> bool:
    beyond = group.stack > LARGEST_GRADE
    if group.holds_marks or beyond.any(axis=(1, 2)).sum() < 2:
        return False
    is_common = beyond.sum() > _COMMON * upper(group.stack).size
    return bool(np.nanmax(group.stack) < (_WIDEST_FORM if is_common else _TO_TEN))


RULE = Rule(
    "off-scale", find, "an answer beyond the form's scale", "Once it is corrected", of_one_matrix=True, is_slip=True
)
