"""The numbers behind a decision's charts. The page's templates draw them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pcaudit.audit.decisions import Decision, Sensitivity
from pcaudit.core.points import as_shares
from pcaudit.core.stacks import Array
from pcaudit.reports.text import short_names
from pcaudit.reports.words.decisions import nearest_flips, ranked

_LINES, _PLOTS, _SEGMENTS = 5, 9, 8
LEFT, RIGHT, TOP, BOTTOM = 34, 214, 8, 128  # a plot's area, in a view box of 300 by 150
_LABEL_GAP = 11


class Branch(NamedTuple):
    depth: int
    name: str
    local: float
    share: float
    source: str  # who weighed the items below it
    best: str


def tree(decision: Decision) -> Iterator[Branch]:
    """Every criterion, each below its parent."""
    nodes, criteria_only = decision.hierarchy.nodes, decision.criteria_only
    children = {(parent, item): place for place, (_, parent, item) in enumerate(nodes)}
    open_: list[tuple[int | None, int, str, float, float]] = [(0, 0, decision.goal or "Goal", 1.0, 1.0)]
    while open_:
        node, depth, name, local, share = open_.pop()
        if node is None:
            yield Branch(depth, name, local, share, source="", best="")
            continue
        weights, experts = decision.nodes[node].weights or {}, decision.nodes[node].experts
        is_leaf = not nodes[node].question.below and not criteria_only
        best = " = ".join(item for item in weights if weights[item] >= max(weights.values()) - 1e-12) if is_leaf else ""
        yield Branch(depth, name, local, share, source=f"judged by {experts}" if experts else "given", best=best)
        below = [
            (children.get((node, at)), depth + 1, item, own, share * own)
            for at, (item, own) in enumerate(weights.items())
        ]
        open_ += [] if is_leaf else below[::-1]


class Split(NamedTuple):
    criteria: list[str]
    parts: dict[str, list[float]]  # by alternative, best first


def split(decision: Decision) -> Split:
    """Each alternative's total by the goal's criteria. The lightest of many are taken together."""
    parts, names = np.array([list(own.values()) for own in decision.parts.values()]), list(decision.parts)
    if len(names) > _SEGMENTS:
        heavy, light = np.split(np.argsort(-parts.sum(axis=1)), [_SEGMENTS - 1])
        parts, names = np.vstack([parts[heavy], parts[light].sum(axis=0)]), [*(names[at] for at in heavy), "the rest"]
    return Split(names, {name: parts[:, decision.alternatives.index(name)].tolist() for name in ranked(decision)})


class Line(NamedTuple):
    name: str
    points: str
    label_y: float


class Plot(NamedTuple):
    about: Sensitivity
    lines: list[Line]
    top: float
    now_x: float
    flip_x: float | None


def plots(decision: Decision) -> Iterator[Plot]:
    """For the criteria nearest to changing the winner: the leaders' totals as the weight goes from 0 to 1."""
    assert decision.case
    curves, weights = dict(zip(decision.sensitivity, decision.curves)), np.linspace(0, 1, 11)
    for about in nearest_flips(decision)[:_PLOTS]:
        names = ranked(decision)[:_LINES]
        if about.to and about.to not in names:
            names[-1] = about.to
        totals = np.column_stack([1 - weights, weights]) @ curves[about].ends
        shares = (totals if decision.totals else as_shares(totals))[
            :, [decision.case.alternatives.index(n) for n in names]
        ]
        top = max(np.ceil(shares.max() * 10 - 1e-9), 1) / 10
        heights = BOTTOM - shares.T / top * (BOTTOM - TOP)
        paths = [" ".join(f"{_x(weight):.1f},{y:.1f}" for weight, y in zip(weights, own)) for own in heights]
        lines = list(map(Line, short_names(names, 14), paths, _apart(heights[:, -1])))
        yield Plot(about, lines, top, _x(about.weight), None if about.flips_at is None else _x(about.flips_at))


def _x(weight: float) -> float:
    return round(LEFT + weight * (RIGHT - LEFT), 1)


def _apart(heights: Array) -> list[float]:
    """Heights for labels, moved so that none overlaps another or leaves the plot."""
    order, steps = heights.argsort(), _LABEL_GAP * np.arange(len(heights))
    moved = np.minimum(np.maximum.accumulate(heights[order] - steps), BOTTOM - steps[-1]) + steps
    return list(moved[order.argsort()].round(1).tolist())
