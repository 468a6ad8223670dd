"""Panels and decisions as arrays, in batches of one shape, so that the numerics run on many at once."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.decision_file import DecisionFile
from pcaudit.audit.structure.given import Given
from pcaudit.audit.structure.grouping import Group, in_order, places_of
from pcaudit.audit.structure.links import SEPARATOR, Question
from pcaudit.audit.structure.tree import Hierarchy
from pcaudit.core.committees import Committees
from pcaudit.core.points import Scoring, as_shares
from pcaudit.core.record import name_key, name_order
from pcaudit.core.stacks import Array, chunks
from pcaudit.core.synthesis import NOBODY, Tree, lone_tree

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
    """Whatever has a winner: a decision, or one question.

    Nodes and items are in the order of their names, and experts in that of their answers. So no tie and no seeded
    draw depends on the order of a file. Results are given back in the order that was listed.
    """

    tree: Tree
    experts: list[str]
    alternatives: tuple[str, ...]
    items: list[tuple[str, ...]]  # of each node
    sheets: dict[int, Sheet]
    given: dict[int, Array]
    listed_experts: list[str]
    listed_alternatives: tuple[str, ...]
    listed_nodes: list[int]  # for each node of the hierarchy, its number here
    full_points: float | None = None  # if the result is in points: all that can be had

    def by_name(self, values: Array) -> dict[str, float]:
        """A value for each alternative."""
        own = dict(zip(self.alternatives, values.tolist()))
        return {name: own[name] for name in self.listed_alternatives}

    def in_points(self, totals: Array) -> dict[str, float] | None:
        return self.by_name(totals * self.full_points) if self.full_points else None

    def named(self, marked: Array) -> list[str]:
        """The experts who are marked."""
        chosen = set(compress(self.experts, marked.tolist()))
        return [name for name in self.listed_experts if name in chosen]

    def alternative(self, place: int) -> str | None:
        return None if place == NOBODY else self.alternatives[place]

    def as_counted(self, committees: Committees, at: int) -> "Case":
        """With the answers and votes that a robust aggregation made of it."""
        sheets = {
            node: sheet._replace(stack=committees.stacks[node][at], votes=committees.votes[node][at])
            for node, sheet in self.sheets.items()
        }
        return self._replace(sheets=sheets)


def question_case(group: Group, in_points: bool = False) -> Case:
    names = name_order(group.alternatives)
    experts, sheets = _seated_by_answers({0: (group, names, group.experts)}, group.experts)
    tree = lone_tree(len(names))._replace(points=in_points)
    return Case(tree, experts, names, [names], sheets, {}, group.experts, group.alternatives, [0])


def decision_case(hierarchy: Hierarchy, file: DecisionFile) -> Case:
    questions, listed = [node.question for node in hierarchy.nodes], hierarchy.items
    below = {(parent, listed[parent][item]): at for at, (_, parent, item) in enumerate(hierarchy.nodes) if at}  # type: ignore[index]
    order = [0]
    for place in order:  # the list grows as it is walked
        order += [below[place, item] for item in name_order(listed[place]) if (place, item) in below]
    numbers = {place: node for node, place in enumerate(order)}

    leaves = [(place, item) for place, names in enumerate(listed) for item in names if (place, item) not in below]
    leaf_names = [item for _, item in leaves] if hierarchy.alternatives else told_apart(leaves, questions)
    alternatives = name_order(hierarchy.alternatives or tuple(leaf_names))
    columns = {name: at for at, name in enumerate(alternatives)}
    children = {link: numbers[place] for link, place in below.items()}
    children |= {leaf: ~columns[name] for leaf, name in zip(leaves, leaf_names)}
    items = [name_order(listed[place]) for place in order]
    tree = Tree(
        nodes=tuple(tuple(children[place, item] for item in names) for place, names in zip(order, items)),
        alternatives=len(alternatives),
        criteria_only=not hierarchy.alternatives,
        ideal=file.synthesis == "ideal",
        points=file.synthesis == "points" and bool(hierarchy.alternatives),
    )
    judged, given = {}, {}
    for node, question in enumerate(questions[place] for place in order):
        if question.group:
            judged[node] = question.group, items[node], _seat_names(question.group)
        elif question.given:
            given[node] = given_weights(question.given, items[node], file.scoring if tree.scores_points(node) else None)
    listed_experts = experts_of(hierarchy)
    experts, sheets = _seated_by_answers(judged, listed_experts)
    return Case(
        tree=tree,
        experts=experts,
        alternatives=alternatives,
        items=items,
        sheets=sheets,
        given=given,
        listed_experts=listed_experts,
        listed_alternatives=hierarchy.alternatives or tuple(leaf_names),
        listed_nodes=[numbers[place] for place in range(len(order))],
        full_points=_full_points(questions[0].given) if tree.points else None,
    )


def _full_points(goal: Given | None) -> float:
    """The criteria's points as written. Weights that were judged are out of 100."""
    return sum(goal.values.values()) if goal else 100


