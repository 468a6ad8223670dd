"""Klaus Goepel's Excel template. Sheets In1, In2, ... hold the answers, and everything else is computed from them."""

import re

from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import Record, listed
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import Draft
from pcaudit.readers.layouts.judgments import Columns, columns_of, put_row
from pcaudit.readers.layouts.rows import bare
from pcaudit.readers.values import is_number, text, vote

_FORM_ROWS = 80


def read(tables: list[Table], source: Input) -> list[Record]:
    forms = [
        (table, *found) for table in tables if re.fullmatch(r"In\d+", table.sheet or "") and (found := _form(table))
    ]
    if not forms:
        return []
    source.found("Goepel's template")
    records, unused = [], []
    names = [_labelled(table, "name") for table, _, _ in forms]
    for (table, top, columns), name in zip(forms, names):
        expert = name if name and names.count(name) == 1 else table.sheet
        draft, first = Draft(table.name, expert, _labelled(table, "objective", above=False)), ""
        for row in range(top + 1, min(len(table.rows), top + _FORM_ROWS)):
            first, second = text(table[row, columns.first]) or first, text(table[row, columns.second])
            if second and is_number(table[row, columns.first - 1]) and not is_number(second):
                put_row(draft, table, row, columns, first, second)
        if draft.values or draft.error:
            records.append(draft.record()._replace(weight=vote(_labelled(table, "weight"))))
        else:
            unused.append(table.sheet or "")
    if unused:
        source.say(f"skipped the sheets that nobody filled in: {listed(unused, 4)}", Kind.ASIDE)
    if computed := [table.sheet or "" for table in tables if all(table is not form[0] for form in forms)]:
        source.say(f"skipped what the template computes: its grids, and the sheets {listed(computed)}", Kind.ASIDE)
    return _within_summary(records, tables, source)


def _within_summary(records: list[Record], tables: list[Table], source: Input) -> list[Record]:
    """The template counts only the first N participants; later sheets may hold a sample's leftovers."""
    summary = next((table for table in tables if table.sheet == "Summary"), None)
    cells = [cell for row in (summary.rows[:_FORM_ROWS] if summary else ()) for cell in row if cell != ""]
    count = int(vote(cells[cells.index("N=") + 1]) or 0) if "N=" in cells[:-1] else 0
    if 0 < count < len(records):
        source.say(f"the summary counts {count} participants, so {len(records) - count} more were left out", Kind.DOUBT)
        return records[:count]
    return records


def _form(table: Table) -> tuple[int, Columns] | None:
    for top in range(min(len(table.rows), _FORM_ROWS)):
        header = table.texts(top)
        if {"i", "j", "aorb"} <= set(map(bare, header)) and (columns := columns_of(header)):
            return top, columns
    return None


def _labelled(table: Table, label: str, above: bool = True) -> str | None:
    """The value above `Name`, or to the right of `Name:`."""
    for row in range(min(len(table.rows), _FORM_ROWS)):
        cells = table.texts(row)
        for column in (at for at, cell in enumerate(cells) if bare(cell) == label):
            if above and not cells[column].endswith(":"):
                return text(table[row - 1, column]) or None
            value = next(filter(None, cells[column + 1 : column + 5]), None)
            return None if value is None or value.endswith(":") else value
    return None
