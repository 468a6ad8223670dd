"""Panels and decisions as arrays, in batches of one shape, so that the numerics run on many at once."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pcaudit.audit.grouping import Group, in_order, places_of
from pcaudit.audit.links import SEPARATOR, Question
from pcaudit.audit.settings import Settings
from pcaudit.audit.tree import Hierarchy
from pcaudit.core.committees import Committees
from pcaudit.core.record import name_key
from pcaudit.core.stacks import Array, chunks
from pcaudit.core.synthesis import Tree, lone_tree

UNNAMED = "(unnamed)"
_BATCH_CELLS = 200_000


class Sheet(NamedTuple):
    """One judged node. `stack`, `own_answers` and `votes` have a row for every expert of the case."""

    group: Group
    seats: Sequence[int]  # the row of each of the group's members
    stack: Array
    own_answers: Array
    votes: Array


class Case(NamedTuple):
    """Whatever has a winner: a decision, or one question."""

    tree: Tree
    experts: list[str]
    alternatives: tuple[str, ...]
    items: list[tuple[str, ...]]  # of each node
    sheets: dict[int, Sheet]
    given: dict[int, Array]

    def as_counted(self, committees: Committees, at: int) -> "Case":
        """With the answers and votes that a robust aggregation made of it."""
        sheets = {
            node: sheet._replace(stack=committees.stacks[node][at], votes=committees.votes[node][at])
            for node, sheet in self.sheets.items()
        }
        return self._replace(sheets=sheets)


def question_case(group: Group) -> Case:
    sheet = Sheet(group, range(len(group.places)), group.stack, group.own_answers, group.votes)
    names = group.alternatives
    return Case(lone_tree(len(names)), group.experts, names, items=[names], sheets={0: sheet}, given={})


def decision_case(hierarchy: Hierarchy, ideal: bool) -> Case:
    questions = [node.question for node in hierarchy.nodes]
    expands = {(node.parent, node.item): place for place, node in enumerate(hierarchy.nodes)}
    items = [question.items if question.below else hierarchy.alternatives or question.items for question in questions]
    leaves = [(node, item) for node, names in enumerate(items) for item in range(len(names))]
    leaves = [leaf for leaf in leaves if leaf not in expands]
    expands |= {leaf: ~(leaf[1] if hierarchy.alternatives else number) for number, leaf in enumerate(leaves)}
    alternatives = hierarchy.alternatives or tuple(told_apart(leaves, questions, items))
    tree = Tree(
        nodes=tuple(tuple(expands[node, item] for item in range(len(names))) for node, names in enumerate(items)),
        alternatives=len(alternatives),
        criteria_only=not hierarchy.alternatives,
        ideal=ideal,
    )
    experts = experts_of(hierarchy)
    rows = {name_key(name): row for row, name in enumerate(experts)}
    sheets, given = {}, {}
    for node, question in enumerate(questions):
        if question.group:
            sheets[node] = _sheet(question.group, items[node], rows)
        else:
            values = np.array(question.given, float)[places_of(items[node], question.items)]
            given[node] = values / values.sum()
    return Case(tree, experts, alternatives, items, sheets, given)


def told_apart(wanted: list[tuple[int, int]], questions: list[Question], items: list[tuple[str, ...]]) -> list[str]:
    """The name of each (node, item), as `Parent / Name` where several share it."""
    counts = Counter(name_key(items[node][item]) for node, item in wanted)
    names = [
        items[node][item] if counts[name_key(items[node][item])] == 1 else
        questions[node].title + SEPARATOR + items[node][item]
        for node, item in wanted
    ]  # fmt: skip
    return _numbered(names)


def _numbered(names: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[key := name_key(name)] += 1
        numbered.append(name if seen[key] == 1 else f"{name} ({seen[key]})")
    return numbered


def experts_of(hierarchy: Hierarchy) -> list[str]:
    spellings: dict[str, str] = {}
    for group in hierarchy.groups:
        for name in _seated(group):
            spellings.setdefault(name_key(name), name)
    return list(spellings.values())


def _seated(group: Group) -> list[str]:
    """Names that are the same on every question. Someone's second answer takes a seat of its own."""
    alone = len(group.members) == 1
    return _numbered([record.expert or (UNNAMED if alone else record.id) for record in group.members])


def _sheet(group: Group, items: tuple[str, ...], rows: dict[str, int]) -> Sheet:
    seats = [rows[name_key(name)] for name in _seated(group)]
    stacks, votes = np.ones((2, len(rows), len(items), len(items))), np.zeros(len(rows))
    stacks[:, seats] = in_order(np.array([group.stack, group.own_answers]), group.alternatives, items)
    votes[seats] = group.votes
    return Sheet(group, seats, stack=stacks[0], own_answers=stacks[1], votes=votes)


def batches(cases: Sequence[Case], settings: Settings) -> Iterator[tuple[list[int], Committees]]:
    """The positions of some cases of one shape, and their answers as given."""
    shapes = defaultdict(list)
    for position, case in enumerate(cases):
        shapes[case.tree, len(case.experts), tuple(case.sheets)].append(position)
    for positions in shapes.values():
        first = cases[positions[0]]
        cells = sum(sheet.stack.size for sheet in first.sheets.values())
        for some in chunks(positions, max(_BATCH_CELLS // cells, 1)):
            committees = Committees(
                tree=first.tree,
                stacks={node: np.array([cases[at].sheets[node].stack for at in some]) for node in first.sheets},
                votes={node: np.array([cases[at].sheets[node].votes for at in some]) for node in first.sheets},
                given={node: np.array([cases[at].given[node] for at in some]) for node in first.given},
                method=settings.method,
                aggregate=settings.aggregate,
            )
            yield some, committees


def tested_stack(cases: Sequence[Case], node: int, settings: Settings) -> Array:
    """(cases, experts, n, n): the answers that count as evidence."""
    return settings.model.as_tested(np.array([case.sheets[node].own_answers for case in cases]))
