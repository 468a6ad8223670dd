"""Bribes that change the winner of a committee, on one question or on a tree of them."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pcaudit.attacks import by_hand, group
from pcaudit.attacks.search import Attacker, alpha_grid
from pcaudit.core.committees import Committees
from pcaudit.core.stacks import Array
from pcaudit.core.synthesis import is_alone_ahead, ranking
from pcaudit.simulation.committees import Honest
from pcaudit.simulation.people import log_uniform

_INFLATION = (1.5, 3)  # the range of `inflate`'s factor
_HAND, _TRIES = (1, 3), 10  # the range of a hand's alphas, and how often it tries to stay consistent


class Bribed(NamedTuple):
    committees: Committees
    original: Committees
    promoted: Array
    over: Array
    source: Array  # the place of each among the honest ones

    def take(self, which: Array) -> "Bribed":
        return Bribed(*(field[which] for field in self))  # type: ignore[arg-type]


def bribe(
    rng: Generator,
    honest: Honest,
    attacker: Attacker,
    *,
    bribes: int | None = None,
    nodes: list[int] | None = None,
    alphas: int = 20,
) -> Bribed:
    """Push the runner-up over the winner, and keep the decisions where a minority's bribes make it win.

    Half of the bribers go expert by expert and question by question until it has worked. The others, and all if
    `bribes` is given, buy a fixed number of experts on every question. By default only alternatives are pushed.
    """
    before = honest.committees
    count, experts, tree = before.count, before.experts, before.tree
    if len(tree.nodes) == 1:
        return _on_one_question(rng, honest, attacker, bribes)
    over, promoted = ranking(before.weights)[:, :2].T
    minority = max((experts - 1) // 2, 1)
    stepwise = (rng.random((count, 1)) < 0.5) & (bribes is None)
    bought = bribes or np.where(stepwise, minority, np.ceil(minority * rng.random((count, 1)) ** 1.3))
    willing = rng.random((count, experts)).argsort(axis=1) < bought
    grid = alpha_grid(count=alphas, shift=rng.random(count))
    if attacker.algorithm == "inflate":
        grid = log_uniform(rng, *_INFLATION, (count, 1))
    elif attacker.algorithm in by_hand.PLANS:
        grid = rng.uniform(*_HAND, (count, experts, _TRIES))
    nodes = nodes or [node for node in before.stacks if tree.compares_alternatives(node)] or list(before.stacks)
    after = group.push(before, promoted, over, attacker, grid, nodes=nodes, willing=willing, scales=honest.scales)

    heaviest_first = rng.random((count, 1, 1)) < 0.5
    order = np.where(
        heaviest_first, group.effects(before, after, promoted, over), rng.random((count, 1, len(before.stacks)))
    )
    order = order - order.mean(axis=2, keepdims=True) + (willing + rng.random(willing.shape))[:, :, None]
    made = group.only(before, after, group.needed(before, after, promoted, order) | ~stepwise[:, :, None])
    worked = is_alone_ahead(made.weights[:, None], promoted)[:, 0] & group.edits(before, made).any(axis=(1, 2))
    return Bribed(made, before, promoted, over, np.arange(count)).take(np.flatnonzero(worked))


def _on_one_question(rng: Generator, honest: Honest, attacker: Attacker, bribes: int | None) -> Bribed:
    """One question gives a minority little hold. So buy any number until it has worked, or so many for any pair."""
    before = honest.committees
    count, experts, n = before.count, before.experts, before.tree.alternatives
    places = np.sort(rng.random((count, n)).argsort(axis=1)[:, :2], axis=1) if bribes else np.array([[0, 1]])
    over, promoted = np.take_along_axis(ranking(before.weights), places, axis=1).T
    after = group.push(
        before, promoted, over, attacker, alpha_grid(shift=rng.random((count, experts))), scales=honest.scales
    )
    able = group.edits(before, after) > 0
    order = able - rng.random(able.shape)
    if bribes:
        chosen = ((-order).argsort(axis=1).argsort(axis=1) < bribes) & (able.sum(axis=1, keepdims=True) >= bribes)
    else:
        chosen = group.needed(before, after, promoted, order)
    made = Bribed(group.only(before, after, chosen), before, promoted, over, np.arange(count))
    return made.take(np.flatnonzero(chosen.any(axis=(1, 2))))
