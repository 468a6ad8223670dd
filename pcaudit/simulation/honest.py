"""Populations of honest experts: the paper's, realistic people, and those who look like attackers."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pcaudit.core import indices
from pcaudit.core.errors import require_choice
from pcaudit.core.priorities import principal
from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array, differences, from_upper, upper
from pcaudit.simulation import people

Drawn = tuple[Array, Scale]  # upper-triangle judgments, and the form that they were typed into


class Population(NamedTuple):
    opinions: Callable[[Generator, int, int], Array]  # true log weights, (count, n)
    answer: Callable[[Generator, Array], Drawn]


def uniform_weights(rng: Generator, count: int, n: int) -> Array:
    """The paper's true weights, uniform on [1/15, 15], as logarithms."""
    return np.log(rng.uniform(1 / 15, 15, (count, n)))


def _within_nine(rng: Generator, count: int, n: int) -> Array:
    return rng.uniform(0, np.log(9), (count, n))


def _scores(rng: Generator, count: int, n: int) -> Array:
    highest = rng.choice([5, 9, 10, 100, 10**6], (count, 1))
    lowest = np.where(highest > 10, highest * rng.choice([0.01, 0.1, 0.4], (count, 1)), 1).astype(int)
    points = np.log(rng.integers(lowest, highest + 1, (count, n)))
    return np.where(rng.random((count, 1)) < 0.25, _within_nine(rng, count, n), points)


def disturb(rng: Generator, truth: Array, factor: Array) -> Array:
    """The true ratios, each multiplied by a log-uniform number in [1/factor, factor]."""
    logs = differences(truth)
    return np.exp(logs + rng.uniform(-1, 1, logs.shape) * np.log(factor)[:, None])


