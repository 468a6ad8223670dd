"""One expert's answers to one question."""

import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from pcaudit.core.stacks import Array

FORMAT_VERSION = 2  # only a record of marks is written in it, so that older programs read all the others
NO_COMPARISONS = "it holds marks, and this needs pairwise comparisons"
MAX_ALTERNATIVES = 100
SLIP = "beyond the 1-9 scale, and may be a slip"


class Label(NamedTuple):
    """The truth about a simulated or attacked matrix. Scoring never reads it."""

    attack: str | None = None
    promoted: str | None = None
    over: str | None = None
    edits: int = 0
    cells: tuple[tuple[str, ...], ...] = ()


def label_of(attack: str, names: Sequence[str], before: Array, after: Array, promoted: int, over: int) -> Label:
    """The truth about a change. Each changed pair is given once, the promoted alternative first."""
    changed = np.nonzero(np.abs(after - before) > 0)
    pairs = [(j, i) if j == promoted else (i, j) for i, j in zip(*(side.tolist() for side in changed)) if i < j]
    cells = tuple((names[i], names[j]) for i, j in pairs)
    return Label(attack, names[promoted], names[over], len(cells), cells) if cells else Label()


class Stated(NamedTuple):
    """Results that a file writes beside a matrix. They are checked, and never used."""

    weights: tuple[float, ...] | None = None
    cr: float | None = None
    totals: tuple[float, ...] | None = None  # of marks: each alternative's, over all of this expert's questions


class Typed(NamedTuple):
    """What validation needs to know of a matrix's cells. It is dropped afterwards."""

    addresses: Mapping[tuple[int, int], str]
    mirror: str | None = None  # which triangle counts where they disagree


class Record(NamedTuple):
    """A labelled matrix: matrix[i, j] > 1 means that i is preferred, and NaN is a blank. Or else `marks`, one for each.

    `error` says why the answers cannot be used, and `matrix` is then None. `unranked` says why usable answers
    are too few to give a ranking.
    """

    id: str = ""
    expert: str | None = None
    question: str | None = None
    alternatives: tuple[str, ...] = ()
    matrix: Array | None = None
    notes: tuple[str, ...] = ()
    source: str = ""
    label: Label | None = None
    error: str | None = None
    unranked: str | None = None
    decision: str | None = None  # records of different decisions never share a panel
    parent: str | None = None  # the item that the question expands, where it is not named after it
    weight: float | None = None  # the expert's vote
    stated: Stated | None = None
    assumed: tuple[tuple[int, int], ...] = ()  # pairs that a tool filled in: part of the result, never evidence
    guess: str | None = None  # what was guessed about the expert or the question, and the option that changes it
    marks: Array | None = None  # in place of `matrix`
    top_mark: float | None = None  # from the decision file
    typed: Typed | None = None

    @property
    def sheet(self) -> Array | None:
        """The answers of either kind: the matrix, or the marks as its only row."""
        return self.matrix if self.marks is None else self.marks[None]

    def with_sheet(self, sheet: Array) -> "Record":
        return self._replace(matrix=sheet) if self.marks is None else self._replace(marks=sheet[0])

    @property
    def is_usable(self) -> bool:
        """Whether the answers yield a ranking."""
        return self.marks is not None or self.ranked is not None

    @property
    def why_no_matrix(self) -> str:
        """For whatever needs comparisons that give a ranking."""
        where = self.source or f"matrix {self.id}"
        return self.error or f"{where}: " + (
            f"{self.unranked}; add the missing judgments" if self.unranked else NO_COMPARISONS
        )

    @property
    def ranked(self) -> Array | None:
        """The matrix, if it yields a ranking."""
        return None if self.unranked else self.matrix

    @property
    def counts(self) -> bool:
        """A vote of 0 is an absent expert."""
        return self.weight != 0

    @property
    def judged(self) -> Array | None:
        """The matrix with only the expert's own answers."""
        if self.matrix is None or not self.assumed:
            return self.matrix
        matrix, (rows, columns) = self.matrix.copy(), zip(*self.assumed)
        matrix[rows, columns] = matrix[columns, rows] = np.nan
        return matrix

    @property
    def who(self) -> str:
        return self.expert or self.id

    @property
    def name_set(self) -> frozenset[str]:
        """The alternatives, whatever their order and spelling."""
        return _keys(self.alternatives)

    def to_dict(self) -> dict[str, Any]:
        """The record as one line of JSON Lines holds it."""
        rows = None if self.matrix is None else self.matrix.tolist()
        data: dict[str, Any] = {
            "format_version": 1 if self.marks is None else FORMAT_VERSION,
            "id": self.id,
            "expert": self.expert,
            "question": self.question,
            "alternatives": list(self.alternatives),
        }
        if self.marks is None:
            data["matrix"] = rows and [[value if value == value else None for value in row] for row in rows]
        else:
            data["marks"] = self.marks.tolist()
        for key in ("decision", "parent", "weight"):
            if getattr(self, key) is not None:
                data[key] = getattr(self, key)
        if self.stated:
            data["stated"] = {key: value for key, value in self.stated._asdict().items() if value or key != "totals"}
        if self.assumed:
            data["assumed"] = [[self.alternatives[place] for place in pair] for pair in self.assumed]
        if self.label:
            data |= self.label._asdict()
        if self.notes:
            data["notes"] = list(self.notes)
        if self.error:
            data["error"] = self.error
        return data


@cache
def default_names(n: int) -> tuple[str, ...]:
    return tuple(f"a{number}" for number in range(1, n + 1))


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """What two spellings of one name have in common: letter case, spacing and Unicode form do not matter."""
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()


@lru_cache(maxsize=4096)
def name_order(names: tuple[str, ...]) -> tuple[str, ...]:
    """An order that the input's own cannot change, with a2 before a10. Ties and seeded draws follow it."""
    return tuple(sorted(names, key=lambda name: (len(name_key(name)), name_key(name))))


@lru_cache(maxsize=1024)
def _keys(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(name_key, names))


def judgment_text(value: float) -> str:
    """A judgment as people write it: 3, 1/3 or 2.0605."""
    if value != value:
        return "blank"
    if value < 1 and abs(1 / value - round(1 / value)) < 1e-9:
        return f"1/{round(1 / value)}"
    return f"{value:.4f}".rstrip("0").rstrip(".") if value >= 0.001 else f"{value:.3g}"


def listed(words: Sequence[str], most: int = 12) -> str:
    """Words as a sentence lists them, a long list cut short."""
    shown = [*words[:most], f"{len(words) - most} more"] if len(words) > most else words
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def joined(*names: str | None) -> str | None:
    """The parts of a name as one, such as a sheet and a title."""
    return " / ".join(filter(None, names)) or None


def vote_problem(records: Sequence[Record]) -> str | None:
    """Why the weights of one question's experts cannot be used."""
    if all(record.weight == 0 for record in records):
        return "every weight is 0, so nobody has a vote; give someone a weight above 0"
    blank = [f"{record.who} ({record.source})" for record in records if record.weight is None]
    if 0 < len(blank) < len(records):
        return f"others have a weight, and {listed(blank, 3)} has none; give everyone one, with 0 for no vote"
    return None


def as_json(value: Any) -> Any:
    """A value as JSON has it: named tuples become objects, and other tuples lists."""
    if value is None or type(value) in (str, float, dict):
        return value
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if hasattr(value, "_asdict"):
        return value._asdict()
    return [as_json(item) for item in value] if isinstance(value, list | tuple) else value
