"""Choose the layout of each table of a file."""

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input
from pcaudit.core.record import Record, listed
from pcaudit.readers import ahpos, grid, judgments, respondents, titles
from pcaudit.readers.table import Table


def read_tables(tables: list[Table], source: Input) -> list[Record]:
    if source.options.layout:
        from pcaudit.readers import mapped

        layout = mapped.load_layout(source.options.layout)
    grids: dict[str | None, list[Record]] = {}
    surveys: dict[str | None, list[Record]] = {}
    others = []
    for table in tables:
        if source.options.layout:
            found = mapped.read(table, source, layout)
        else:
            found = ahpos.read_table(table, source) or judgments.read(table, source) or respondents.read(table, source)
        if found:
            surveys[table.sheet] = found
        elif not source.options.layout and (found := grid.read(table, source)):
            grids[table.sheet] = found
        elif len(tables) > 1 and any(cell != "" for row in table.rows for cell in row):
            others.append(table)
    like = next(iter(grids.values()))[0] if len(grids) > 1 else None  # beside one grid, words may be its input form
    for table in others:
        if like and like.alternatives and (found := grid.in_words(table, like, source)):
            grids[table.sheet] = found
        else:
            source.say(f"skipped sheet {table.sheet!r}, where no judgments were found")
    if not grids and not surveys:
        if source.options.layout:
            wanted = [name for _, _, pairs in layout.questions for pair in pairs for name in pair.columns]
            raise InputError(f"no row has the layout's columns ({listed(wanted, 3)}); correct the layout file")
        raise InputError(
            "no judgments were found; expected a square grid, headers such as 'A vs B' or 'A_B', or the columns "
            "a, b and value. For any other survey, describe its columns with --layout"
        )
    records = titles.assign(grids, source) if grids else []
    by_question = source.expert or any(record.question in grids for record in records)
    personal = source.options.sheets == "experts" if source.options.sheets else not by_question
    for sheet, found in surveys.items():
        for record in found:  # among several sheets, each sheet's name supplies what its rows leave out
            several = len(surveys) > 1 or (bool(grids) and not record.expert)
            if several and personal and not record.expert:
                record = record._replace(expert=sheet)
            elif several and not record.question:
                record = record._replace(question=sheet)
            records.append(record)
    return records
