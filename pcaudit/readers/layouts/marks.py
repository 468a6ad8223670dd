"""Marks: a row for each, or with --marks a table that has a column for each alternative."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import Stated, listed, name_key
from pcaudit.readers.containers.table import Table
from pcaudit.readers.find import Find
from pcaudit.readers.layouts.rows import HEADER_ROWS, About, bare, body_rows, cell_text, column_named, overflow
from pcaudit.readers.sheet_of_marks import Mark, marks_record
from pcaudit.readers.values import is_number, number, text, vote

_MARK = ("marks?", "score", "points")
_BID = "alternative|bid(der)?"
_TOTAL = re.compile(r"(grand|weighted|overall)?(total[e]?|sum)(score|points|marks?)?|(mean|average)(score|marks?)?")
_NO_BID = re.compile(
    r"id|weight(ing)?s?|max(imum)?(points|marks?|score)?|points|rank(ing)?|(comment|note|remark)s?|nos?"
)
_ROUNDING = 0.011  # of weights that sum to 1


def read_rows(table: Table, source: Input, alone: bool = False) -> list[Find]:
    """Two such columns may also be a workbook's results. So it takes a third, unless the table is `alone`."""
    for top in range(min(len(table.rows), HEADER_ROWS)):
        header = table.texts(top)
        if (bid := column_named(header, _BID)) is None or (mark := column_named(header, *_MARK)) is None:
            continue
        about = About.of(header)._replace(cr=None)
        if about.name is None and about.question is None and not alone:
            continue
        finds = _with_totals(list(_of_rows(table, top, bid, mark, about, source)))
        sums = [find.record.marks.sum() for find in finds if find.record.marks is not None]
        if not finds or (about.name is None and sums and all(abs(total - 1) < _ROUNDING for total in sums)):
            return []
        source.found("a row per mark")
        if unused := [cell for at, cell in enumerate(header) if cell and at not in {bid, mark, *about}]:
            source.say(f"{table.prefix}columns that were not used: {listed(unused)}", Kind.ASIDE)
        return finds
    return []


def _of_rows(table: Table, top: int, bid: int, mark: int, about: About, source: Input) -> Iterator[Find]:
    rows: dict[tuple[str, ...], list[int]] = defaultdict(list)
    labels: dict[tuple[str, ...], list[str]] = {}
    bids: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)  # by decision and question
    last = ["", "", ""]
    for row in body_rows(table, top, [mark], source):
        if table[row, bid] == "" == table[row, mark]:
            continue
        given = [cell_text(table, row, at) for at in (about.decision, about.question, about.name)]
        last = [own or above for own, above in zip(given, last)]  # as in merged cells
        rows[key := tuple(map(name_key, last))].append(row)
        labels.setdefault(key, last)
        bids[key[:2]].setdefault(name_key(text(table[row, bid])), text(table[row, bid]))
    for key, own in rows.items():
        decision, question, expert = labels[key]
        marks = [(text(table[row, bid]), table[row, mark], table.line(row)) for row in own]
        named = {name_key(name) for name, _, _ in marks}
        marks += [(name, "", "") for spelt, name in bids[key[:2]].items() if spelt and spelt not in named]
        find = _find(table, own[0], about, marks, expert, question)
        if too_long := next(filter(None, (overflow(table, top, row) for row in own)), None):
            find.record = find.record._replace(marks=None, error=f"{find.record.source}: {too_long}")
        find.record = find.record._replace(decision=decision or None)
        yield find


def _find(table: Table, row: int, about: About, marks: list[Mark], expert: str, question: str) -> Find:
    place = table.name + (f", expert {expert!r}" if expert else "") + (f", {question!r}" if question else "")
    record, weight = marks_record(place, marks), cell_text(table, row, about.weight)
    # Beside marks, a column that is just called weight is the criterion's.
    if weight and vote(weight) is not None and about.name is not None and _is_vote(table, about.weight or 0):
        record = record._replace(weight=vote(weight))
    return Find(record, sheet=table.sheet, row=expert or None, group=question or None)


def _is_vote(table: Table, column: int) -> bool:
    return not any(bare(text(table[row, column])) == "weight" for row in range(HEADER_ROWS))


