"""Italy's pairwise tables: a triangle of cells such as A3, where A is preferred by 3, or AB1, a tie."""

import re
from itertools import combinations, product, takewhile

from pcaudit.core.inputs import Input
from pcaudit.core.points import TOP_GRADE
from pcaudit.core.record import MAX_ALTERNATIVES, Record, name_key
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import Draft
from pcaudit.readers.find import Find
from pcaudit.readers.layouts import captions
from pcaudit.readers.layouts.blocks import SUMMARY, Block, Place
from pcaudit.readers.layouts.rows import bare
from pcaudit.readers.values import number, text

_LINES_ABOVE = 4
_REACH = MAX_ALTERNATIVES + 2
_NEAR = ((1, 1), (1, 2), (2, 1))  # from the corner to its first answer, which an empty diagonal moves on by one


def read(table: Table, source: Input) -> list[Find]:
    finds = _finds(table, source)
    if any(find.record.error for find in finds) and (closed := table.closed_up()):  # an empty line may cut one
        joined = _finds(closed, source)
        return joined if len(joined) >= len(finds) and not any(find.record.error for find in joined) else finds
    return finds


def _finds(table: Table, source: Input) -> list[Find]:
    blocks: list[Block] = []
    taken: set[Place] = set()
    for row, cells in enumerate(table.rows):
        for column, cell in enumerate(cells):
            if isinstance(cell, str) and cell[-1:].isdigit() and cell[0].isalpha() and (row, column) not in taken:
                corners = ((row - down, column - across) for down, across in _NEAR)
                if block := next(filter(None, (_block(table, *corner, (row, column)) for corner in corners)), None):
                    blocks.append(block)
                    taken.update(block.cells(1))
    finds = []
    for block in blocks:
        source.found("triangles of grades")
        title, heading, *_ = [*captions.lines_above(block, taken, _LINES_ABOVE), None, None]
        corner = text(table[block.top - 1, block.left - 1]) or None
        rows, columns = dict(enumerate(block.row_names, block.top)), dict(enumerate(block.column_names, block.left))
        record, area = record_of(table, rows, columns, block.where), block.as_told() | {"kind": "grades"}
        finds.append(
            Find(
                record,
                table.sheet,
                place=(block.top, block.left),
                title=title,
                heading=heading,
                corner=corner,
                area=area,
            )
        )
    return finds


def _grade(cell: object, first: str, second: str) -> tuple[int, int] | None:
    """Which of the two is preferred, 1, -1 or 0 for neither, and the grade."""
    word, a, b = bare(text(cell)), bare(first), bare(second)
    if re.search(r"\d[.,/]\d+$", text(cell)):  # `bare` would make 25 of 2.5
        return None
    for side, name in ((0, a + b), (0, b + a), *sorted(((1, a), (-1, b)), key=lambda pair: -len(pair[1]))):
        if found := re.fullmatch(re.escape(name) + "([0-9]{1,2})", word):
            return side, int(found[1])
    return None


def _block(table: Table, row: int, column: int, graded: Place) -> Block | None:
    """The triangle with this corner, if the cell `graded` is a grade in it, or most of its others are."""
    first, second = text(table[graded[0], column]), text(table[row, graded[1]])
    if number(first) is not None or number(second) is not None or not (bare(first) and bare(second)):
        return None
    if not _grade(table[graded], first, second) and max(len(first), len(second)) > 1:
        return None
    across = _labels([table[row, at] for at in range(column + 1, column + _REACH)])
    down = _labels([table[at, column] for at in range(row + 1, row + _REACH)])
    while across and SUMMARY.search(across[-1]) and not _is_graded(table[row + 1, column + len(across)]):
        across.pop()
    height = 0
    for at, name in enumerate(down[: len(across) + 1], row + 1):
        cells = [table[at, column + 1 + place] for place in range(len(across))]
        if not (any(map(_is_graded, cells)) or name in across):
            break
        height += 1
    block = Block(table, row + 1, column + 1, down[:height], across)
    pairs = [
        (table[r, c], down[r - block.top], across[c - block.left]) for r, c in block.cells() if _is_graded(table[r, c])
    ]
    right = sum(_grade(*pair) is not None for pair in pairs)
    lone = len(pairs) == 1 == height == len(across) and len(text(pairs[0][0])) <= len("AB1")
    mostly_right = right > 0 and 2 * right >= len(pairs)
    return block if graded in block.cells() and (mostly_right or lone) else None


def _labels(cells: list[object]) -> list[str]:
    return [text(cell) for cell in takewhile(lambda cell: number(cell) is None or cell in ("x", "X"), cells)]


def _is_graded(cell: object) -> bool:
    return isinstance(cell, str) and cell[-1:].isdigit() and number(cell) is None


def record_of(table: Table, rows: dict[int, str], columns: dict[int, str], where: str) -> Record:
    """`rows` and `columns` hold the name on each line."""
    down, across = list(rows.values()), list(columns.values())
    is_lower = bool(down and across) and down[0] in across and across[0] not in down
    names = list({name_key(name): name for name in (across + down if is_lower else down + across)}.values())
    draft = Draft(f"{table.name}, {where}", names=names)
    blanks: dict[frozenset[int], str] = {}
    for (row, first), (column, second) in product(rows.items(), columns.items()):
        cell, where = table[row, column], f"cell {table.cell(row, column)}"
        if name_key(first) == name_key(second):
            continue
        if (value := number(cell)) != value:
            blanks.setdefault(frozenset(map(draft.place, (first, second))), where)
            continue
        side, grade = _grade(cell, first, second) or (0, 1 if value == 1 else -1)
        start = f"{where} holds {text(cell)[:40]!r} where {first} meets {second}"
        if grade < 0:
            draft.fail(f"{start}; write one of the two and a grade, such as {first}3, or {first}{second}1 for a tie")
        elif not 1 <= grade <= TOP_GRADE:
            draft.fail(f"{start}, and grades go from 1 to {TOP_GRADE}; correct it")
        elif not side and grade != 1:
            draft.fail(f"{start}, and a tie has the grade 1; correct it, or name only the one that is preferred")
        else:
            draft.add(first, second, float(grade) ** side, where)
    for pair in combinations(range(len(draft.names)), 2):
        if pair not in draft.values and pair[::-1] not in draft.values:
            where, (first, second) = blanks.get(frozenset(pair), "it"), (draft.names[at] for at in pair)
            draft.fail(f"{where} has no grade where {first} meets {second}; add one, or {first}{second}1 for a tie")
    return draft.record()
