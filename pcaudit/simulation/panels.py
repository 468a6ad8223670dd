"""Honest committees on one question, with camps and ties."""

import numpy as np
from numpy.random import Generator

from pcaudit.core.committees import Committees
from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array, from_upper
from pcaudit.core.synthesis import lone_tree
from pcaudit.simulation.committees import Honest, honest_committees
from pcaudit.simulation.cultures import CULTURES
from pcaudit.simulation.honest import POPULATIONS
from pcaudit.simulation.people import log_uniform


def as_committees(stack: Array, scale: Scale, method: str) -> Honest:
    """Panels, (panels, experts, n, n), as trees of one node."""
    committees = Committees(lone_tree(stack.shape[-1]), {0: stack}, {0: np.ones(stack.shape[:2])}, {}, method)
    return Honest(committees, {0: scale})


def honest_panels(rng: Generator, population: str, count: int, experts: int, n: int, method: str) -> Honest:
    if population in CULTURES:
        return honest_committees(rng, population, lone_tree(n), count, experts, method)
    return as_committees(*_answers(rng, population, count, experts, n), method)


def _answers(rng: Generator, population: str, count: int, experts: int, n: int) -> tuple[Array, Scale]:
    """The panels, and the scale of each of their count * experts matrices."""
    if population != "people":
        return _drawn(rng, population, count, experts, n)
    # Some groups speak in superlatives and others never do, so take a slice of a larger pool sorted by strength.
    pool, scale = _drawn(rng, population, count, 2 * experts, n)
    strength = np.abs(np.log(pool)).mean(axis=(2, 3))
    order = (strength + rng.normal(size=strength.shape) * log_uniform(rng, 0.05, 1, (count, 1))).argsort(axis=1)
    places = rng.permuted(np.where(rng.random((count, 1)) < 0.6, order[:, :experts], order[:, experts:]), axis=1)
    chosen = (places + 2 * experts * np.arange(count)[:, None]).ravel()
    return pool.reshape(-1, n, n)[chosen].reshape(count, experts, n, n), scale[chosen]


def _opinions(rng: Generator, population: str, count: int, experts: int, n: int) -> Array:
    """(panels, experts, n): true log weights."""
    opinions = POPULATIONS[population].opinions
    each, one = np.arange(count), (count, 1, 1)
    shared = opinions(rng, count, n)
    order = shared.argsort(axis=1)
    tied = each[rng.random(count) < 0.3]
    shared[tied, order[tied, -2]] = shared[tied, order[tied, -1]]

    # A camp sees things its own way, or just has the two leaders the other way round.
    rival = shared.copy()
    rival[each, order[:, -1]], rival[each, order[:, -2]] = shared[each, order[:, -2]], shared[each, order[:, -1]]
    rival = np.where(rng.random((count, 1)) < 0.5, rival, opinions(rng, count, n))
    in_camp = rng.random((count, experts, 1)) < rng.uniform(0.15, 0.5, one) * (rng.random(one) < 0.4)
    view = np.where(in_camp, rival[:, None], shared[:, None])

    # From one opinion for all, to everyone their own. Mixing keeps the spread of each expert's weights.
    own = opinions(rng, count * experts, n).reshape(count, experts, n)
    low, high = (0, 1.5) if population == "people" else (-0.3, 1.8)
    angle = rng.uniform(low, high, one).clip(0, np.pi / 2)
    return np.where(angle == np.pi / 2, own, np.cos(angle) * view + np.sin(angle) * own)


def _drawn(rng: Generator, population: str, count: int, experts: int, n: int) -> tuple[Array, Scale]:
    values, scale = POPULATIONS[population].answer(rng, _opinions(rng, population, count, experts, n).reshape(-1, n))
    if population == "people":  # the wording of a question sways everyone alike
        sway = rng.normal(size=(count, values.shape[1])) * rng.uniform(-0.3, 0.5, (count, 1)).clip(0)
        values = scale.snap(values * np.exp(sway.repeat(experts, axis=0) * (rng.random(values.shape) < 0.7)))
    return from_upper(values, n).reshape(count, experts, n, n), scale
