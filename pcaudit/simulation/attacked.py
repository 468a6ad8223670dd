"""Attacks on honest matrices, with the truth."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pcaudit.attacks.search import Attacker, alpha_grid, find_m
from pcaudit.core.errors import InputError
from pcaudit.core.indices import THRESHOLDS, random_index
from pcaudit.core.priorities import leads
from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array
from pcaudit.simulation.honest import honest, with_blanks


class Attacked(NamedTuple):
    stack: Array
    original: Array
    promoted: Array
    over: Array
    edits: Array
    scale: Scale


class Habits(NamedTuple):
    """An attacker and the rest of their routine."""

    attacker: Attacker
    largest_alpha: float = 3.0
    alphas: int = 20
    against_winner: bool = False
    any_tie: bool = False  # among equally good alphas take any, as the paper's pseudo-code does through rounding noise


def varied_habits(rng: Generator, algorithm: str, method: str, n: int) -> Habits:
    """An attacker with a random index, threshold, range of alpha and choice of victim."""
    index = str(rng.choice(["ci", "ci", "gci", "isld"]))
    slack = rng.choice([1, 1, random_index(n) or 1, rng.uniform(0.6, 2.5), 50])
    threshold = THRESHOLDS[index] * slack if algorithm in ("row", "matrix") else None
    attacker = Attacker(algorithm, method, index, threshold, bury=rng.random() < 0.5)
    largest = rng.choice([1.5, 2, 3, 5, 9])
    alphas = int(rng.choice([1, 10, 20, 20]) if largest <= 3 else 20)
    return Habits(attacker, largest, alphas, rng.random() < 0.4, rng.random() < 0.5)


def attack_stack(rng: Generator, stack: Array, scale: Scale, habits: Habits) -> Attacked:
    """Attack a random pair of each matrix, the lower over the higher, and keep the successes."""
    count, n, _ = stack.shape
    weights = habits.attacker.measure(stack)[0]
    first = np.asarray(weights.argmax(axis=1) if habits.against_winner else rng.integers(n, size=count))
    second = (first + rng.integers(1, n, size=count)) % n
    swap = leads(weights, second, first)
    promoted, over = np.where(swap, first, second), np.where(swap, second, first)
    alphas = alpha_grid(habits.largest_alpha, habits.alphas, rng.random(count))
    if habits.any_tie:
        alphas = rng.permuted(alphas, axis=1)
    outcome = find_m(stack, promoted, over, alphas, scale, habits.attacker)
    kept = outcome.success & leads(weights, over, promoted)
    return Attacked(outcome.stack[kept], stack[kept], promoted[kept], over[kept], outcome.edits[kept], scale[kept])


def attacked(rng: Generator, population: str, count: int, n: int, habits: Habits, blanks: int = 0) -> Attacked:
    """Exactly `count` successful attacks, each on a fresh honest matrix."""
    parts, found, tried = [], 0, 0
    while found < count:
        batch = min(int((count - found) * (tried + 1) / (found + 1)) + 8, 1_000_000 // n**2)
        stack, scale = honest(rng, population, batch, n)
        parts.append(attack_stack(rng, with_blanks(rng, stack, blanks) if blanks else stack, scale, habits))
        found, tried = found + len(parts[-1].stack), tried + batch
        if tried > 1000 * (found + 2):
            raise InputError(
                f"the {habits.attacker.name} attack almost never succeeds on {population!r} matrices of size "
                f"{n}; raise the threshold or the cap on edits, or choose another population"
            )
    arrays = {name: np.concatenate([getattr(part, name) for part in parts])[:count] for name in Attacked._fields[:-1]}
    return Attacked(**arrays, scale=Scale.joined([part.scale for part in parts])[:count])
