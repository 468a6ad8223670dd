"""Square grids, one or many to a sheet, amid titles, totals and normalised copies."""

from collections.abc import Iterator

from pcaudit.core.inputs import Input
from pcaudit.core.record import Record, judgment_text, name_key
from pcaudit.readers import ahpanplib
from pcaudit.readers.blocks import SUMMARY, Block, Place, find_blocks, reciprocal
from pcaudit.readers.draft import Draft, from_rows
from pcaudit.readers.table import Table
from pcaudit.readers.titles import Titles
from pcaudit.readers.values import is_number, number, text


def read(table: Table, source: Input) -> list[Record]:
    """The sheet's grids. Until `titles.assign` has seen the whole file, `question` holds a grid's title."""
    if bare := _bare(table):
        source.found("grid")
        return [bare]
    blocks, taken = find_blocks(table)
    if closed := table.closed_up():  # an empty line may run through a grid, and must not cut it
        joined, covered = find_blocks(closed)
        if _judgments(joined) > _judgments(blocks):
            table, blocks, taken = closed, joined, covered
    titles, records = Titles(table, taken, len(blocks)), []
    for block in blocks:
        if ahpanplib.recognises(block):
            source.found("AhpAnpLib questionnaire")
            records.append(ahpanplib.read(block))
        elif reason := _not_judgments(block):
            source.say(f"{_where(table, block.where)}: skipped {reason}")
        else:
            source.found("grid")
            records.append(_record(block, source, *titles.of(block)))
    for place in _other_numbers(table, taken) if records else ():
        cure = "one needs the same labels on both sides, or a diagonal of ones"
        source.say(f"{_where(table, table.cell(*place))}: skipped numbers that form no grid; {cure}")
    return records


def in_words(table: Table, like: Record, source: Input) -> list[Record]:
    """A grid that has the labels of `like` but no number. It is invalid, and must not pass for a sheet of notes."""
    names, n = list(like.alternatives), len(like.alternatives)
    for top, cells in enumerate(table.rows, 1):
        for left in (at for at in range(len(cells)) if cells[at : at + n] == names):
            block = Block(table, top, left, names, names)
            labelled = [table[top + at, left - 1] for at in range(n)] == names
            if labelled and any(number(table[place]) is None for place in block.cells()):
                return [_record(block, source, None, None)._replace(question=like.question)]
    return []


def _judgments(blocks: list[Block]) -> int:
    return sum(is_number(block.table[place]) for block in blocks if not block.error for place in block.cells())


def _where(table: Table, cells: str) -> str:
    return cells if table.sheet is None else f"sheet {table.sheet!r}, {cells}"


def _bare(table: Table) -> Record | None:
    """A sheet that is one square of numbers, whatever its diagonal holds."""
    rows = [row for row in table.rows if row]
    square = len(rows) > 1 and all(len(row) == len(rows) for row in rows)
    if not square or not all(number(cell) is not None for row in rows for cell in row):
        return None
    if any(all(cell == "" for cell in line) for line in (*rows[1:-1], *list(zip(*rows))[1:-1])):
        return None  # an empty line runs through it
    numbered = rows[0][1:] == [row[0] for row in rows[1:]] and number(rows[0][0]) != 1
    if numbered or not all(
        any(map(is_number, line)) for line in (rows[0] + [row[0] for row in rows], rows[-1] + [row[-1] for row in rows])
    ):
        return None
    return from_rows(rows, table.name)


def _not_judgments(block: Block) -> str | None:
    columns = {name_key(name): block.left + at for at, name in enumerate(block.column_names)}
    rows = {name_key(name): block.top + at for at, name in enumerate(block.row_names)}
    shared, table = [key for key in rows if key in columns], block.table
    diagonal = [number(table[rows[key], columns[key]]) or 1 for key in shared]
    mirrored = sum(reciprocal(table[rows[a], columns[b]], table[rows[b], columns[a]]) for a in shared for b in shared)
    if 2 * sum(abs(value - 1) > 1e-6 for value in diagonal) <= len(shared) or 2 * mirrored > len(shared) ** 2:
        return None
    total = sum(number(table[row, block.left]) or 0 for row in rows.values())
    return "a normalised copy" if abs(total - 1) < 0.03 else "a grid whose diagonal, going by its labels, is not 1"


def _record(block: Block, source: Input, expert: str | None, title: str | None) -> Record:
    table = block.table
    names = {name_key(name): name for name in block.row_names + block.column_names}
    if name_key(block.column_names[0]) not in map(name_key, block.row_names):
        names = {name_key(name): name for name in block.column_names + block.row_names}
    signed = any((number(table[place]) or 0) < 0 for place in block.cells())
    negative = source.options.negative if signed else None
    draft = Draft(f"{table.name}, {block.where}", expert, title, list(names.values()), negative)
    draft.error, draft.notes = block.error or draft.error or _cut_short(block, source), block.notes
    for row, column in block.cells():
        first, second = block.row_names[row - block.top], block.column_names[column - block.left]
        draft.add(first, second, table[row, column], f"cell {table.cell(row, column)}")
    return draft.record()


def _cut_short(block: Block, source: Input) -> str | None:
    """A complaint if the row below or the column beside holds judgments too: the grid has lost a line."""
    table, size = block.table, len(block.row_names)
    below = [(block.bottom, column) for column in range(block.left, block.right)]
    beside = [(row, block.right) for row in range(block.top, block.bottom)]
    for kind, missing, label, line in (
        ("row", "column", text(table[block.bottom, block.left - 1]), below),
        ("column", "row", text(table[block.top - 1, block.right]), beside),
    ):
        values = [value for place in line if (value := number(table[place]) or 0) > 0]
        next_grid = not label and number(table[line[0]]) == 1 == number(table[line[0][0] + 1, line[0][1] + 1])
        if len(values) < size or next_grid:
            continue
        totals = kind == "row" and abs(values[0] - sum(number(table[r, block.left]) or 0 for r, _ in beside)) < 0.03
        where = f"the {kind} {label!r}" if label else f"the {kind} from {table.cell(*line[0])}"
        derived = totals or sorted(values) == list(range(1, size + 1)) or abs(sum(values) - 1) <= 0.011
        judgments, summary = all(map(_on_scale, values)) and not derived, bool(SUMMARY.search(label))
        if judgments and not summary:
            return f"{where} holds judgments but has no {missing}; add it, or move that {kind} away from the grid"
        if judgments or not summary:
            source.say(f"{_where(table, block.where)}: {where} was taken for totals or weights, and left out")
    return None


def _on_scale(value: float) -> bool:
    return 0.11 <= value < 9.1 and "." not in judgment_text(round(max(value, 1 / value), 1))


def _other_numbers(table: Table, taken: set[Place]) -> Iterator[Place]:
    """The first cell of each patch of numbers that is in no block, and is large or looks like judgments."""
    free = {(r, c) for r, row in enumerate(table.rows) for c, cell in enumerate(row) if is_number(cell)} - taken
    for start in sorted(free):
        patch = [start] if start in free else []
        free.discard(start)
        for row, column in patch:
            patch += (near := free & {(row + i, column + j) for i in (-1, 0, 1) for j in (-1, 0, 1)})
            free -= near
        height, width = (len({place[axis] for place in patch}) for axis in (0, 1))
        graded = sum(_on_scale(number(table[place]) or 0) for place in patch)
        large = min(height, width) > 2 and 2 * len(patch) > height * width
        if large or (min(height, width) > 1 and len(patch) > 2 and graded > 0.8 * len(patch)):
            yield start
