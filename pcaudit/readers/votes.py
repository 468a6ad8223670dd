"""The experts' weights in one file."""

from collections import defaultdict
from collections.abc import Iterator

from pcaudit.core.errors import InputError
from pcaudit.core.record import Record, name_key, vote_problem


def with_votes(records: list[Record]) -> Iterator[Record]:
    """A weight that is written once holds for all of that expert's answers. Any other blank refuses the file."""
    written = defaultdict(set)
    for record in records:
        if record.weight is not None:
            written[record.decision, name_key(record.who)].add(record.weight)
    filled, by_question = [], defaultdict(list)
    for record in records if written else ():
        if record.weight is None and len(own := written[record.decision, name_key(record.who)]) == 1:
            record = record._replace(weight=min(own))
        filled.append(record)
        if not record.error:
            by_question[record.decision, record.question].append(record)
    for answers in by_question.values():
        if problem := vote_problem(answers):
            raise InputError(problem)
    yield from filled or records
