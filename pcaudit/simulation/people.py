"""How real respondents answer: noisy, uneven in intensity, fond of ties and of favourite numbers."""

import numpy as np
from numpy.random import Generator

from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array, differences, pairs


def log_uniform(rng: Generator, low: float, high: float, shape: int | tuple[int, ...]) -> Array:
    return np.exp(rng.uniform(np.log(low), np.log(high), shape))


def opinions(rng: Generator, count: int, n: int) -> Array:
    """True log weights, with a varied spread: bell-shaped, even, or in a few tied levels."""
    shape = rng.random((count, 1))
    bell = rng.normal(size=(count, n))
    even = rng.permuted(np.tile(np.linspace(-1.5, 1.5, n), (count, 1)), axis=1) + 0.2 * bell
    values = np.where(shape < 0.55, bell, np.where(shape < 0.8, even, np.rint(bell)))
    return values * log_uniform(rng, 0.35, 1.4, (count, 1))


def whole_number_scale(rng: Generator, count: int) -> Scale:
    """A mix of the 1-9 scale, its odd values, and scales that stop at 4, 5 or 7."""
    kind = rng.choice(6, count, p=[0.5, 0.27, 0.09, 0.08, 0.03, 0.03])
    return Scale.of(count, np.array([9.0, 9, 4, 5, 5, 7])[kind], np.array([1, 2, 1, 1, 2, 1])[kind])


def answers(
    rng: Generator, truth: Array, top: Array, care: Array | None = None, person: Generator | None = None
) -> Array:
    """Upper-triangle judgments, not yet rounded. `care` (0 to 1) lowers the noise; by default it is random.

    Habits are drawn from `person`, so that equal streams give the same people on another question.
    """
    count, n = truth.shape
    one, every, person = (count, 1), (count, n * (n - 1) // 2), person or rng
    care = person.random(one) if care is None else care[:, None]
    noise = 1.2 * (0.12 / 1.2) ** (care**1.6)
    felt = differences(truth) + noise * rng.standard_t(5, every) * 0.8
    size, ceiling = np.abs(felt), np.log(np.where(np.isinf(top), 9, top))[:, None]

    style = person.random(one)
    as_ratio = size * log_uniform(person, 0.7, 1.6, one)
    as_steps = np.log1p(size * np.expm1(ceiling) * person.uniform(0.2, 0.6, one))
    habit = ceiling * person.uniform(0.45, 0.95, one)
    as_habit = habit + person.uniform(0.05, 0.4, one) * (size - 0.8) + 0.5 * noise * rng.normal(size=every) * 0.6
    stated = np.where(style < 0.4, as_ratio, np.where(style < 0.72, as_steps, np.maximum(as_habit, 0)))
    in_superlatives = person.random(one) < 0.14
    stated = stated * np.where(in_superlatives, log_uniform(person, 1.3, 4, one), 1)

    dead_zone = person.uniform(0, 0.6, one) * (person.random(one) < 0.6)
    slips = rng.random(every) < np.where(person.random(one) < 0.4 * (1 - care), 0.15, 0.003)
    logs = np.where(size < dead_zone, 0, stated) * np.sign(felt) * np.where(slips, -1, 1)

    # Enthusiasts give their favourite the top of the scale throughout.
    rows, columns = pairs(n)
    favourite = np.where(rng.random(count) < 0.035, truth.argmax(axis=1), -1)[:, None]
    return np.exp(np.where(rows == favourite, ceiling, np.where(columns == favourite, -ceiling, logs)).clip(-6, 6))
