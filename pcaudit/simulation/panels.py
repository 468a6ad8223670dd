"""Panels of experts, (panels, experts, n, n): honest ones with camps and ties, and bribed ones."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pcaudit.attacks.panel import log_judgments, needed, push
from pcaudit.attacks.plan import incidence
from pcaudit.attacks.search import Attacker, alpha_grid
from pcaudit.core.errors import require_choice
from pcaudit.core.groups import by_judgments
from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array, from_upper
from pcaudit.simulation.forms import Group
from pcaudit.simulation.honest import POPULATIONS
from pcaudit.simulation.people import log_uniform


class Bribed(NamedTuple):
    stack: Array
    original: Array
    promoted: Array
    over: Array
    edits: Array  # (panels, experts); 0 for an expert who was left alone


def honest_panels(rng: Generator, population: str, count: int, experts: int, n: int) -> tuple[Array, Scale]:
    """The panels, and the scale of each of their count * experts matrices."""
    require_choice("population", population, POPULATIONS)
    if population != "people":
        return _drawn(rng, population, count, experts, n)
    # Some groups speak in superlatives and others never do, so take a slice of a larger pool sorted by strength.
    pool, scale = _drawn(rng, population, count, 2 * experts, n)
    strength = np.abs(np.log(pool)).mean(axis=(2, 3))
    order = (strength + rng.normal(size=strength.shape) * log_uniform(rng, 0.05, 1, (count, 1))).argsort(axis=1)
    places = rng.permuted(np.where(rng.random((count, 1)) < 0.6, order[:, :experts], order[:, experts:]), axis=1)
    chosen = (places + 2 * experts * np.arange(count)[:, None]).ravel()
    return pool.reshape(-1, n, n)[chosen].reshape(count, experts, n, n), scale[chosen]


def surveyed_panels(rng: Generator, count: int, experts: int, n: int) -> tuple[Array, Scale]:
    """Panels of people who fill in one form, and share the habits of real panels."""
    truth = _opinions(rng, "people", count, experts, n)
    values, scale = Group.draw(rng, count).answer(rng, truth)
    # Where the scale stops at 4 or 5, its top is an ordinary answer, and many give it to their favourite throughout.
    keen = (scale.top <= 5) & (rng.random(len(values)) < rng.uniform(0.05, 0.3, count).repeat(experts))
    side = incidence(n, truth.argmax(axis=2).ravel())[:, 0] * keen[:, None]
    values = np.where(side == 0, values, scale.top[:, None] ** side)
    return from_upper(values, n).reshape(count, experts, n, n), scale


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


def bribe(rng: Generator, stack: Array, scale: Scale, attacker: Attacker, bribes: int | None = None) -> Bribed:
    """Bribe experts in random order until the runner-up wins, or bribe this many for a random pair.

    Panels where that cannot be done are left out.
    """
    count, experts, n, _ = stack.shape
    logs = log_judgments(stack, attacker.method)
    ranking = np.argsort(-by_judgments(logs, attacker.method), axis=1)
    places = np.sort(rng.random((count, n)).argsort(axis=1)[:, :2], axis=1) if bribes else np.array([[0, 1]])
    over, promoted = np.take_along_axis(ranking, places, axis=1).T
    pushed, edits = push(stack, scale, promoted, over, alpha_grid(shift=rng.random(count * experts)), attacker)
    turn = (rng.random(edits.shape) - (edits > 0)).argsort(axis=1)
    if bribes:
        chosen = (turn.argsort(axis=1) < bribes) & ((edits > 0).sum(axis=1, keepdims=True) >= bribes)
    else:
        chosen = needed(logs, log_judgments(pushed, attacker.method), turn, promoted, attacker.method) & (edits > 0)
    kept = chosen.any(axis=1)
    made = Bribed(np.where(chosen[:, :, None, None], pushed, stack), stack, promoted, over, edits * chosen)
    return Bribed(*(field[kept] for field in made))
