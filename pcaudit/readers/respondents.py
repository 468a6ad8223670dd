"""A row for each respondent and a column for each pair: ahpsurvey, Qualtrics, pyanp and most survey tools."""

import re
from collections.abc import Iterator

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input
from pcaudit.core.record import Record, joined, listed
from pcaudit.readers.draft import Draft, sign_convention
from pcaudit.readers.headers import questions
from pcaudit.readers.table import Table
from pcaudit.readers.values import is_number, number, text

HEADER_ROWS = 30  # how far down a header is looked for
_PERSON = "expert|respondent|participant|voter|evaluator|assessor|rater|judge|decisionmaker|dm|user"
EXPERT_COLUMNS = [
    re.compile(pattern)
    for pattern in (rf"({_PERSON})(id|name|no|code)?", "(response)?id", "(your)?(full)?name", "(your)?email(address)?")
]
QUESTION_COLUMN = re.compile("question|criterion|parent|node|wrt|matrix|context")
NO_PERSON = re.compile(
    r"all|(geo(metric)? ?)?mean|average|median|total|sum|mittelwert|durchschnitt|moyenne|promedio|gemiddelde|średnia",
    re.IGNORECASE,
)


def column_named(header: list[str], *patterns: re.Pattern[str]) -> int | None:
    """The first column whose header, without case, spaces and punctuation, is the earliest of the patterns."""
    keys = [re.sub(r"[\W_]", "", cell).casefold() for cell in header]
    return next((at for pattern in patterns for at, key in enumerate(keys) if pattern.fullmatch(key)), None)


def tell_of_numbers_above(table: Table, top: int, source: Input) -> None:
    if sum(is_number(cell) for row in table.rows[:top] for cell in row) > 2:
        source.say(f"skipped the numbers above the header in {table.line(top)}; give each table a sheet of its own")


def overflow(table: Table, top: int, row: int) -> str | None:
    """A complaint if a row is longer than its header, which shifts or cuts its values."""
    if any(cell != "" for cell in table.rows[row][len(table.rows[top]) :]):
        return f"{table.line(row)} has more cells than the header; put quotes around any value that holds a comma"
    return None


def respondent_rows(table: Table, top: int, name_column: int | None, source: Input) -> Iterator[tuple[int, str]]:
    """The number and the respondent's name of each row below the header."""
    tell_of_numbers_above(table, top, source)
    start = top + 1
    for row in (top + 1, top + 2):  # Qualtrics' further header rows end with this one
        if any("importid" in text(cell).casefold() for cell in table.rows[row : row + 1] for cell in cell):
            start = row + 1
    nameless = []
    for row in range(start, len(table.rows)):
        name = "" if name_column is None else text(table[row, name_column])
        if NO_PERSON.fullmatch(name):
            source.say(f"{table.line(row)}: skipped {name!r}, which is no respondent")
        elif table.rows[row] != table.rows[top] and any(cell != "" for cell in table.rows[row]):
            nameless += [] if name or name_column is None else [table.line(row)]
            yield row, name or table.line(row)
    if nameless:
        source.say(f"{listed(nameless, 5)}: no name, but counted as a respondent; remove any row of totals")


def read(table: Table, source: Input) -> list[Record]:
    records = _read(table, source)
    if not records and any(questions([text(row[k]) if len(row) > k else "" for row in table.rows]) for k in (0, 1)):
        return _read(table.transposed(), source)
    return records


def _read(table: Table, source: Input) -> list[Record]:
    headers = ([text(cell) for cell in row] for row in table.rows[:HEADER_ROWS])
    for top, header in enumerate(headers):
        asked = questions(header)
        if sum(len(columns) for _, columns in asked) > 1 or (asked and len(header) > 1 and all(header[1:])):
            return _records(table, top, header, source)
    return []


def _records(table: Table, top: int, header: list[str], source: Input) -> list[Record]:
    asked = questions(header)
    used = {column.index_ for _, columns in asked for column in columns}
    name_column, topic_column = column_named(header, *EXPERT_COLUMNS), column_named(header, QUESTION_COLUMN)
    if name_column is None and 0 not in used and topic_column != 0 and not re.search("time|date", header[0], re.I):
        firsts = [text(row[0]) for row in table.rows[top + 1 :] if row and row[0] != ""]
        name_column = 0 if len(set(firsts)) == len(firsts) or topic_column is not None else None
    rows = list(respondent_rows(table, top, name_column, source))
    for row, _ in rows[1:]:
        if all(number(table[row, at]) is None for at in used) and questions(list(map(text, table.rows[row]))):
            raise InputError(f"{table.line(row)} is a second, different header; give each table a sheet of its own")
    where = "" if table.sheet is None else f"sheet {table.sheet!r}: "
    negative = sign_convention((table[row, at] for row, _ in rows for at in used), source, where)
    source.found("a row per respondent" + (f" (a negative answer favours the {negative})" if negative else ""))
    if unused := [cell for at, cell in enumerate(header) if cell and at not in {*used, name_column, topic_column}]:
        source.say(f"{where}columns that are not judgments: {listed(unused)}")

    records = []
    for question, columns in asked:
        for row, expert in rows:
            topic = "" if topic_column is None else text(table[row, topic_column])
            title = joined(topic, question)
            draft = Draft(f"{table.name}, {table.line(row)}", expert, title, negative=negative)
            draft.names_given, draft.error = True, overflow(table, top, row)
            for column in columns:
                draft.add(
                    column.first, column.second, table[row, column.index_], f"cell {table.cell(row, column.index_)}"
                )
            records.append(draft.record())
    return records
