"""Collect one expert's judgments, cell by cell, into a record that is ready for validation."""

import difflib
import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from pcaudit.core.record import MAX_ALTERNATIVES, Record, Typed, counted, default_names, judgment_text, listed, name_key
from pcaudit.readers.values import from_serial, fuzzy_middle, is_date, number, text

DRAFT_A_LAYOUT = "`pcaudit layout FILE` drafts a file for --layout"
FUZZY = "a fuzzy triple read as its middle value"
TOO_MANY = f"it has more than the limit of {MAX_ALTERNATIVES} alternatives; split the question"
SIGN_CURE = "say which of a pair a negative number favours, with --negative first or --negative second"


def mistyped(pairs: Sequence[tuple[str, str]]) -> str | None:
    """A complaint if one name looks like a slip for another: nearly the same, and sharing out its comparisons."""
    partners: dict[str, set[str]] = {}
    for first, second in pairs:
        partners.setdefault(first, set()).add(second)
        partners.setdefault(second, set()).add(first)
    for name in sorted(partners, key=lambda name: len(partners[name])):
        apart = [other for other in partners if not (partners[other] | {other}) & (partners[name] | {name})]
        swapped = [other for other in apart if len(name) > 3 and sorted(other) == sorted(name)]
        for other in difflib.get_close_matches(name, apart, n=1, cutoff=0.8) or swapped:
            numbered = len({re.sub(r"\d+|\b\w$", "", word) for word in (name, other)}) == 1  # site 1 and site 2
            if not numbered and any(partners[partner] & partners[other] for partner in partners[name]):
                return f"{name!r} is compared only with {listed(sorted(partners[name]))}; did you mean {other!r}?"
    return None


class Draft:
    """The first fault is remembered and becomes the record's error, so that other respondents are still read."""

    def __init__(
        self,
        source: str,
        expert: str | None = None,
        question: str | None = None,
        names: Sequence[str] = (),
        negative: str | None = None,
    ) -> None:
        self.source, self.expert, self.question, self.negative = source, expert, question, negative
        self.names: list[str] = []
        self.places: dict[str, int] = {}
        self.values: dict[tuple[int, int], float] = {}
        self.notes: list[str] = []
        self.error: str | None = None
        self.repairs: Counter[str] = Counter()
        self.addresses: dict[tuple[int, int], str] = {}
        self.uncomputed: dict[tuple[int, int], str] = {}
        self.names_given = bool(names)
        for position, name in enumerate(names):
            if self.place(name) != position:
                self.fail(f"the name {name!r} appears twice; give each alternative a name of its own")

    def fail(self, message: str) -> None:
        self.error = self.error or message

    def place(self, name: str) -> int:
        """The number of an alternative, which is added if it is new."""
        if not name:
            self.fail("an alternative has no name; give it one, or if a formula does, open the file and save it again")
        if (key := name_key(name)) not in self.places:
            self.places[key] = len(self.names)
            self.names.append(name)
        return self.places[key]

    def add(self, first: str, second: str, cell: Any, where: str = "") -> None:
        """`first` is `cell` times as good as `second`."""
        self.put(self.place(first), self.place(second), cell, where)

    def put(self, row: int, column: int, cell: Any, where: str = "") -> None:
        value = number(cell)
        if self.error or value != value:
            return
        if value is None or (value < 0 and not self.negative) or (self.negative and abs(value) < 1 and row != column):
            self._refuse(row, column, cell, where)
        elif value == 0:
            self.repairs["0 read as a blank"] += row != column
        else:
            if (fraction := from_serial(value)) or (not isinstance(cell, float) and is_date(cell)):
                value = fraction or value
                self.repairs["a date read as the fraction that a spreadsheet mistook for it"] += 1
            if fuzzy_middle(cell):
                self.repairs[FUZZY] += 1
            if self.negative:
                value = abs(value) if (value < 0) == (self.negative == "first") else 1 / abs(value)
            earlier = self.values.setdefault((row, column), value)
            self.addresses[row, column] = where
            if not math.isclose(earlier, value, rel_tol=0.011):
                self.fail(
                    f"{self._pair(row, column, where)} is answered twice, as {judgment_text(earlier)} and as "
                    f"{judgment_text(value)}; keep one, or name the questions (a question column, or 'A vs B wrt X')"
                )

    def _pair(self, row: int, column: int, where: str) -> str:
        pair = f"{self.names[row]} over {self.names[column]}"
        return f"{where} ({pair})" if where else pair

    def _refuse(self, row: int, column: int, cell: Any, where: str) -> None:
        start, value = f"{self._pair(row, column, where)} holds {(text(cell) or str(cell))[:60]!r}", number(cell)
        if isinstance(cell, str) and cell.startswith("=") and value is None:
            self.uncomputed[row, column] = start
        elif value is None:
            self.fail(f"{start}, which is not a number; type one such as 3 or 1/3. For codes, {DRAFT_A_LAYOUT}")
        elif self.negative:
            self.fail(f"{start}, but signed answers are at least 1 in size; correct it. For codes, {DRAFT_A_LAYOUT}")
        else:
            self.fail(f"{start}, but a ratio cannot be negative; correct it or, for signed answers, {SIGN_CURE}")

    def record(self) -> Record:
        n = len(self.names)
        if n > MAX_ALTERNATIVES:
            self.fail(TOO_MANY)
        for (row, column), start in self.uncomputed.items():
            if row != column and (column, row) not in self.values:
                self.fail(f"{start}, a formula saved without its value; open the file in a spreadsheet and save it")
            self.repairs["a formula saved without its value replaced by the reciprocal of its mirror cell"] += 1
        if not self.error and not self.names_given and len(self.values) < n * n:
            self.error = mistyped([(self.names[row], self.names[column]) for row, column in self.values])
        matrix = None
        if not self.error:
            matrix = np.full((n, n), np.nan)
            for cell, value in self.values.items():
                matrix[cell] = value
        repairs = (f"{repair}, in {counted(count, 'cell')}" for repair, count in self.repairs.items() if count)
        notes = () if self.error else (*self.notes, *repairs)
        error = self.error and f"{self.source}: {self.error}"
        typed = (
            Typed(self.addresses)
            if any(row > column and (column, row) in self.values for row, column in self.values)
            else None
        )
        return Record(
            "", self.expert, self.question, tuple(self.names), matrix, notes, self.source, error=error, typed=typed
        )


def from_rows(
    rows: Any, source: str, names: Sequence[str] | None = None, expert: str | None = None, question: str | None = None
) -> Record:
    """The record of a square list of lists."""
    n = len(rows) if isinstance(rows, list) else 0
    draft = Draft(source, expert, question, default_names(min(n, MAX_ALTERNATIVES + 1)) if names is None else names)
    if n > MAX_ALTERNATIVES:
        draft.fail(TOO_MANY)
    elif not n or any(not isinstance(row, list) or len(row) != n for row in rows):
        draft.fail("the matrix is not square; give it n rows of n values each")
    elif names is not None and len(names) != n:
        draft.fail(f"it names {len(names)} alternatives for a matrix of {n} rows; make them agree")
    for row, cells in enumerate(() if draft.error else rows):
        for column, cell in enumerate(cells):
            draft.put(row, column, cell)
    return draft.record()
