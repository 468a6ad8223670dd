"""Which columns of a survey compare which pair, for which question."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from pcaudit.core.errors import InputError
from pcaudit.core.record import MAX_ALTERNATIVES, name_key
from pcaudit.readers.draft import TOO_MANY, mistyped

_VERSUS = re.compile(r"[ _](?:vs\.?|versus)[ _]", re.IGNORECASE)
_NUMBERING = re.compile(r"\b[Qq]?\d+(?:[._]\d+)*[.)] ")  # of the survey's items, as in "3. Cost vs Time"
_PARENT = re.compile(r" wrt ", re.IGNORECASE)


class Column(NamedTuple):
    index_: int
    first: str
    second: str
    parent: str = ""  # the question, where the header names it for certain
    lead_in: str = ""  # text before the pair, which may or may not tell questions apart
    certain: bool = False


def questions(header: list[str]) -> list[tuple[str | None, list[Column]]]:
    """The header's questions, in order, each with its columns."""
    readings = [list(_readings(index, cell)) for index, cell in enumerate(header)]
    partners: dict[tuple[str, str], set[str]] = defaultdict(set)
    for column in (column for options in readings for column in options):
        first, second = name_key(column.first), name_key(column.second)
        partners[column.parent, first].add(second)
        partners[column.parent, second].add(first)
    if any(len(others) > 20 * MAX_ALTERNATIVES for others in partners.values()):
        raise InputError(TOO_MANY)

    def triangles(column: Column) -> int:
        first, second = (partners[column.parent, name_key(name)] for name in (column.first, column.second))
        return len(first & second)

    # `start_date` and `Q3_1` look like pairs too, but only real pairs close triangles with other columns.
    best = [max(options, key=triangles) for options in readings if options]
    chosen = [column for column in best if column.certain or triangles(column)]
    known = {(column.parent, name_key(name)) for column in chosen for name in (column.first, column.second)}
    by_parent: dict[str, list[Column]] = defaultdict(list)
    loose: dict[str, list[Column]] = defaultdict(list)
    for options in filter(None, readings):
        column = max(options, key=lambda c: (triangles(c), sum((c.parent, name_key(n)) in known for n in c[1:3])))
        ends = sum((column.parent, name_key(name)) in known for name in (column.first, column.second))
        if ends:
            (by_parent if ends == 2 else loose)[column.parent].append(column)

    result: list[tuple[str | None, list[Column]]] = []
    unnamed = "Goal" if any(map(_PARENT.search, header)) else None  # pyanp's convention
    for parent, columns in by_parent.items():
        for lead_in, some in _by_lead_in(columns).items():
            groups = _connected(some)
            for group in groups:
                names = list(dict.fromkeys(name for column in group for name in column[1:3]))
                keys = set(map(name_key, names))
                if len(keys) > MAX_ALTERNATIVES:
                    raise InputError(TOO_MANY)
                near = [column for column in loose[parent] if keys & set(map(name_key, column[1:3]))]
                if slip := mistyped([(name_key(c.first), name_key(c.second)) for c in group + near]):
                    raise InputError(f"in the header, {slip}")
                title = " ".join(filter(None, [parent, lead_in, ", ".join(names) if len(groups) > 1 else ""]))
                result.append((title or unnamed, group))
    return sorted(result, key=lambda question: question[1][0].index_)


def _readings(index: int, header: str) -> Iterator[Column]:
    """Every way to see a pair in one header."""
    if len(header) > 1000:
        return
    pair, *parents = _PARENT.split(header, maxsplit=1)
    parent, lead_in = "".join(parents), ""
    if found := re.fullmatch(r"(.*) \[([^\[\]]+)\]", pair) or re.fullmatch(r"(.*)(?: - |\? )(.+)", pair):
        lead_in, pair = found.groups()
    if len(_NUMBERING.findall(pair)) == 1 and (numbering := _NUMBERING.match(pair)):
        pair = pair[numbering.end() :]
    if len(sides := _VERSUS.split(pair)) == 2 and all(sides):
        before, _, first = sides[0].rpartition(": ")
        yield Column(index, first.strip(), sides[1].strip(" ?"), parent, lead_in or before, certain=True)
        return
    for separator in ":/_":
        parts = pair.split(separator)
        for start, middle in combinations(range(len(parts)) if len(parts) <= 8 else (), 2):
            prefix, first, second = (
                separator.join(p).strip() for p in (parts[:start], parts[start:middle], parts[middle:])
            )
            if first and second and name_key(first) != name_key(second):
                yield Column(index, first, second, parent, lead_in or prefix)


def _by_lead_in(columns: list[Column]) -> dict[str, list[Column]]:
    """The text before the pair tells questions apart only where the same pair is asked under different texts."""
    lead_ins = Counter(pair for pair, _ in {(frozenset(map(name_key, c[1:3])), c.lead_in) for c in columns})
    if max(lead_ins.values()) == 1:
        return {"": columns}
    groups = defaultdict(list)
    for column in columns:
        groups[column.lead_in].append(column)
    return groups


def _connected(columns: list[Column]) -> list[list[Column]]:
    group_of: dict[str, set[str]] = {}
    for column in columns:
        small, large = sorted((group_of.setdefault(key, {key}) for key in map(name_key, column[1:3])), key=len)
        if small is not large:
            large |= small
            group_of.update(dict.fromkeys(small, large))
    groups = defaultdict(list)
    for column in columns:
        groups[id(group_of[name_key(column.first)])].append(column)
    return list(groups.values())
