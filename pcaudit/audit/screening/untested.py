"""Answers that shape a result and could not be tested. It is undone by leaving them out."""

from collections.abc import Iterator

from pcaudit.audit.fragility.what_if import Change
from pcaudit.audit.screening.rule import Flaw, Rule, Run
from pcaudit.audit.settings import NOT_ASSESSED
from pcaudit.detectors.matrix.classifier import MIN_SIZE


def find(run: Run) -> Iterator[Flaw]:
    for group in (group for group in run.groups if not group.holds_marks):  # no marks are tested, as reports say
        shapes_a_result = group.is_panel or id(group) in run.tested
        tested_jointly = run.tested.get(id(group)) and len(group.alternatives) < MIN_SIZE
        places = [place for place in group.places if run.results[place].verdict == NOT_ASSESSED]
        if places and shapes_a_result and not tested_jointly:
            text = f"these answers shape the result and could not be tested; {run.results[places[0]].reason}"
            yield Flaw(
                RULE, text, [Change(place, vote=0) for place in places], stands_out=len(places) < len(group.places)
            )


RULE = Rule("untested", find, "answers that could not be tested", "Without these untested answers")
