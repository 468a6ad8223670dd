"""Measured shares, with 95% confidence intervals."""

from typing import NamedTuple

import numpy as np
from sklearn.metrics import roc_auc_score

from pcaudit.core.stacks import Array

_Z = 1.96
LEVEL = 0.05  # at which a case counts as caught


class Figure(NamedTuple):
    detector: str
    by: str
    group: str
    measure: str
    value: float
    low: float
    high: float
    cases: int


Estimate = tuple[float, float, float, int]


def share(hits: Array) -> Estimate | None:
    """With Wilson's interval."""
    if not (count := len(hits)):
        return None
    value, pull = float(np.mean(hits)), _Z**2 / count
    centre, half = value + pull / 2, np.sqrt(pull * value * (1 - value) + pull**2 / 4)
    return value, max(float(centre - half) / (1 + pull), 0), min(float(centre + half) / (1 + pull), 1), count


def auc(honest: Array, attacked: Array) -> Estimate | None:
    """Of p-values, with Hanley and McNeil's interval."""
    m, n = len(attacked), len(honest)
    if not m or not n:
        return None
    area = float(roc_auc_score(np.r_[np.zeros(n), np.ones(m)], -np.r_[honest, attacked]))
    variance = (
        area * (1 - area) + (m - 1) * (area / (2 - area) - area**2) + (n - 1) * (2 * area**2 / (1 + area) - area**2)
    )
    half = _Z * float(np.sqrt(max(variance, 0) / (m * n)))
    return area, max(area - half, 0), min(area + half, 1), m + n


def figures(detector: str, by: str, group: object, estimates: dict[str, Estimate | None]) -> list[Figure]:
    return [Figure(detector, by, str(group), name, *found) for name, found in estimates.items() if found]


def detection(honest: Array, attacked: Array, named: Array | None) -> dict[str, Estimate | None]:
    """Power is never given without its false alarms. `named` marks the attacks whose promoted one was named."""
    return {
        "false_alarms_5": share(honest <= 0.05),
        "false_alarms_1": share(honest <= 0.01),
        "power_5": share(attacked <= 0.05),
        "power_1": share(attacked <= 0.01),
        "auc": auc(honest, attacked),
        "naming": None if named is None else share(named[attacked <= 0.05]),
    }
