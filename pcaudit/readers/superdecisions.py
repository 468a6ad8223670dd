"""SuperDecisions models. The file is a Tcl script; its `readAllCompares` blocks are parsed and nothing is run."""

import re
from collections.abc import Iterator
from itertools import combinations

from pcaudit.core.inputs import Input
from pcaudit.core.record import Record
from pcaudit.readers.draft import Draft

_MEMBERS = re.compile(r"\d+(?:\s+\d+,\d+)*")


def read(content: str, source: Input) -> list[Record]:
    source.found("SuperDecisions")
    records: list[Record] = []
    for rest in content.split("readAllCompares")[1:]:
        lines = [line.strip() for line in rest.partition("{")[2].splitlines()]
        records += _network([line for line in lines[: lines.index("}")] if line], source)
    return records


def _network(lines: list[str], source: Input) -> Iterator[Record]:
    clusters, at = [], 1
    for _ in range(int(lines[0])):
        size = int(lines[at + 1])
        clusters.append(lines[at + 2 : at + 2 + size])
        at += 2 + max(size, 0)
    for line in range(at, len(lines) - 1):
        if not _MEMBERS.fullmatch(lines[line + 1]) or len(members := re.findall(r"(\d+),(\d+)", lines[line + 1])) < 2:
            continue
        if not re.fullmatch(r"\d+,\d+,\d+", lines[line]):
            source.say(f"skipped the comparisons of clusters under {lines[line]!r}")
            continue
        cluster, node, children = map(int, lines[line].split(","))
        parent, names = clusters[cluster][node], clusters[children]
        in_order = [names[member] for member in sorted(int(member) for member, _ in members)]
        draft = Draft(f"{source.name}, block {lines[line]}", question=parent, names=in_order)
        by_position = [names[int(member)] for member, _ in sorted(members, key=lambda member: int(member[1]))]
        values = " ".join(lines[line + 2 : line + 1 + len(members)]).split()
        if len(values) != len(members) * (len(members) - 1) // 2:
            draft.fail("its triangle of judgments is cut short; save the model again")
        for (first, second), value in zip(combinations(by_position, 2), values):
            draft.add(first, second, value)
        yield draft.record()
