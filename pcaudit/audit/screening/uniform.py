"""One position on the form, or one strength, for every pair; or one mark for all. It is undone by leaving them out."""

from collections.abc import Iterator

import numpy as np

from pcaudit.audit.fragility.what_if import Change
from pcaudit.audit.screening.rule import Flaw, Rule, Run
from pcaudit.core.record import judgment_text
from pcaudit.core.stacks import Array, upper

_SAME = 1e-6  # in logs
_FEWEST_POSITIONS, _FEWEST_STRENGTHS = 3, 6  # answers. Fewer are often the same by chance


def find(run: Run) -> Iterator[Flaw]:
    for place, _, marks in run.marked:
        if len(marks) >= _FEWEST_POSITIONS and np.ptp(marks) < _SAME:
            yield Flaw(RULE, f"all {len(marks)} marks are {marks[0]:g}", [Change(place, vote=0)])
    for places, stack in run.stacks:
        logs = np.log(upper(stack))
        answers = (~np.isnan(logs)).sum(axis=1)
        one_position = _all_same(logs) & (answers >= _FEWEST_POSITIONS)
        one_strength = _all_same(np.abs(logs)) & (answers >= _FEWEST_STRENGTHS)
        for at in np.flatnonzero(one_position | one_strength).tolist():
            value = float(np.exp(np.nanmax(logs[at] if one_position[at] else np.abs(logs[at]))))
            side = "" if one_position[at] else ", to one side or the other"
            yield Flaw(
                RULE, f"all {answers[at]} answers are {judgment_text(value)}{side}", [Change(places[at], vote=0)]
            )


def _all_same(values: Array) -> Array:
    return np.asarray(np.nanmax(values, axis=1) - np.nanmin(values, axis=1) < _SAME)


RULE = Rule("uniform", find, "the same answer throughout", "Once it is set aside", of_one_matrix=True, is_common=True)
