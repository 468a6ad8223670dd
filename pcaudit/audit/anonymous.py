"""Replace experts' names with codes, and remove all else that tells who is who: ids, files, sheets and order."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pcaudit.audit.structure.decision_file import DecisionFile
from pcaudit.audit.structure.given import Given
from pcaudit.core.inputs import Entry, Input
from pcaudit.core.record import Record, name_key

HIDDEN = "details are hidden with the names, and a run without --anonymise shows them"
_SPACED = r"[^\W_\u0e00-\u0eff\u2e80-\ud7ff]"  # a letter or digit of a script that sets its words apart
_ADDRESS = re.compile(r"\bcell [A-Z]+\d+")


class Codes:
    """Experts are numbered by a hash of their answers: the same in every run, and blind to names and to order."""

    def __init__(self) -> None:
        self.codes: dict[str, str] = {}
        self.questions: dict[str, str] = {}
        self._by_key: dict[str, str] = {}
        self._criteria: set[str] = set()
        self._names: re.Pattern[str] | None = None

    def records(self, records: Sequence[Record], given: Mapping[str, Given]) -> list[Record]:
        """The whole run without names, sorted by code."""
        marked = sorted(((_mark(record), record) for record in records), key=lambda pair: pair[0])
        records = [record for _, record in marked]
        for expert in filter(None, (record.expert for record in records)):
            self.codes.setdefault(expert, f"Expert {len(self.codes) + 1}")
        items = {key for record in records for key in record.name_set}
        items |= {name_key(item) for own in given.values() for item in own.values}
        names = {*given, *(record.parent or record.question or "" for record in records)}
        self._criteria = {name_key(part) for name in names for part in (name, *name.split(" / "))}
        self._learn_names(items - self._criteria)
        items |= {name_key(part) for name in given for part in name.split(" / ")}
        self._code_questions(records, items)
        rank = {expert: place for place, expert in enumerate(self.codes)}
        records.sort(key=lambda record: (rank.get(record.expert or "", -1), self.question(record.question) or ""))
        return [self._record(record, number) for number, record in enumerate(records, 1)]

    def scrub(self, text: str) -> str:
        """The text with a code for each expert's name in it, and without cell addresses."""
        if self._names:
            text = self._names.sub(lambda found: self.expert(found[0]), text)
        return _ADDRESS.sub("a cell", text)

    def question(self, name: str | None) -> str | None:
        return name and self.questions.get(name_key(name), self.item(name))

    def item(self, name: str) -> str:
        """A criterion may be named after an expert. An alternative keeps its name."""
        return self.scrub(name) if name_key(name) in self._criteria else name

    def expert(self, name: str) -> str:
        return self._by_key.get(name_key(name), "an expert")

    def values(self, values: Mapping[str, float]) -> dict[str, float]:
        return {self.item(item): value for item, value in values.items()}

    def decision_file(self, file: DecisionFile) -> DecisionFile:
        given = {self.item(name): one._replace(values=self.values(one.values)) for name, one in file.given.items()}
        return replace(file, name=file.name and "FILE", sha256=None, given=given)

    def inputs(self, inputs: Sequence[Input]) -> list[Input]:
        hidden = [hidden_input(source, "a file") for source in inputs]
        hidden.sort(key=lambda source: (source.layouts, source.notices, source.error or ""))
        return [
            replace(
                source, name=f"file {number}", given={self.item(q): self.values(v) for q, v in source.given.items()}
            )
            for number, source in enumerate(hidden, 1)
        ]

    def _learn_names(self, items: set[str]) -> None:
        self._by_key = {name_key(name): code for name, code in self.codes.items()}
        names = [name for name in self.codes if not name.isdigit() and len(name) > 1 and name_key(name) not in items]
        if names:
            choices = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
            self._names = re.compile(rf"(?<!{_SPACED})(?:{choices})(?!{_SPACED})", re.IGNORECASE)

    def _code_questions(self, records: Sequence[Record], items: set[str]) -> None:
        """A question that one person alone answered may be named after their sheet or file, unless it is an item."""
        answered: dict[str, set[str | None]] = defaultdict(set)
        for record in records:
            if record.question:
                answered[record.question].add(record.expert)
        for question, experts in answered.items():
            of_the_tree = all(name_key(part) in items for part in question.split(" / "))
            if not of_the_tree and (len(experts) == 1 or self.scrub(question) != question):
                self.questions.setdefault(name_key(question), f"Question {len(self.questions) + 1}")

    def _record(self, record: Record, number: int) -> Record:
        return record._replace(
            id=str(number),
            expert=record.expert and self.codes[record.expert],
            question=self.question(record.question),
            parent=record.parent and self.item(record.parent),
            alternatives=() if record.error else tuple(map(self.item, record.alternatives)),
            source="",
            notes=tuple(map(self.scrub, record.notes)),
            error=record.error and f"the answers cannot be used; {HIDDEN}",
            decision=record.decision and self.scrub(record.decision),
            guess=record.guess and self.scrub(record.guess),
        )


def _mark(record: Record) -> bytes:
    return hashlib.sha256(b"" if record.sheet is None else record.sheet.tobytes()).digest()


def hidden_input(source: Input, name: str) -> Input:
    """The account of a file, with only the kinds of its remarks."""
    kinds = sorted({entry.kind for entry in source.ledger})
    return Input(
        name=name,
        options=replace(source.options, layout=source.options.layout and "FILE"),
        layouts=sorted({"a layout file" if kind.startswith("layout file") else kind for kind in source.layouts}),
        matrices=source.matrices,
        given=source.given,
        looks_coded=source.looks_coded,
        ledger=[Entry(kind, f"the ledger has entries of the kind {kind!r}; {HIDDEN}") for kind in kinds],
        error=source.error and f"a file could not be read in full; {HIDDEN}",
    )
