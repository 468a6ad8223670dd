"""Lots of simulated committees for training: one random shape each, honest and bribed."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from pcaudit.attacks.search import Attacker
from pcaudit.core.committees import Committees
from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.indices import random_index
from pcaudit.core.scales import infer
from pcaudit.core.synthesis import Tree, lone_tree
from pcaudit.detectors.matrix.slips import without_slips
from pcaudit.detectors.matrix.strata import most_blanks
from pcaudit.simulation.bribes import Bribed, bribe
from pcaudit.simulation.committees import Honest, flat_tree, honest_committees, with_given
from pcaudit.simulation.honest import with_blanks
from pcaudit.simulation.panels import honest_panels
from pcaudit.simulation.people import log_uniform
from pcaudit.training.recipe import Recipe

_EXPERTS = {1: 3, 2: 2, 3: 11, 4: 6, 5: 15, 6: 6, 7: 14, 9: 8, 12: 12, 16: 4, 24: 4, 40: 3, 80: 2, 200: 1}
_ALTERNATIVES = {2: 2, 3: 26, 4: 28, 5: 24, 6: 9, 7: 5, 9: 4, 12: 1, 15: 1}
_CRITERIA = {2: 10, 3: 22, 4: 26, 5: 20, 6: 11, 8: 6}
_SUBCRITERIA = {1: 25, 2: 25, 3: 30, 4: 15, 5: 5}
_KINDS = {"flat": 45, "deep": 6, "criteria only": 7, "panel": 24, "with a price": 18}
_PRICE_SPREAD, _PRICE_SHARE = (0.02, 0.25), (0.15, 0.6)  # of log prices; of the whole
_ANY_PAIR = 0.15  # of bribed panels, where the push is not for the runner-up
_GIVEN = {"nothing": 70, "weights": 12, "weights and a price": 12, "alternatives": 6}
_MOST_CELLS = 90_000  # in a lot, so that large shapes come in small lots
LOT = 100


def draw(rng: Generator, shares: dict[Any, float] | dict[Any, int]) -> Any:
    return rng.choice(list(shares), p=np.array(list(shares.values())) / sum(shares.values())).item()


def _tree(rng: Generator, kind: str) -> Tree:
    criteria, alternatives = draw(rng, _CRITERIA), draw(rng, _ALTERNATIVES)
    if kind == "panel":
        return lone_tree(alternatives)
    if kind == "with a price":
        return flat_tree(int(rng.choice([2, 2, 3])), alternatives)
    if kind == "flat":
        return flat_tree(criteria, alternatives)._replace(ideal=bool(rng.random() < 0.1))
    below = [draw(rng, _SUBCRITERIA) for _ in range(min(criteria, 5))]
    below[0] = max(below[0], 2)
    nodes: list[list[int]] = [[]]
    leaves = 0

    def add(parent: int, children: list[int]) -> int:
        nodes[parent].append(len(nodes))
        nodes.append(children)
        return len(nodes) - 1

    for count in below:
        parent = add(0, []) if count > 1 else 0
        for _ in range(count):
            if kind == "deep":
                add(parent, [~at for at in range(alternatives)])
            else:
                nodes[parent].append(~leaves)
                leaves += 1
    return Tree(tuple(map(tuple, nodes)), leaves or alternatives, criteria_only=kind != "deep")


def honest_lot(
    rng: Generator, recipe: Recipe, populations: dict[str, float], most: int = LOT, times: int = 1
) -> Honest:
    kind, population = draw(rng, _KINDS), draw(rng, populations)
    tree, experts = _tree(rng, kind), max(draw(rng, _EXPERTS), MIN_EXPERTS * (kind == "panel"))
    count = int(np.clip(_MOST_CELLS // (experts * sum(len(node) ** 2 for node in tree.nodes)), 6, most)) * times
    method = "gmm" if rng.random() < recipe.by_gmm else "evm"
    if kind == "panel" and rng.random() < 0.5:  # with camps and tied leaders
        honest = honest_panels(rng, population, count, experts, tree.alternatives, method)
    else:
        honest = honest_committees(rng, population, tree, count, experts, method)
    if kind == "with a price":
        honest = _with_price(rng, honest)
    elif not tree.criteria_only:
        leaves = [node for node in range(len(tree.nodes)) if tree.compares_alternatives(node)]
        given = {"nothing": [], "weights": [0], "weights and a price": [0, leaves[-1]], "alternatives": leaves}
        honest = with_given(honest, given[draw(rng, _GIVEN)])
    committees = honest.committees
    if rng.random() < 0.06:
        weights = rng.choice([1, 1, 1, 2, 3], (count, experts))
        committees = committees.with_voices(weights)
    if experts > 2 and rng.random() < 0.08:
        committees = _with_skips(rng, committees)
    if rng.random() < 0.08:
        committees = _with_blanks(rng, committees)
    if rng.random() < 0.5:  # an attacker may know the form, or only see the answers
        scales = {node: infer(stack.reshape(-1, *stack.shape[2:])) for node, stack in committees.stacks.items()}
        return Honest(committees, scales)
    return honest._replace(committees=committees)


def _with_price(rng: Generator, honest: Honest) -> Honest:
    """The weights are given, and the last criterion is a price, on which bids differ little."""
    last = len(honest.committees.tree.nodes) - 1
    committees = with_given(honest, [0, last]).committees
    one, weights = (committees.count, 1), committees.given[0][:, :-1]
    prices = np.exp(rng.normal(size=committees.given[last].shape) * log_uniform(rng, *_PRICE_SPREAD, one))
    share = rng.uniform(*_PRICE_SHARE, one)
    given = {
        0: np.c_[weights / weights.sum(axis=1, keepdims=True) * (1 - share), share],
        last: prices / prices.sum(axis=1, keepdims=True),
    }
    return honest._replace(committees=replace(committees, given=given))


def _with_skips(rng: Generator, committees: Committees) -> Committees:
    stacks, votes = {}, {}
    for node, stack in committees.stacks.items():
        answered = rng.random(stack.shape[:2]) > rng.uniform(0, 0.35)
        answered[np.arange(len(stack)), rng.integers(committees.experts, size=len(stack))] = True
        stacks[node], votes[node] = np.where(answered[..., None, None], stack, 1), committees.votes[node] * answered
    return replace(committees, stacks=stacks, votes=votes)


def _with_blanks(rng: Generator, committees: Committees) -> Committees:
    stacks = {}
    for node, stack in committees.stacks.items():
        flat, n = stack.reshape(-1, *stack.shape[2:]), stack.shape[-1]
        blanks = rng.integers(1, most_blanks(n) + 3, len(flat)).clip(max=n - 2) * (rng.random(len(flat)) < 0.15)
        stacks[node] = with_blanks(rng, flat, blanks).reshape(stack.shape)
    return replace(committees, stacks=stacks)


def bribed_lot(rng: Generator, recipe: Recipe, honest: Honest) -> tuple[str, Bribed]:
    algorithm, committees = draw(rng, recipe.committee_algorithms), honest.committees
    threshold = None
    if algorithm in ("row", "matrix") and rng.random() < recipe.varied_attackers:
        threshold = float(rng.choice([0.1 * random_index(committees.tree.alternatives) or 0.1, 0.2, 5]))
    attacker = Attacker(algorithm, committees.method, threshold=threshold, bury=bool(rng.random() < 0.8))
    on_criteria = [node for node in committees.stacks if not committees.tree.compares_alternatives(node)]
    nodes = draw(rng, {"alternatives": 80, "criteria": 10, "both": 10}) if on_criteria else "alternatives"
    chosen = {"alternatives": None, "criteria": on_criteria, "both": list(committees.stacks)}[nodes]
    any_pair = len(committees.tree.nodes) == 1 and rng.random() < _ANY_PAIR
    bribes = max(round(committees.experts * rng.uniform(0.1, 0.45)), 2) if any_pair else None
    return algorithm, bribe(rng, honest, attacker, bribes=bribes, nodes=chosen, alphas=int(rng.choice([6, 10, 20])))


def as_tested(committees: Committees) -> Committees:
    return committees.with_stacks(without_slips)
