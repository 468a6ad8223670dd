"""Committees whose members keep their habits from question to question, shaped after real surveys.

The group test must hold its level on each of these alone, so each is a hard case and none is the average one.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pcaudit.attacks.plan import incidence
from pcaudit.core import indices
from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array, differences, from_upper
from pcaudit.simulation.people import log_uniform

Range = tuple[float, float]  # each committee draws its own value from it


class Culture(NamedTuple):
    tops: tuple[int, ...]  # of the forms in use
    apart: Range  # an angle: 0 is one opinion for all, and pi / 2 everyone their own
    noise: Range  # of one answer, in logs, for the typical member
    enthusiasts: Range  # the share who give the top of the scale for most pairs
    indifferent: Range  # the share who call most pairs equal
    revising: Range  # the share who answer again until they are consistent
    rating: Range = (-0.2, 0.3)  # the share who rate each item, and tick a box by the difference, give or take one
    halo: Range = (-0.1, 0.3)  # the share who rank the alternatives alike under every criterion
    twins: float = 0.25  # of questions, where everyone finds the two leaders much alike, wherever they rank them


CULTURES = {
    "enthusiasts": Culture(
        tops=(9,),
        apart=(0.9, 1.55),
        noise=(0.3, 0.8),
        enthusiasts=(0.05, 0.45),
        indifferent=(0, 0.3),
        revising=(-0.2, 0.2),
        halo=(0.1, 0.6),
    ),
    "divided": Culture(
        tops=(9, 9, 7, 5, 5, 4),
        apart=(1, 1.55),
        noise=(0.15, 0.6),
        enthusiasts=(-0.1, 0.15),
        indifferent=(-0.3, 0.7),
        revising=(-0.3, 0.8),
    ),
    "raters": Culture(
        tops=(6, 5, 5, 5, 5, 4),
        apart=(0.25, 1.3),
        noise=(0.1, 0.4),
        enthusiasts=(-0.1, 0.3),
        indifferent=(-0.3, 0.6),
        revising=(-0.3, 0.8),
        rating=(0.4, 1.1),
        twins=0.9,
    ),
    "graders": Culture(
        tops=(6,),
        apart=(0.2, 1.3),
        noise=(0.12, 0.55),
        enthusiasts=(-0.1, 0.2),
        indifferent=(-0.2, 0.4),
        revising=(-0.6, 0.5),
    ),
}
_TRIES = 6  # of someone who revises
_ROUGH_RANKING = 0.2  # of members answer from a ranking in a few tied levels
_CONTRARY = (-0.1, 0.3)  # the share of enthusiasts, and twice that of the others, who rank against the committee
_LIKENESS = (0.65, 0.92)  # of twins: the share of each one's gap between them that closes
_KEEN = 0.04  # of sheets give their favourite the top of the scale throughout


def _with_twins(rng: Generator, truth: Array, share: float) -> Array:
    one = (len(truth), 1, 1)
    leading = (-truth.mean(axis=1, keepdims=True)).argsort(axis=2).argsort(axis=2) < 2
    likeness = rng.uniform(*_LIKENESS, one) * (rng.random(one) < share)
    return np.asarray(truth + leading * likeness * ((truth * leading).sum(axis=2, keepdims=True) / 2 - truth))


class Members:
    """(committees, experts) people of one culture. Every habit is drawn once."""

    def __init__(self, rng: Generator, culture: Culture, count: int, experts: int) -> None:
        one, each = (count, 1, 1), (count, experts, 1)

        def some(share: Range) -> Array:
            return rng.random(each) < rng.uniform(*share, one)

        top = np.broadcast_to(rng.choice(culture.tops, one), each).astype(float)
        odd = (rng.random(each) < rng.choice([0, 0, 0.2, 0.5, 1], one)) & (top % 2 == 1)
        self.scale, self.ceiling = Scale.of(count * experts, top.ravel(), 1 + odd.ravel()), np.log(top)
        keen = some(culture.enthusiasts)
        self.gain = (
            log_uniform(rng, 0.7, 1.5, one)
            * log_uniform(rng, 0.6, 1.6, each)
            * np.where(keen, log_uniform(rng, 2, 8, each), 1)
        )
        self.reach = np.where(
            some((0.2, 0.7)) & ~keen & (top > 6), np.log(rng.choice([5, 6, 7, 7, 8], each)), self.ceiling
        )
        self.weakest = (rng.uniform(-0.4, 0.7, one) + rng.normal(0, 0.3, each)).clip(0, 1.2)  # answer that is no tie
        self.tie_below = np.where(some(culture.indifferent), rng.uniform(0.5, 1.8, each), rng.uniform(-0.1, 0.35, each))
        self.noise = rng.uniform(*culture.noise, one) * log_uniform(rng, 0.45, 1.8, each)
        self.to_one_side = rng.normal(rng.normal(0, 0.1, one), 0.2, each) * some((0, 0.8))
        self.revises, self.rough = some(culture.revising), rng.random(each) < _ROUGH_RANKING
        self.rates, self.halo = some(culture.rating) & ~keen, some(culture.halo)
        self.levels = rng.uniform(0.8, 2.3, one) * log_uniform(rng, 0.6, 1.6, each)  # ratings to a unit of opinion
        self.first_box = 2 + (top - 2) * (rng.uniform(-0.3, 0.8, one) + rng.normal(0, 0.2, each)).clip(0, 1)
        self.wobble = rng.uniform(0.4, 1.1, one) * log_uniform(rng, 0.6, 1.6, each)  # in boxes
        self.whole_ratings, self.alike_within = some((-0.2, 0.5)), rng.uniform(0.3, 0.9, each)
        self.twins = culture.twins
        self.contrary = some(_CONTRARY) & (keen | (rng.random(each) < 0.5))

    def answer(self, rng: Generator, truth: Array) -> tuple[Array, Scale]:
        """`truth` is (committees, experts, n). Gives upper-triangle judgments, and the scale of each matrix."""
        n, truth = truth.shape[2], _with_twins(rng, np.where(self.contrary, -truth, truth), self.twins)
        truth = np.where(self.rough, np.rint(truth * 1.2) / 1.2, truth)
        mood = log_uniform(rng, 0.5, 1.5, self.gain.shape)  # a criterion may matter more or less to someone
        values, open_ = self._once(rng, truth, mood), np.flatnonzero(self.revises)
        for attempt in range(1, _TRIES):
            open_ = open_[indices.ci_of(from_upper(values[open_], n)) >= indices.THRESHOLDS["ci"]]
            if open_.size:
                values[open_] = self._once(rng, truth, mood * 0.9**attempt)[open_]
        side = incidence(n, truth.argmax(axis=2).ravel())[:, 0] * (rng.random((len(values), 1)) < _KEEN)
        return np.where(side == 0, values, self.scale.snap(np.exp(self.reach.reshape(-1, 1) * side))), self.scale

    def _once(self, rng: Generator, truth: Array, mood: Array) -> Array:
        felt = differences(truth) * mood
        felt += self.noise * (rng.standard_t(5, felt.shape) * 0.8 + 2 * self.to_one_side)
        strength = np.minimum(self.weakest + np.abs(felt) * self.gain * (1 - self.weakest / self.ceiling), self.reach)
        logs = np.sign(felt) * strength * (np.abs(felt) > self.tie_below)
        logs = np.where(self.rates, self._by_ratings(rng, truth), logs)
        return self.scale.snap(np.exp(logs).reshape(-1, logs.shape[2]))

    def _by_ratings(self, rng: Generator, truth: Array) -> Array:
        """Items of one rating get nearly the same answers, which is just what a row attack leaves."""
        ratings = truth * self.levels + rng.random(self.levels.shape)
        gap = differences(np.where(self.whole_ratings, np.rint(ratings), ratings))
        gap += rng.normal(size=gap.shape) * self.wobble
        boxes = np.rint(self.first_box + np.abs(gap) - 1).clip(2)
        return np.where(np.abs(gap) < self.alike_within, 0, np.sign(gap) * np.log(boxes))
