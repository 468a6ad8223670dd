"""SuperDecisions models. The file is a Tcl script; its `readAllCompares` blocks are parsed and nothing is run."""

import re
from collections.abc import Iterator
from itertools import combinations

from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import Record, joined
from pcaudit.readers.draft import Draft

_MEMBERS = re.compile(r"\d+(?:\s+\d+,\d+)*")
_NESTING = re.compile(r"set name \{([^{}\n]*)\}\s+set \w+ \[makeNodeHaveSub|set net \[lindex|readAllCompares")


def read(content: str, source: Input) -> list[Record]:
    source.found("SuperDecisions")
    nodes: list[Record] = []
    clusters: list[Record] = []
    path: list[str] = []  # the nodes whose subnetwork the script is in
    for found in _NESTING.finditer(content):
        if found[1] is not None:
            path.append(found[1])
        elif found[0] != "readAllCompares":
            path = path[:-1]
        else:
            lines = [line.strip() for line in content[found.end() :].partition("{")[2].splitlines()]
            for record, of_clusters in _network([line for line in lines[: lines.index("}")] if line], path, source):
                (clusters if of_clusters else nodes).append(record)
    if re.search(r"(?m)^ratings new", content):
        source.say("skipped the ratings and the comparisons of their scales", Kind.DOUBT)
    return nodes + clusters


def _network(lines: list[str], path: list[str], source: Input) -> Iterator[tuple[Record, bool]]:
    """Each comparison, and whether it is one of clusters."""
    titles, clusters, at = [], [], 1
    for _ in range(int(lines[0])):
        size = int(lines[at + 1])
        titles.append(lines[at])
        clusters.append(lines[at + 2 : at + 2 + size])
        at += 2 + max(size, 0)
    for line in range(at, len(lines) - 1):
        if not _MEMBERS.fullmatch(lines[line + 1]) or len(members := re.findall(r"(\d+),(\d+)", lines[line + 1])) < 2:
            continue
        if of_clusters := lines[line].isdigit():
            parent, names = f"clusters under {titles[int(lines[line])]}", titles
        else:
            cluster, node, children = map(int, lines[line].split(","))
            parent, names = clusters[cluster][node], clusters[children]
        in_order = [names[member] for member in sorted(int(member) for member, _ in members)]
        draft = Draft(f"{source.name}, block {lines[line]}", question=joined(*path, parent), names=in_order)
        by_position = [names[int(member)] for member, _ in sorted(members, key=lambda member: int(member[1]))]
        values = " ".join(lines[line + 2 : line + 1 + len(members)]).split()
        if len(values) != len(members) * (len(members) - 1) // 2:
            draft.fail("its triangle of judgments is cut short; save the model again")
        for (first, second), value in zip(combinations(by_position, 2), values):
            draft.add(first, second, value)
        if draft.values or draft.error or not of_clusters:
            yield draft.record(), of_clusters
