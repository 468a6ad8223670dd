"""Choose the layout of each table of a file."""

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import counted
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import DRAFT_A_LAYOUT
from pcaudit.readers.find import Find
from pcaudit.readers.layouts import (
    choices,
    fuzzy,
    grid,
    judgments,
    marks,
    respondents,
    ticks,
    triangles,
)
from pcaudit.readers.tools import ahpos, goepel, qualtrics

# The first that finds anything in a table has it, so the more particular come first.
LAYOUTS = (
    judgments.read,
    marks.read_rows,
    triangles.read,
    marks.read_tables,
    choices.read,
    respondents.read,
    ticks.read,
    fuzzy.read,
    grid.read,
)


def read_tables(tables: list[Table], source: Input) -> list[Find]:
    layout = None
    if source.options.layout:  # imported only then, to keep the start quick
        from pcaudit.readers.layouts import language, mapped, pointed

        layout = language.load_layout(source.options.layout)
        if blocks := pointed.concerning(layout.blocks, source):
            return pointed.read(tables, blocks, source)
        if layout.blocks:
            source.say("no block of the layout file names this file, so it was read as without one")
    tables = [qualtrics.cleaned(table, source) for table in tables]
    if layout and not layout.blocks:
        by_table = mapped.read_tables(tables, layout, source)
    elif records := goepel.read(tables, source):
        return list(map(Find, records))
    else:
        by_table = [_finds(table, source) for table in tables]
        if not any(by_table):
            by_table = [
                marks.read_rows(table, source, alone=True) or judgments.read_database(table, source) for table in tables
            ]
    grids = [finds for finds in by_table if finds and finds[0].is_block]
    for at, table in enumerate(tables):
        if not by_table[at] and len(grids) > 1:  # beside one grid, words may be its input form
            by_table[at] = grid.in_words(table, grids[0][0], source)
        if by_table[at]:
            source.say(f"{table.prefix}{counted(len(by_table[at]), 'matrix', 'matrices')} found", Kind.READ)
        elif len(tables) > 1 and any(map(table.filled, range(len(table.rows)))):
            source.say(f"skipped sheet {table.sheet!r}, where no judgments were found", Kind.ASIDE)
    if not any(by_table):
        if source.options.marks:
            raise InputError(
                "no marks were found; expected a row of alternatives, and below it a row for each criterion"
            )
        of_marks = "For a table of marks, add --marks. " * any(map(marks.looks_like_marks, tables))
        raise InputError(
            "no judgments were found; expected a square grid, headers such as 'A vs B' or 'A_B', or the columns "
            f"a, b and value. {of_marks}For a coded survey or a sheet of your own, {DRAFT_A_LAYOUT}"
        )
    # Blocks come first, which fixes the records' ids.
    return sorted((find for finds in by_table for find in finds), key=lambda find: not find.is_block)


def _finds(table: Table, source: Input) -> list[Find]:
    if records := ahpos.read_table(table, source):
        return [Find(record, sheet=table.sheet) for record in records]
    return next(filter(None, (layout(table, source) for layout in LAYOUTS)), [])