def _until_consistent(truth: Array, scale: Scale, answer: Callable[[Array], Array], tries: int) -> Drawn:
    """Experts who answer again until CI < 0.1. `answer` is given the numbers of those still at it."""
    count, n = truth.shape
    values, open_ = np.empty((count, n * (n - 1) // 2)), np.arange(count)
    for _ in range(tries):
        values[open_] = scale[open_].snap(answer(open_))
        open_ = open_[indices.ci_of(from_upper(values[open_], n)) >= 0.1]
        if not open_.size:
            break
    return values, scale


def _disturbed(rng: Generator, truth: Array, tops: tuple[float, ...] = (np.inf,), step: int = 0) -> Drawn:
    scale = Scale.of(len(truth), rng.choice(tops, len(truth)), step)
    return _until_consistent(truth, scale, lambda some: disturb(rng, truth[some], rng.uniform(1.1, 3.5, len(some))), 99)


def _careful(rng: Generator, truth: Array) -> Drawn:
    scale = people.whole_number_scale(rng, len(truth))
    return _until_consistent(truth, scale, lambda some: people.answers(rng, truth[some], scale.top[some]), 15)


def _decimal_scale(rng: Generator, count: int, decimals: tuple[int, ...]) -> Scale:
    return Scale.of(count, decimals=rng.choice(decimals, count), typed_upper=rng.random(count) < 0.5)


def _typed_decimals(rng: Generator, truth: Array) -> Drawn:
    scale = _decimal_scale(rng, len(truth), (1, 2, 2, 2, 3, 4))
    return scale.snap(_disturbed(rng, truth)[0]), scale


def survey_answers(rng: Generator, truth: Array, scale: Scale | None = None, care: Array | None = None) -> Drawn:
    scale = scale or people.whole_number_scale(rng, len(truth))
    return scale.snap(people.answers(rng, truth, scale.top, care)), scale


def _sliders(rng: Generator, truth: Array) -> Drawn:
    count = len(truth)
    scale = Scale.of(count, rng.choice([9, np.inf], count), 0, rng.choice([0, 0, 0, 1, 2, 4], count))
    logs = differences(truth)
    bell = np.exp(logs + rng.normal(size=logs.shape) * people.log_uniform(rng, 0.05, 0.9, (count, 1)))
    return scale.snap(np.where(rng.random((count, 1)) < 0.5, bell, people.answers(rng, truth, scale.top))), scale


def _ratios(rng: Generator, truth: Array, decimals: int = 0, step: int = 0) -> Drawn:
    scale = Scale.of(len(truth), 9.0, step) if step else _decimal_scale(rng, len(truth), (decimals,))
    return scale.snap(np.exp(differences(truth))), scale


def _one_to_nine(rng: Generator, truth: Array) -> Drawn:
    """Half the paper's experts on the 1-9 scale, half realistic people."""
    count = len(truth)
    (tidy, _), (real, scale) = _disturbed(rng, truth, (9.0,), 1), survey_answers(rng, truth)
    which = rng.random(count) < 0.5
    return np.where(which[:, None], tidy, real), Scale.of(count, *np.where(which, [[9], [1]], [scale.top, scale.step]))


def _group_means(rng: Generator, truth: Array) -> Drawn:
    count = len(truth)
    members, apart = rng.choice([2, 3, 3, 4, 5, 7], count), rng.uniform(-0.3, 0.7, (count, 1)).clip(0)
    total, tidy = np.zeros_like(differences(truth)), rng.random(count) < 0.6
    for member in range(members.max(initial=0)):
        for group, answer in ((tidy, POPULATIONS["saaty"].answer), (~tidy, survey_answers)):
            some = np.flatnonzero(group & (members > member))
            total[some] += np.log(answer(rng, truth[some] + apart[some] * rng.normal(size=truth[some].shape))[0])
    scale = _decimal_scale(rng, count, (0, 0, 0, 2, 3, 4))
    return scale.snap(np.exp(total / members[:, None])), scale


def _repaired(rng: Generator, truth: Array, step: int = 1) -> Drawn:
    """Experts who let a tool replace their worst judgment by w_i / w_j until CR < 0.1."""
    count, n = len(truth), int(truth.shape[1])
    values, scale = survey_answers(rng, truth, care=rng.uniform(0, 0.7, count)) if step else _sliders(rng, truth)
    rough = rng.random(count) < 0.5
    values[rough] = scale[rough].snap(disturb(rng, truth[rough], rng.uniform(2.5, 7, int(rough.sum()))))
    open_ = np.arange(count)
    for _ in range(values.shape[1]):
        weights, eigenvalues = principal(from_upper(values[open_], n))
        failing = indices.cr(indices.ci(eigenvalues, n), n) >= 0.1
        open_, implied = open_[failing], np.exp(differences(np.log(weights[failing])))
        if not open_.size:
            break
        advice = scale[open_].snap(implied)
        worst = (np.abs(np.log(values[open_] / implied)) * (advice != values[open_])).argmax(axis=1)
        values[open_, worst] = advice[np.arange(len(open_)), worst]
    return values, scale


def _worded(rng: Generator, truth: Array) -> Drawn:
    """Answers in nine grades, translated by another scale than 1-9: balanced, geometric or square root."""
    values, _ = _one_to_nine(rng, truth)
    grade = np.maximum(values, 1 / values)
    options = [(9 + grade) / (11 - grade), 2 ** ((grade - 1) / 2), np.sqrt(grade)]
    strength = np.choose(rng.integers(3, size=(len(truth), 1)), options)
    return np.where(values < 1, 1 / strength, strength), Scale.of(len(truth))


POPULATIONS = {
    "free": Population(uniform_weights, _disturbed),
    "bounded": Population(_within_nine, partial(_disturbed, tops=(9.0,))),
    "decimals": Population(uniform_weights, _typed_decimals),
    "saaty": Population(_within_nine, partial(_disturbed, tops=(9.0,), step=1)),
    "odd": Population(_within_nine, partial(_disturbed, tops=(9.0,), step=2)),
    "capped": Population(_within_nine, partial(_disturbed, tops=(4.0, 5.0), step=1)),
    "people": Population(people.opinions, survey_answers),
    "careful": Population(people.opinions, _careful),
    "sliders": Population(people.opinions, _sliders),
    "scores": Population(_scores, _ratios),
    "scores-decimals": Population(_scores, partial(_ratios, decimals=2)),
    "scores-saaty": Population(_scores, partial(_ratios, step=1)),
    "group-means": Population(_within_nine, _group_means),
    "repaired": Population(_within_nine, _repaired),
    "repaired-free": Population(_within_nine, partial(_repaired, step=0)),
    "worded": Population(_within_nine, _worded),
}


def honest(rng: Generator, population: str, count: int, n: int) -> tuple[Array, Scale]:
    """A stack of honest matrices, and the scale of each."""
    require_choice("population", population, POPULATIONS)
    opinions, answer = POPULATIONS[population]
    values, scale = answer(rng, opinions(rng, count, n))
    return from_upper(values, n), scale


def with_blanks(rng: Generator, stack: Array, blanks: Array | int) -> Array:
    """The stack with this many random pairs of each matrix left unanswered."""
    values = upper(stack)
    place = rng.random(values.shape).argsort(axis=1)
    return from_upper(np.where(place < np.reshape(blanks, (-1, 1)), np.nan, values), stack.shape[-1])
