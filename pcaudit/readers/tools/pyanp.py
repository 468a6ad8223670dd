"""pyanp's workbooks. Their votes are a row per respondent; this knows the sheet that is not."""

from pcaudit.readers.layouts.blocks import Block
from pcaudit.readers.values import number


def is_connections(block: Block) -> bool:
    """The `connection` sheet marks with 1 which nodes are compared under which, and has 0 on its diagonal."""
    values = {number(block.table[place]) for place in block.cells() if block.table[place] != ""}
    return values == {0, 1} and number(block.table[block.top, block.left]) == 0
