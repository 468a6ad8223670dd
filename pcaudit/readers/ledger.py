"""Account for what was not read: columns that look like answers, and blocks of numbers."""

import difflib
import re
from collections.abc import Collection, Iterator
from itertools import combinations

from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import listed, name_key
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import DRAFT_A_LAYOUT
from pcaudit.readers.layouts.blocks import Place
from pcaudit.readers.layouts.headers import Column, Questions, names_in
from pcaudit.readers.values import is_number, number, on_scale

_ALIKE = 0.8  # difflib's ratio, from which two spellings are taken for one


def account_for_columns(
    table: Table, top: int, rows: list[int], asked: Questions, used: Collection[int | None], source: Input
) -> None:
    """List the columns that were not used. One that would fill a gap in a question is unread, and stops `check`."""
    header, others = table.texts(top), []
    gaps = [(title, columns, missing) for title, columns in asked if (missing := _missing_pairs(columns))]
    for at, cell in enumerate(header):
        if at in used:
            continue
        answers = [table[row, at] for row in rows if table[row, at] != ""]
        graded = 2 * sum(on_scale(abs(number(answer) or 0)) for answer in answers) > len(answers)
        numeric = 2 * sum(map(is_number, answers)) > len(answers)
        if cure := _meant_pair(cell, at, graded, gaps) if numeric or (answers and len(set(answers)) < 20) else None:
            where = f"{table.prefix}the column {cell!r} ({table.cell(top, at)})"
            source.say(f"{where} looks like answers and was not read; {cure}", Kind.UNREAD)
        elif cell:
            others.append(cell)
    for title, _, missing in gaps:
        for other, strays in asked:
            fills = all({name_key(c.first), name_key(c.second)} in map(_keys, missing) for c in strays)
            if fills and title and other and difflib.get_close_matches(other, [title], cutoff=0.7):
                where = f"{table.prefix}the column {header[strays[0].index_]!r}"
                source.say(f"{where} makes a question of its own; did you mean {title!r}?", Kind.UNREAD)
    if others:
        source.say(f"{table.prefix}columns that are not judgments: {listed(others)}", Kind.ASIDE)


def _keys(names: tuple[str, str]) -> set[str]:
    return set(map(name_key, names))


def _missing_pairs(columns: list[Column]) -> list[tuple[str, str]]:
    names = {name_key(name): name for name in names_in(columns)}
    present = {frozenset(_keys((column.first, column.second))) for column in columns}
    return [pair for pair in combinations(names.values(), 2) if frozenset(_keys(pair)) not in present]


def _meant_pair(
    cell: str, at: int, graded: bool, gaps: list[tuple[str | None, list[Column], list[tuple[str, str]]]]
) -> str | None:
    """The missing pair that a header nearly names, or among whose neighbours a column of grades stands."""
    for _, columns, missing in gaps:
        named = [pair for pair in missing[:200] if all(_mentions(cell, name) for name in pair)]
        beside = columns[0].index_ - 1 <= at <= columns[-1].index_ + 1
        inside = columns[0].index_ < at < columns[-1].index_
        half_named = any(_mentions(cell, name) for pair in missing[:200] for name in pair)
        if named or (graded and (inside or (beside and half_named))):
            first, second = (named or missing)[0]
            return f"did you mean {first!r} against {second!r}? Head it like the other pairs"
    return None


def _mentions(cell: str, name: str) -> bool:
    words, wanted = (re.findall(r"[^\W_]+", name_key(text)) for text in (cell, name))
    runs = [" ".join(words[at : at + len(wanted)]) for at in range(len(words))]
    glued = len(name) > 3 and name_key(name) in name_key(cell)
    return glued or bool(difflib.get_close_matches(" ".join(wanted), runs, cutoff=_ALIKE))


def account_for_numbers(table: Table, taken: set[Place], source: Input) -> None:
    cure = "one needs the same labels on both sides, or a diagonal of ones; or point at it: " + DRAFT_A_LAYOUT
    for place, *_ in patches(table, taken):
        source.say(f"{table.prefix}{table.cell(*place)}: skipped numbers that form no grid; {cure}", Kind.ASIDE)


def patches(table: Table, taken: set[Place]) -> Iterator[list[Place]]:
    """Each patch of numbers that is in no block, and is large or looks like judgments."""
    free = {(r, c) for r, row in enumerate(table.rows) for c, cell in enumerate(row) if is_number(cell)} - taken
    for start in sorted(free):
        patch = [start] if start in free else []
        free.discard(start)
        for row, column in patch:
            patch += (near := free & {(row + i, column + j) for i in (-1, 0, 1) for j in (-1, 0, 1)})
            free -= near
        height, width = (len({place[axis] for place in patch}) for axis in (0, 1))
        graded = sum(on_scale(number(table[place]) or 0) for place in patch)
        large = min(height, width) > 2 and 2 * len(patch) > height * width
        if large or (min(height, width) > 1 and len(patch) > 2 and graded > 0.8 * len(patch)):
            yield patch