def _with_totals(finds: list[Find]) -> list[Find]:
    """A row of totals is no criterion. It is what the file states of the same expert's other rows."""
    totals = [find for find in finds if _TOTAL.fullmatch(bare(find.group or ""))]
    kept = [find for find in finds if not _TOTAL.fullmatch(bare(find.group or ""))]
    stated = {(one.record.decision, one.row, one.record.alternatives): one.record.marks for one in totals}
    for find in kept:
        if (marks := stated.get((find.record.decision, find.row, find.record.alternatives))) is not None:
            find.record = find.record._replace(stated=Stated(totals=tuple(marks.tolist())))
    return kept or finds


def read_tables(table: Table, source: Input) -> list[Find]:
    """One or more to a sheet. Nothing tells such a table from any other, so it is read only when asked for."""
    if not source.options.marks:
        return []
    found = list(_tables(table))
    finds = []
    for top, left, bottom in found:
        cut = Table([row[left:] for row in table.rows[top:bottom]], table.file, table.sheet)
        cut = replace(cut, origin=(list(range(top, bottom)), list(range(left, left + max(map(len, cut.rows))))))
        by_bids = bool(re.fullmatch(_BID + "s?", bare(text(cut[0, 0])).removesuffix("s")))
        title = next(filter(None, table.texts(top - 1)), None) if len(found) > 1 else None
        for find in _with_totals(list(_of_table(cut.transposed() if by_bids else cut, by_bids, source))):
            find.row, find.group = (find.row, title) if find.row and not find.group else (find.row or title, find.group)
            finds.append(find)
    if finds:
        source.found("a table of marks")
    return finds


def looks_like_marks(table: Table) -> bool:
    return any(_tables(table))


def _tables(table: Table) -> Iterator[tuple[int, int, int]]:
    """The header's row, the column of labels, and one past the last row."""
    top = 0
    while top < len(table.rows) - 1:
        below = table.rows[top + 1]
        left = next((at for at, cell in enumerate(below) if cell != ""), 0)
        heads = [cell for cell in table.rows[top][left + 1 :] if cell != ""]
        bottom = top + 1
        if len(heads) > 1 and (all(number(cell) is None for cell in heads) or _heads_a_table(table[top, left])):
            body = takewhile(lambda row: _holds_marks(table, row, left), range(top + 1, len(table.rows)))  # noqa: B023
            bottom += sum(1 for _ in body)
        labels = [name_key(text(table[row, left])) for row in range(top + 1, bottom)]
        if labels and 2 * len(set(labels) & {name_key(text(cell)) for cell in heads}) <= len(labels):  # else a grid
            yield top, left, bottom
        top = bottom


def _heads_a_table(corner: object) -> bool:
    return any(column is not None for column in About.of([text(corner)]))


def _holds_marks(table: Table, row: int, left: int) -> bool:
    """An empty row is a gap, and one with only its label a criterion left unmarked, if more marks follow."""
    if _heads_a_table(table[row, left]):
        return False
    ahead = row if any(cell != "" for cell in table.rows[row][left + 1 :]) else row + 1
    return (
        ahead < len(table.rows)
        and not _heads_a_table(table[ahead, left])
        and any(map(is_number, table.rows[ahead][left + 1 :]))
    )


def _of_table(table: Table, by_bids: bool, source: Input) -> Iterator[Find]:
    header = table.texts(0)
    about = About() if by_bids else About.of(header)._replace(cr=None)
    about = about._replace(question=0) if about.question is None and 0 not in about else about
    columns = [at for at, name in enumerate(header) if name and at not in (about.name, about.question, about.decision)]
    if others := [at for at in columns if _NO_BID.fullmatch(bare(header[at])) or _TOTAL.fullmatch(bare(header[at]))]:
        source.say(f"{table.prefix}not alternatives, so not read: {listed([header[at] for at in others])}", Kind.ASIDE)
    expert = decision = ""
    for row in filter(table.filled, range(1, len(table.rows))):
        expert, question = cell_text(table, row, about.name) or expert, cell_text(table, row, about.question)
        decision = cell_text(table, row, about.decision) or decision
        if _NO_BID.fullmatch(bare(question)) or (not question and _TOTAL.fullmatch(bare(expert))):
            source.say(f"{table.prefix}skipped {question or expert!r}, which holds no marks", Kind.ASIDE)
            continue
        marks = [(header[at], table[row, at], f"cell {table.cell(row, at)}") for at in columns if at not in others]
        find = _find(table, row, about._replace(weight=None), marks, expert, question)
        find.record = find.record._replace(decision=decision or None)
        yield find
