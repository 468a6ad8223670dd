"""A tender's own arithmetic: from marks and grades to each bid's coefficient on a criterion, between 0 and 1."""

from typing import NamedTuple

import numpy as np

from pcaudit.core.priorities import TIE
from pcaudit.core.stacks import Array, holds_marks

TOP_GRADE = 6
GRADES, ROUNDINGS = ("mean", "sum"), ("cut", "nearest")
FEWEST_TO_TRIM = 3
_SLACK = 1e-9  # so that 0.29, which a float holds as 0.28999..., is not cut to 0.28


class Scoring(NamedTuple):
    """The keys of a decision file that say how answers count."""

    top_mark: float | None = None
    drop_extremes: bool = False
    grades: str = GRADES[0]
    rescale: bool = False
    decimals: int | None = None
    rounding: str = ROUNDINGS[0]

    def own(self, stack: Array) -> Array:
        """(..., n): what each sheet gives each bid, before the experts are taken together."""
        if holds_marks(stack):
            return stack[..., 0, :] / (self.top_mark or 1)
        return over_best(grade_sums(stack)) if self.grades == "mean" else grade_sums(stack)

    def together(self, mean: Array, of_marks: bool) -> Array:
        """The coefficients, from the experts' mean of `own`."""
        return self.rounded(mean if of_marks and not self.rescale else over_best(mean))

    def rounded(self, coefficients: Array) -> Array:
        if self.decimals is None:
            return coefficients
        half = 0.5 if self.rounding == "nearest" else 0
        return np.asarray(np.floor(coefficients * 10**self.decimals + half + _SLACK) / 10**self.decimals)


def grade_sums(stack: Array) -> Array:
    """(..., n). Of each pair, the preferred bid gets the grade and the other nothing; in a tie each gets 1."""
    return np.asarray(np.where(stack >= 1 - TIE, stack, 0).sum(axis=-1) - 1)


def over_best(values: Array) -> Array:
    best = values.max(axis=-1, keepdims=True)
    return np.asarray(np.divide(values, best, out=np.zeros(values.shape), where=best > _SLACK))


def as_shares(values: Array) -> Array:
    """Summing to 1. Where all are 0, nobody is favoured."""
    total = values.sum(axis=-1, keepdims=True)
    return np.asarray(np.divide(values, total, out=np.full(values.shape, 1 / values.shape[-1]), where=total > 0))


def trimmed_mean(marks: Array, votes: Array) -> Array:
    """Of (..., experts, n) marks and votes: without each bid's highest and lowest, wherever a third remains."""
    there, seats = votes > 0, np.arange(marks.shape[-2])[:, None]
    lowest = seats == np.where(there, marks, np.inf).argmin(axis=-2, keepdims=True)
    highest = seats == np.where(there & ~lowest, marks, -np.inf).argmax(axis=-2, keepdims=True)
    kept = votes * ~((lowest | highest) & (there.sum(axis=-2, keepdims=True) >= FEWEST_TO_TRIM))
    return np.asarray((marks * kept).sum(axis=-2) / np.maximum(kept.sum(axis=-2), np.finfo(float).tiny))
