"""Scores to p-values, through the scores that honest experts of the same stratum reach."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pcaudit.core.stacks import Array

# A p-value is the smallest of these levels whose threshold the score passes, so it is rounded up.
_STEPS = (9, 8, 7, 6, 5.5, 5, 4.5, 4, 3.5, 3, 2.5, 2, 1.75, 1.5, 1.25, 1)
LEVELS = np.array([float(f"{step}e-{power}") for power in range(1, 7) for step in _STEPS])
_P_VALUES = np.r_[1.0, LEVELS]
_TIE = 1e-3  # on a coarse scale many honest matrices share a score, up to single-precision noise
_FEWEST = 8  # honest scores above a threshold, below which it is extrapolated
_TAIL_SLOPE = 1.25  # a true likelihood ratio passes t with chance at most 1/t, which is slope 1
_ON_THE_LINE = 1e-4  # single precision's error in a threshold
Strata = tuple[tuple[str, ...], ...]  # for each axis, the name of each band


class Stratum(NamedTuple):
    """The honest cases that a score was compared with."""

    name: str
    size: int | None  # None if the model does not say
    measured_to: float  # smaller p-values are extrapolated

    def evidence(self, score: float | None, p_value: float) -> dict[str, Any]:
        """As reports give it."""
        return {
            "score": score,
            "stratum": self.name,
            "reference_size": self.size,
            "extrapolated": p_value < self.measured_to,
            "measured_to": self.measured_to,
        }


@dataclass(frozen=True)
class Reference:
    thresholds: Array  # (strata, levels)
    sizes: Array | None  # (strata,)
    strata: Strata

    def p_values(self, strata: Array, scores: Array) -> Array:
        return p_values(self.thresholds, strata, scores)

    def described(self, strata: Array) -> list[Stratum]:
        own = {number: self._stratum(number) for number in set(strata.tolist())}
        return list(map(own.__getitem__, strata.tolist()))

    def _stratum(self, number: int) -> Stratum:
        places = np.unravel_index(number, [len(axis) for axis in self.strata])
        # The extrapolated thresholds are those that lie on the tail's straight line.
        offsets = self.thresholds[number] + _TAIL_SLOPE * np.log(LEVELS)
        measured = np.flatnonzero(np.abs(offsets - offsets[-1]) > _ON_THE_LINE)
        return Stratum(
            name=", ".join(axis[place] for axis, place in zip(self.strata, places)),
            size=None if self.sizes is None else int(self.sizes[number]),
            measured_to=float(LEVELS[measured[-1]]) if measured.size else 1.0,
        )


def bands(name: str, edges: tuple[float, ...]) -> tuple[str, ...]:
    between = (f"{name} from {low:g} to under {high:g}" for low, high in pairwise(edges))
    return (f"{name} under {edges[0]:g}", *between, f"{name} from {edges[-1]:g}")


def thresholds(scores: Array, weights: Array, floor: float) -> Array:
    """For each of LEVELS, the score that at most that share of the weighted honest scores exceeds.

    A score below `floor` speaks for honesty, and is no finding however rare it is in its stratum.
    """
    order = np.argsort(-scores)
    scores, weights = scores[order], weights[order]
    above = (np.cumsum(weights) + weights.mean()) / (weights.sum() + weights.mean())  # as in a conformal p-value
    place = np.searchsorted(above, LEVELS, "right").clip(max=len(scores) - 1)
    last = min(_FEWEST, len(scores) - 1)
    beyond = max(scores[last], floor) + _TAIL_SLOPE * np.log(above[last] / LEVELS)
    found = np.where(place >= last, scores[place], beyond)
    return (np.where(LEVELS <= 0.1, np.maximum(found, floor), found) + _TIE).astype(np.float32)


def p_values(table: Array, strata: Array, scores: Array) -> Array:
    """`table` holds the thresholds of each stratum."""
    passed = np.empty(len(scores), int)
    for stratum in np.flatnonzero(np.bincount(strata)):
        members = strata == stratum
        passed[members] = np.searchsorted(np.sort(table[stratum]), scores[members])
    return _P_VALUES[np.where(np.isnan(scores), 0, passed)]


def against_archive(p_value: Array, archive: Array) -> Array:
    """The conformal p-value among the sorted p-values of an honest archive."""
    return (1 + np.searchsorted(archive, p_value, "right")) / (len(archive) + 1)
