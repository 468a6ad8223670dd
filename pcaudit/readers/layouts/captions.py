"""The text and the stated results around the grids of a sheet."""

import re

from pcaudit.core.record import Stated
from pcaudit.readers.containers.table import Table
from pcaudit.readers.layouts.blocks import SUMMARY, Block, Place
from pcaudit.readers.layouts.rows import CR_LABEL, bare
from pcaudit.readers.values import is_number, number, share, text

_WEIGHTS = re.compile(r"weight|priorit|eigen ?vector|^w$", re.IGNORECASE)
_WEIGHTS_WITHIN = 6  # columns to the right of a grid


def lines_above(block: Block, taken: set[Place], reach: int) -> list[str]:
    """The lines of text above a block, nearest first. `Criterion:` beside `price` is one line."""
    table, lines = block.table, []
    header = block.top - block.labelled
    for row in range(header - 1, max(header - 1 - reach, -1), -1):
        margin = (row, block.left - 2) not in taken and table[block.top, block.left - 2] == ""
        places = [(row, column) for column in range(block.left - 1 - margin, block.right)]
        cells = [table[place] for place in places if table[place] != ""]
        labelled = len(cells) == 2 and number(cells[0]) is None and not SUMMARY.search(text(cells[0]))
        if any(place in taken for place in places) or (any(map(is_number, cells)) and not labelled):
            break
        words = [text(cell) for cell in cells]
        heads_a_column = words and SUMMARY.fullmatch(words[0]) and table[row, block.left - 1] != cells[0]
        if words and (heads_a_column or re.fullmatch(CR_LABEL, bare(words[0]))):
            break
        if words:
            lines.append(f"{words[0].rstrip(': ')}: {words[1]}" if labelled and _is_key(words[0]) else words[0])
    return lines


def _is_key(word: str) -> bool:
    return word.endswith(":") or bare(word) in ("expert", "respondent", "participant", "assessor", "evaluator", "name")


def stated_crs(table: Table, blocks: list[Block]) -> dict[int, float]:
    """By the position of its block, each CR that the sheet states below or beside one."""
    found: dict[int, float] = {}
    for row, cells in enumerate(table.rows):
        for column, cell in enumerate(cells):
            if not isinstance(cell, str) or cell[:1] not in ("c", "C"):
                continue
            label, _, inline = cell.replace(":", "=").partition("=")
            if not re.fullmatch(CR_LABEL, bare(label)):
                continue
            values = (share(near) for near in (inline.strip(), table[row, column + 1], table[row + 1, column]))
            value = next((value for value in values if value is not None), None)
            before = [at for at, block in enumerate(blocks) if block.top - 1 <= row and block.left - 1 <= column]
            inside = any(blocks[at].bottom > row and blocks[at].right > column for at in before)
            if value is not None and before and not inside:
                found.setdefault(before[-1], value / 100 if "%" in label else value)
    return found


def stated(block: Block, names: tuple[str, ...], cr: float | None) -> Stated | None:
    """The CR, and a column of weights beside the grid."""
    table, weights = block.table, None
    for column in range(block.right, block.right + _WEIGHTS_WITHIN) if tuple(block.row_names) == names else ():
        values = [share(table[row, column]) or 0 for row in range(block.top, block.bottom)]
        whole = abs(sum(values) - 1) < 0.03 or abs(sum(values) - 100) < 3
        if whole and min(values) > 0 and _WEIGHTS.search(text(table[block.top - 1, column])):
            weights = tuple(value / (100 if sum(values) > 2 else 1) for value in values)
            break
    return Stated(weights, cr) if weights or cr is not None else None
