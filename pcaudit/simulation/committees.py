"""Honest committees on a tree of questions, with favourites and habits."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pcaudit.core.committees import Committees
from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array, from_upper
from pcaudit.core.synthesis import Tree
from pcaudit.simulation import forms
from pcaudit.simulation.cultures import CULTURES, Members
from pcaudit.simulation.honest import POPULATIONS

_MOST_FAVOURITISM = 0.85  # the share of an expert's departure from the panel that is common to all criteria
_HALO = 0.85  # the share of the first criterion in the later ones, for someone who ranks alike under all
_HURRIED = 0.16  # of committees, where some repeat one question's answers for the next


class Honest(NamedTuple):
    committees: Committees
    scales: dict[int, Scale]  # by node, of each of its decisions * experts matrices

    def take(self, which: Array) -> "Honest":
        experts = self.committees.experts
        matrices = (which[:, None] * experts + np.arange(experts)).ravel()
        return Honest(self.committees[which], {node: scale[matrices] for node, scale in self.scales.items()})


def flat_tree(criteria: int, alternatives: int) -> Tree:
    leaf = tuple(~at for at in range(alternatives))
    return Tree((tuple(range(1, criteria + 1)), *[leaf] * criteria), alternatives)


def honest_committees(rng: Generator, population: str, tree: Tree, count: int, experts: int, method: str) -> Honest:
    one, surveyed = (count, 1, 1), population == "people"
    culture, (opinions, answer) = CULTURES.get(population), POPULATIONS.get(population, POPULATIONS["people"])
    group = Members(rng, culture, count, experts) if culture else forms.Respondents.draw(rng, count)
    common = rng.uniform(-0.25, 1, one).clip(0, _MOST_FAVOURITISM)
    favourites, quality = (
        _favourites(rng, count, experts, tree.alternatives),
        rng.normal(size=(count, 1, tree.alternatives)),
    )
    agreement = rng.uniform(-0.3, 0.8, one).clip(0)  # how far a good bid is good under every criterion
    apart = culture.apart if culture else (0.15, 1.45 if surveyed else 1.1)
    angle = rng.uniform(*apart, one)  # from one opinion for all, to everyone their own
    stacks, scales, first = {}, {}, None
    for node, children in enumerate(tree.nodes):
        n = len(children)
        shared = opinions(rng, count, n)[:, None]
        shared -= shared.mean(axis=2, keepdims=True)
        size = np.maximum(shared.std(axis=2, keepdims=True), 0.3)
        own = _favourites(rng, count, experts, n)
        if tree.compares_alternatives(node) and not tree.criteria_only:
            shared = np.sqrt(1 - agreement) * shared + np.sqrt(agreement) * quality * size
            own = np.sqrt(1 - common) * own + np.sqrt(common) * favourites
        turned = (angle + rng.normal(0, 0.15, one)).clip(0.05, np.pi / 2)
        truth = np.cos(turned) * shared + np.sin(turned) * own * (0.35 + size / 2)
        if isinstance(group, Members) and tree.compares_alternatives(node) and not tree.criteria_only:
            first = truth if first is None else first
            truth = np.where(group.halo, _HALO * first + (1 - _HALO) * truth, truth)
        values, scales[node] = group.answer(rng, truth) if surveyed or culture else answer(rng, truth.reshape(-1, n))
        stacks[node] = from_upper(values, n).reshape(count, experts, n, n)
    if not tree.criteria_only:
        _hurry(rng, [node for node in stacks if tree.compares_alternatives(node)], stacks)
    votes = dict.fromkeys(stacks, np.ones((count, experts)))
    return Honest(Committees(tree, stacks, votes, given={}, method=method), scales)


def _favourites(rng: Generator, count: int, experts: int, n: int) -> Array:
    """Departures from the panel, of about unit variance: diffuse, or for one alternative, alone or in a camp."""
    one, each = (count, 1, 1), (count, experts, 1)
    diffuse = rng.normal(size=(count, experts, n)) * np.exp(rng.normal(size=each) * rng.uniform(0, 0.35, one))
    single = (np.arange(n) == rng.integers(n, size=each)) * np.sqrt(n) * rng.uniform(0.4, 1.4, each)
    own = np.where(rng.random(one) < 0.3, 0.9 * single + 0.45 * diffuse, diffuse)
    in_camp = (rng.random(each) < rng.uniform(0.15, 0.5, one)) & (rng.random(one) < 0.2)
    return np.where(in_camp, 0.85 * own[:, :1] + 0.5 * own, own)


def _hurry(rng: Generator, leaves: list[int], stacks: dict[int, Array]) -> None:
    """Hurried experts give the first criterion's answers again, with a pair or two answered afresh."""
    count, experts, n, _ = stacks[leaves[0]].shape
    hurried = rng.random((count, experts)) < rng.uniform(0.1, 0.5, (count, 1)) * (rng.random((count, 1)) < _HURRIED)
    for node in leaves[1:]:
        afresh = np.triu(rng.random((count, experts, n, n)) < rng.uniform(1, 4) / (n * (n - 1)), 1)
        copied = hurried[:, :, None, None] & ~(afresh | afresh.swapaxes(2, 3))
        stacks[node] = np.where(copied, stacks[leaves[0]], stacks[node])


def with_given(honest: Honest, nodes: list[int]) -> Honest:
    """The same decisions, with these nodes' weights fixed in advance instead of judged."""
    before = honest.committees
    stacks = {node: stack for node, stack in before.stacks.items() if node not in nodes}
    votes, given = {node: before.votes[node] for node in stacks}, {node: before.local[node] for node in nodes}
    return honest._replace(committees=replace(before, stacks=stacks, votes=votes, given=before.given | given))
