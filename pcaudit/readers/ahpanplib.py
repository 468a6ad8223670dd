"""AhpAnpLib's questionnaire: stacked grids under their parent's name, each with a `Direct values` column."""

from pcaudit.core.record import Record
from pcaudit.readers.blocks import Block
from pcaudit.readers.draft import Draft
from pcaudit.readers.values import number, text


def recognises(block: Block) -> bool:
    return text(block.table[block.top - 1, block.right]).casefold() == "direct values"


def read(block: Block) -> Record:
    table, names = block.table, block.row_names
    parent = text(table[block.top - 3, block.left - 1]) or None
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
