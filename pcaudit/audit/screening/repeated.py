"""One name answered a question more than once. It is undone by giving the answers one vote between them."""

from collections import defaultdict
from collections.abc import Iterator

from pcaudit.audit.fragility.what_if import Change
from pcaudit.audit.screening.rule import Flaw, Rule, Run
from pcaudit.core.record import name_key


def find(run: Run) -> Iterator[Flaw]:
    for group in run.groups:
        answers = defaultdict(list)
        for place, record in zip(group.places, group.members):
            if record.expert and (group.question or group.is_panel):
                answers[name_key(record.expert)].append(place)
        for places in (places for places in answers.values() if len(places) > 1):
            text = f"this name answered {len(places)} times, and every answer is counted"
            yield Flaw(RULE, text, [Change(place, vote=1 / len(places)) for place in places], stands_out=True)


RULE = Rule("repeated", find, "one name answered more than once", "With one vote for each name")
