"""Whether the right people answered, each under one name and with a known vote."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from pcaudit.audit.structure.decision_file import DecisionFile
from pcaudit.core.errors import InputError
from pcaudit.core.names import respellings
from pcaudit.core.record import Record, listed, name_key, vote_problem


class Doubt(NamedTuple):
    """Something in a run's set-up that is probably not what was meant."""

    text: str
    stops: bool = False  # `check` does not pass while it stands


def require_votes(records: Sequence[Record], file: DecisionFile) -> None:
    """Of records as they were read. In a data set, a few may have several votes while the rest have the usual one."""
    settled, by_question = set(map(name_key, file.experts)), defaultdict(list)
    if not any(record.weight is not None for record in records):
        return
    for record in records:
        if record.sheet is not None and name_key(record.who) not in settled:
            by_question[record.decision, name_key(record.question or "")].append(record)
    for (_, question), answers in by_question.items():
        weights = [record.weight for record in answers if record.weight is not None]
        few_and_whole = 2 * len(weights) <= len(answers) and all(weight % 1 == 0 for weight in weights)
        outvoted = settled and len(weights) == len(answers)  # the decision file may give the only votes
        if not few_and_whole and not outvoted and (problem := vote_problem(answers)):
            raise InputError(f"{answers[0].question if question else answers[0].source}: {problem}")


def people_doubts(records: Sequence[Record], file: DecisionFile, shown: Callable[[str], str] = str) -> list[Doubt]:
    """`shown` gives a name as the report may print it."""
    by_decision = defaultdict(list)
    for record in records:
        if record.expert or file.roster:
            by_decision[record.decision].append(record)
    found = []
    for decision, own in by_decision.items():
        doubts = _against_roster(own, file, shown) if file.roster else _respelt(own, shown)
        found += [doubt._replace(text=f"{decision}: {doubt.text}") if decision else doubt for doubt in doubts]
    return found


def _against_roster(records: list[Record], file: DecisionFile, shown: Callable[[str], str]) -> Iterator[Doubt]:
    members = {name_key(name): name for name in file.roster}
    excused = {name_key(name) for name, vote in file.experts.items() if vote == 0}
    present = {name_key(record.who): record.who for record in records if record.counts and record.is_usable}
    if missing := [shown(name) for key, name in members.items() if key not in present and key not in excused]:
        cure = "add their answers with a vote, or take them off it"
        yield Doubt(f"{listed(missing)}: on the roster, and no answer of theirs counts; {cure}", stops=True)
    for key, name in present.items():
        if key not in members:
            near = get_close_matches(key, members, n=1)
            cure = f"if this is {shown(members[near[0]])}, spell it alike" if near else "remove the answers"
            yield Doubt(f"{shown(name)} answered, and is not on the roster; {cure}, or add the name", stops=True)


def _respelt(records: list[Record], shown: Callable[[str], str]) -> Iterator[Doubt]:
    spelt: dict[str, str] = {}
    asked = defaultdict(set)
    for record in records:
        spelt.setdefault(key := name_key(record.who), record.who)
        asked[key].add((name_key(record.question or ""), record.name_set))
    if len({frozenset(questions) for questions in asked.values()}) < 2:
        return  # everyone answered the same questions
    for keys in respellings(asked):
        apart = [key for key in keys[:20] if any(not asked[key] & asked[other] for other in keys[:20])]
        if apart:
            names = listed([f'"{shown(spelt[key])}"' for key in apart], 5)
            yield Doubt(
                f"{names} never answer the same question. If they are one person, spell them alike: the tests "
                "follow a person by name. A `roster` in the decision file settles it"
            )