def given_weights(given: Given, items: tuple[str, ...], scoring: Scoring | None = None) -> Array:
    """Shares, or with a `scoring` the coefficients."""
    scores = given.scores()
    values = np.array(list(scores.values()), float)[places_of(items, list(scores))]
    return scoring.rounded(values) if scoring else as_shares(values)


def told_apart(wanted: list[tuple[int, str]], questions: list[Question]) -> list[str]:
    """The name of each (node, item), as `Parent / Name` where several share it."""
    counts = Counter(name_key(item) for _, item in wanted)
    names = [item if counts[name_key(item)] == 1 else questions[node].title + SEPARATOR + item for node, item in wanted]
    return _numbered(names)


def _numbered(names: Sequence[str]) -> list[str]:
    if len(set(map(name_key, names))) == len(names):
        return list(names)
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[key := name_key(name)] += 1
        numbered.append(name if seen[key] == 1 else f"{name} ({seen[key]})")
    return numbered


def experts_of(hierarchy: Hierarchy) -> list[str]:
    spellings: dict[str, str] = {}
    for group in hierarchy.groups:
        for name in _seat_names(group):
            spellings.setdefault(name_key(name), name)
    return list(spellings.values())


def _seat_names(group: Group) -> list[str]:
    """Names that are the same on every question. Someone's second answer takes a seat of its own."""
    alone = len(group.members) == 1
    return _numbered([record.expert or (UNNAMED if alone else record.id) for record in group.members])


def _seated_by_answers(
    judged: dict[int, tuple[Group, tuple[str, ...], list[str]]], experts: list[str]
) -> tuple[list[str], dict[int, Sheet]]:
    """`judged` holds each node's group, its items, and the name of each of its members among the `experts`."""
    rows, sheets, keys = {name_key(name): row for row, name in enumerate(experts)}, {}, np.zeros(len(experts))
    for node, (group, items, names) in judged.items():
        seats = list(range(len(names))) if names == experts else [rows[name_key(name)] for name in names]
        stacks, votes = in_order(np.array([group.stack, group.own_answers]), group.alternatives, items), group.votes
        if names != experts:  # some skipped the question, or answered in another order
            given, stacks, votes = stacks, np.ones((2, len(experts), *stacks.shape[2:])), np.zeros(len(experts))
            stacks[:, seats], votes[seats] = given, group.votes
        sheets[node] = Sheet(group, seats, stack=stacks[0], own_answers=stacks[1], votes=votes)
        keys = keys / np.e + _digest(stacks[1]) + votes
    order = sorted(range(len(experts)), key=list(zip(keys.round(8).tolist(), experts)).__getitem__)
    moved, rows_now = {row: seat for seat, row in enumerate(order)}, np.array(order)
    return [experts[row] for row in order], {
        node: Sheet(group, [moved[row] for row in seats], stack[rows_now], own_answers[rows_now], votes[rows_now])
        for node, (group, seats, stack, own_answers, votes) in sheets.items()
    }


def _digest(stack: Array) -> Array:
    """A number for each matrix that differs wherever the answers do."""
    cells = np.log(np.fmax(stack, np.pi * 1e-13)).reshape(len(stack), -1)  # a blank gets a value of its own
    return np.asarray(cells @ np.sqrt(np.arange(2, cells.shape[1] + 2)))


def batches(cases: Sequence[Case], settings: Settings) -> Iterator[tuple[list[int], Committees]]:
    """The positions of some cases of one shape, and their answers as given."""
    shapes = defaultdict(list)
    for position, case in enumerate(cases):
        sheets = tuple((node, sheet.stack.shape) for node, sheet in case.sheets.items())
        shapes[case.tree, sheets].append(position)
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
                scoring=settings.decision_file.scoring,
            )
            yield some, committees


def tested_stack(cases: Sequence[Case], node: int, settings: Settings) -> Array:
    """(cases, experts, n, n): the answers that count as evidence."""
    return settings.model.as_tested(np.array([case.sheets[node].own_answers for case in cases]))
