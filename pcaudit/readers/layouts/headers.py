"""Which columns of a survey compare which pair, for which question."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import combinations
from typing import NamedTuple

from pcaudit.core.errors import InputError
from pcaudit.core.record import MAX_ALTERNATIVES, name_key
from pcaudit.readers.draft import TOO_MANY, mistyped

_STRICT_VERSUS = re.compile(r"[ _](?:vs\.?|versus)[ _]", re.IGNORECASE)
_VERSUS = re.compile(r" v\.? ")
_NUMBERING = re.compile(r"\b[Qq]?\d+(?:[._]\d+)*[.)] ")  # of the survey's items, as in "3. Cost vs Time"
_NO_HEADER = re.compile(r"[{]|.*\d:\d\d|\d+/\d+")  # JSON, a time of day, a date or a fraction
_PARENT = re.compile(r" wrt ", re.IGNORECASE)


class Column(NamedTuple):
    index_: int
    first: str
    second: str
    parent: str = ""  # the question, where the header names it for certain
    lead_in: str = ""  # text before the pair, which may or may not tell questions apart
    certain: bool = False


Questions = list[tuple[str | None, list[Column]]]


def questions(header: list[str], sure: Collection[int] = ()) -> Questions:
    """The header's questions, in order, each with its columns. A `sure` column is a pair even with no triangle."""
    readings = [list(readings_of(index, cell)) for index, cell in enumerate(header)]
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
    chosen = [column for column in best if column.certain or column.index_ in sure or triangles(column)]
    known = {(column.parent, name_key(name)) for column in chosen for name in (column.first, column.second)}
    by_parent: dict[str, list[Column]] = defaultdict(list)
    loose: dict[str, list[Column]] = defaultdict(list)
    for options in filter(None, readings):
        column = max(options, key=lambda c: (triangles(c), sum((c.parent, name_key(n)) in known for n in c[1:3])))
        ends = sum((column.parent, name_key(name)) in known for name in (column.first, column.second))
        if ends:
            (by_parent if ends == 2 else loose)[column.parent].append(column)

    unnamed = "Goal" if any(map(_PARENT.search, header)) else None  # pyanp's convention
    asked = [(title or unnamed, group) for title, group in grouped([c for some in by_parent.values() for c in some])]
    for _, group in asked:
        keys = set(map(name_key, names_in(group)))
        near = [column for column in loose[group[0].parent] if keys & set(map(name_key, names_in([column])))]
        if slip := mistyped([(name_key(column.first), name_key(column.second)) for column in group + near]):
            raise InputError(f"in the header, {slip}")
    return asked


def names_in(columns: list[Column]) -> list[str]:
    return list(dict.fromkeys(name for column in columns for name in (column.first, column.second)))


def grouped(columns: list[Column]) -> Questions:
    """Columns that share a parent and are linked by their names make a question."""
    by_parent: dict[str, list[Column]] = defaultdict(list)
    for column in columns:
        by_parent[column.parent].append(column)
    asked: Questions = []
    for parent, of_parent in by_parent.items():
        for lead_in, some in _by_lead_in(of_parent).items():
            groups = _connected(some)
            for group in groups:
                names = names_in(group)
                if len(set(map(name_key, names))) > MAX_ALTERNATIVES:
                    raise InputError(TOO_MANY)
                title = " ".join(filter(None, [parent, lead_in, ", ".join(names) if len(groups) > 1 else ""]))
                asked.append((title or None, group))
    return sorted(asked, key=lambda question: question[1][0].index_)


def under_upper_row(asked: Questions, upper: list[str]) -> Questions:
    """The same columns by the names in the row above the header, if those mark off whole questions."""
    columns = sorted(column for _, group in asked for column in group)
    spread = upper + [""] * (columns[-1].index_ + 1)
    for at in range(1, len(spread)):  # a merged cell holds its text in its first column
        spread[at] = spread[at] or spread[at - 1]
    named = [column._replace(parent=column.parent or spread[column.index_]) for column in columns]
    regrouped = grouped(named)
    items = {frozenset(map(name_key, names_in(group))) for _, group in regrouped}
    whole = not any(one & other for one, other in combinations(items, 2)) or all(len(some) > 2 for some in items)
    if whole or len(asked) == 1:
        return regrouped if whole and len({spread[column.index_] for column in columns}) > 1 else asked
    return [one for question in asked for one in under_upper_row([question], upper)]  # some may have titles


def readings_of(index: int, header: str) -> Iterator[Column]:
    """Every way to see a pair in one header."""
    if len(header) > 1000 or _NO_HEADER.match(header):
        return
    pair, *parents = _PARENT.split(header, maxsplit=1)
    parent, lead_in = "".join(parents), ""
    if found := re.fullmatch(r"(.*) \[([^\[\]]+)\]", pair) or re.fullmatch(r"(.*)(?: - |\? )(.+)", pair):
        lead_in, pair = found.groups()
    if len(_NUMBERING.findall(pair)) == 1 and (numbering := _NUMBERING.match(pair)):
        pair = pair[numbering.end() :]
    sides = _STRICT_VERSUS.split(pair)  # a name may hold a V, as in Route V
    if len(sides := sides if len(sides) > 1 else _VERSUS.split(pair)) == 2 and all(sides):
        before, _, first = sides[0].rpartition(": ")
        yield Column(index, first.strip(), sides[1].strip(" ?"), parent, lead_in or before, certain=True)
        return
    group, _, name = pair.rpartition("/")  # as in KoboToolbox's group/Alder_Birch
    if group and "_" in name:
        yield from (one._replace(parent=parent, lead_in=lead_in or group) for one in readings_of(index, name))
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
