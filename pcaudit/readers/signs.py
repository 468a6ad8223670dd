"""Whether a survey's numbers are ratios, signed answers or the numbers of boxes. That is never guessed."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input, Kind
from pcaudit.readers.draft import DRAFT_A_LAYOUT, SIGN_CURE, Draft
from pcaudit.readers.values import number

BOX_NUMBERS = "the answers may be the numbers of boxes on a form; give --layout or --ratios"
_MISSING_CODE = -20  # no signed scale goes below this
_ONE_SIDED = 18  # so many answers with none for the second of its pair are unlikely to be ratios
_HIGH_BOXES = range(10, 20)  # the far half of a form of 17 or 19 boxes
_FORMS = (5, 7, 9, 11, 17, 19)  # the usual numbers of boxes
_CLEARLY = 2  # times as consistent
_MOST_TRIADS = 5000


def sign_convention(cells: Iterable[Any], source: Input, where: str) -> str | None:
    """Whom a negative answer favours, or None if the answers are not signed."""
    values = [value for value in map(number, cells) if value]
    negatives, fractions = sum(value < 0 for value in values), sum(0 < value < 1 for value in values)
    if fractions > negatives:
        return None  # a stray negative among ratios is one respondent's slip
    if negatives and not source.options.negative:
        if (lowest := min(value for value in values if value < 0)) < _MISSING_CODE:
            raise InputError(f"{where}{lowest:g} looks like a code for a missing answer; clear those cells")
        raise InputError(
            f"{where}the answers are signed; {SIGN_CURE} (the wrong reading reverses every ranking). "
            f"For other codes, {DRAFT_A_LAYOUT}"
        )
    return source.options.negative


def doubt_box_numbers(drafts: Sequence[Draft], source: Input, where: str) -> None:
    """For a form whose pairs were set in advance, where ratios would fall on both sides of 1."""
    values = [value for draft in drafts for value in draft.values.values()]
    if source.options.ratios or source.options.negative or not all(value >= 1 and value % 1 == 0 for value in values):
        return
    one_sided = len(values) >= _ONE_SIDED and max(values) > 1
    if (one_sided or sum(value in _HIGH_BOXES for value in values) > 1) and not _fit_as_ratios(drafts, max(values)):
        source.looks_coded = True
        source.say(
            f"{where}no answer is below 1, so these may be the numbers of the boxes ticked, and no winner is given. "
            f"If they are, {DRAFT_A_LAYOUT}; if they are ratios, give --ratios",
            Kind.UNREAD,
        )


def _fit_as_ratios(drafts: Sequence[Draft], highest: float) -> bool:
    """Whether the answers are clearly more consistent as ratios, as they are when a form lists the best item first."""
    triads = (
        (draft.values[a, b], draft.values[b, c], draft.values[a, c])
        for draft in drafts
        for a, b in draft.values
        for c in range(len(draft.names))
        if (b, c) in draft.values and (a, c) in draft.values
    )
    answers, signs = np.array(list(islice(triads, _MOST_TRIADS))).reshape(-1, 3), np.array([1, 1, -1])
    middles = [(boxes + 1) / 2 for boxes in _FORMS if boxes >= highest]
    as_boxes = [np.abs((middle - answers) @ signs).sum() * np.log(9) / (middle - 1) for middle in middles]
    return bool(_CLEARLY * np.abs(np.log(answers) @ signs).sum() < min(as_boxes, default=np.inf))
