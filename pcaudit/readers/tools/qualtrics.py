"""Qualtrics' exports: further header rows, responses that are no one's, and -99 for a question seen and skipped."""

from dataclasses import replace

from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import counted, listed
from pcaudit.readers.containers.table import Table
from pcaudit.readers.layouts.rows import HEADER_ROWS, bare, cell_text, column_named
from pcaudit.readers.values import text

# The words and the codes of `Status`: preview, test, spam, and their imported and offline forms.
_NO_RESPONSE = ("preview", "test", "spam")
_NO_RESPONSE_CODES = ("1", "2", "8", "9", "12", "17")
_SKIPPED = "-99"


def cleaned(table: Table, source: Input) -> Table:
    """The export with only real answers below its headers. Any other table comes back as it is."""
    if not (body := _first_response(table)):
        return table
    header = table.texts(max(body - 3, 0))
    status, finished, channel = (column_named(header, name) for name in ("status", "finished", "distributionchannel"))
    rows, dropped, unfinished, skipped = list(table.rows), [], [], 0
    for row in range(body, len(rows)):
        kind = f"{cell_text(table, row, status)} {cell_text(table, row, channel)}".casefold().split()
        if set(kind) & {*_NO_RESPONSE, *_NO_RESPONSE_CODES}:
            rows[row] = []
            dropped.append(table.line(row))
            continue
        if cell_text(table, row, finished).casefold() in ("false", "0"):
            unfinished.append(table.line(row))
        skipped += table.texts(row).count(_SKIPPED)
        rows[row] = ["" if text(cell) == _SKIPPED else cell for cell in rows[row]]
    if dropped:
        source.say(f"skipped {listed(dropped, 5)}, which Qualtrics marks as preview, test or spam", Kind.ASIDE)
    if unfinished:
        source.say(f"{listed(unfinished, 5)}: unfinished, and the answers given so far count")
    if skipped:
        source.say(
            f"{_SKIPPED}, Qualtrics' code for seen but unanswered, read as a blank in {counted(skipped, 'cell')}"
        )
    return replace(table, rows=rows, body=body)


def _first_response(table: Table) -> int:
    for row in range(1, min(len(table.rows), HEADER_ROWS)):
        if any(isinstance(cell, str) and "importid" in cell[:20].casefold() for cell in table.rows[row]):
            return row + 1
    # A workbook has two header rows: ResponseId above Response ID.
    return 2 * any(bare(one) == bare(two) == "responseid" for one, two in zip(table.texts(0), table.texts(1)))
