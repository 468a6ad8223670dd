"""AHP-OS: the CSV export of a project's input, the calculator's CSV, and a project as JSON."""

import re
from itertools import combinations
from typing import Any

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input
from pcaudit.core.record import MAX_ALTERNATIVES, Record, Stated, default_names
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import Draft, from_rows
from pcaudit.readers.values import is_number, number, share, text, vote

_EXPORT = 'in AHP-OS, open "View Input Data" and download that'
_NODE_LENGTH = 60  # to which `pwc` cuts a name


def read_table(table: Table, source: Input) -> list[Record]:
    records, expert, names = [], None, None
    filled = [row for row, cells in enumerate(table.rows) if any(cell != "" for cell in cells)]
    for at, row in enumerate(filled):
        kind, name = text(table[row, 0]).casefold(), text(table[row, 1])
        if kind == "participant":
            expert = name
        elif kind == "alternatives":
            names = [text(cell) for cell in table.rows[row][1:] if cell != ""]
        elif size := re.fullmatch(r"(\d{1,4})x\1 decision matrix", text(table[row, 2]), re.IGNORECASE):
            rows = _square(table, filled[at + 1 : at + 1 + int(size[1])], 2)
            labels = names if kind == "criterion" else None
            records.append(from_rows(rows, f"{table.name}, {table.line(row)}", labels, expert, name))
            if len(rows) < int(size[1]):
                records[-1] = from_rows(None, records[-1].source, labels, expert, name)
        elif kind.endswith("consolidated decision matrix") and _is_group_result(table):
            raise InputError(f"it is AHP-OS's group result, which holds no one's own judgments; {_EXPORT}")
    if records:
        source.found("AHP-OS CSV")
    return records or _calculator(table, filled, source)


def _is_group_result(table: Table) -> bool:
    kinds = {text(table[row, 0]).casefold() for row in range(len(table.rows))}
    return "session code" in kinds and "participant" not in kinds


def _square(table: Table, rows: list[int], left: int) -> list[list[Any]]:
    return [[table[row, left + k] for k in range(min(len(rows), MAX_ALTERNATIVES + 1))] for row in rows]


def _calculator(table: Table, filled: list[int], source: Input) -> list[Record]:
    """A title and a date, the size alone on its line, the names, the matrix, its weights and its CR."""
    for at, row in enumerate(filled[1:4], 1):
        cells, names = (
            [cell for cell in table.rows[r] if cell != ""] for r in (row, filled[min(at + 1, len(filled) - 1)])
        )
        dated = re.match(r"\d{4}\D\d\d\D\d\d", text(table[filled[at - 1], 1]))
        if dated and len(cells) == 1 and number(cells[0]) == len(names) > 1:
            source.found("AHP-OS calculator CSV")
            rows = _square(table, filled[at + 2 : at + 2 + len(names)], 0)
            record = from_rows(rows, table.name, list(map(text, names)), question=text(table[filled[at - 1], 0]))
            return [record._replace(stated=_stated(table, filled[at + 2 + len(names) :], len(names)))]
    return []


def _stated(table: Table, rows: list[int], size: int) -> Stated | None:
    if len(rows) < 2 or not all(is_number(table[rows[0], at]) for at in range(size)):
        return None
    return Stated(tuple(number(table[rows[0], at]) or 0 for at in range(size)), share(table[rows[1], 1]))


def read_json(data: dict[str, Any], source: Input) -> list[Record]:
    source.found("AHP-OS JSON")
    if not data.get("pwc"):
        raise InputError("nobody has answered this AHP-OS project yet; export it again when they have")
    children, answered = {}, {text(entry["pwc_node"]) for entry in data["pwc"]}
    for branch in data["pj"][0]["project_hText"].split(";"):
        node, _, leaves = branch.partition(":")
        children[text(node)] = [text(leaf.partition("=")[0]) for leaf in leaves.split(",")]
        weights = [vote(leaf.partition("=")[2]) or 0 for leaf in leaves.split(",")]
        if all(weights) and not answered & {text(node), text(text(node)[:_NODE_LENGTH])}:
            source.given[text(node)] = dict(zip(children[text(node)], weights))
    known = [name for node, leaves in children.items() for name in (node, *leaves)]
    full_names = {text(name[:_NODE_LENGTH]): name for name in known}
    alternatives = [text(entry["alt"]) for entry in data.get("alt") or ()]
    records = []
    for position, entry in enumerate(data["pwc"], 1):
        node, sides, strengths = text(entry["pwc_node"]), entry["pwc_ab"], entry["pwc_intense"]
        node = full_names.get(node, node)
        size = min(round((2 * len(sides)) ** 0.5 + 0.5), MAX_ALTERNATIVES + 1)
        names = children.get(node) or alternatives or default_names(size)
        draft = Draft(f"{source.name}, pwc entry {position}", text(entry["pwc_part"]), node, names)
        count = len(names) * (len(names) - 1) // 2
        if not re.fullmatch(rf"[01]{{{count}}} \d{{{count}}}", f"{sides} {strengths}"):
            draft.fail(f"pwc_ab and pwc_intense must have {count} digits each; export the project again")
        for pair, side, strength in zip(combinations(names, 2), sides, strengths):
            draft.add(*(pair if side == "0" else pair[::-1]), cell=strength)
        records.append(draft.record())
    return records
