"""AhpAnpLib's questionnaire: stacked grids under their parent's name, each with a `Direct values` column."""

from pcaudit.core.inputs import Input
from pcaudit.core.record import Record
from pcaudit.readers.draft import Draft
from pcaudit.readers.layouts.blocks import Block
from pcaudit.readers.values import number, text


def read(blocks: list[Block], source: Input) -> list[Record]:
    records, parent, earlier = [], None, -1
    for block in blocks:
        if text(block.table[block.top - 1, block.right]).casefold() == "direct values":
            # A parent's name stands once, above the first of its clusters.
            name = text(block.table[block.top - 3, block.left - 1])
            if block.top - 3 >= earlier and not name.casefold().startswith("sum of"):
                parent = name or parent
            source.found("AhpAnpLib questionnaire")
            records.append(_record(block, parent))
            earlier = block.bottom
    return records


def _record(block: Block, parent: str | None) -> Record:
    table, names = block.table, block.row_names
    draft = Draft(f"{table.name}, {block.where}", question=parent, names=names)
    draft.error = block.error or draft.error
    direct = [number(table[row, block.right]) or 0 for row in range(block.top, block.bottom)]
    full = all(value > 0 for value in direct)
    if full:
        draft.notes.append("the ratios of the direct values stand in for the judgments")
    elif any(value > 0 for value in direct):
        draft.notes.append("the direct values are incomplete, and were left out")
    for row, column in block.cells():
        first, second = row - block.top, column - block.left
        if first < second:  # the lower triangle holds formulas
            cell = direct[first] / direct[second] if full else table[row, column]
            draft.put(first, second, cell, f"cell {table.cell(row, column)}")
    return draft.record()
