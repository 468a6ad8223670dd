"""Which honest matrices a matrix is compared with: same size, kind of scale, band of CI, and blanks or none."""

from enum import IntEnum
from functools import cache

import numpy as np

from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array, upper
from pcaudit.detectors.reference import bands


class ScaleKind(IntEnum):
    FREE = 0
    DECIMALS = 1
    DERIVED = 2
    SAATY = 3
    ODD = 4
    CAPPED = 5


CI_EDGES = np.array([0.1, 0.2, 0.4])  # attacked matrices are consistent, so consistency itself must not count
HALF_A_DIGIT = 0.51  # the most that rounding moves a value, with room for floating point
_REPEATED = 0.15  # of answers: free values never repeat this often
_GROUP_SIZES = range(2, 8)  # whose geometric means are recognised; larger groups can give any value
STRATA = (
    ("no blanks", "blanks"),
    tuple(f"{kind.name.lower()} scale" for kind in ScaleKind),
    bands("CI", tuple(CI_EDGES)),
)
SHAPE = tuple(map(len, STRATA))


def scale_kind(stack: Array, scale: Scale) -> Array:
    """The ScaleKind of each matrix.

    `derived` values look free but come from a few grades: a group's geometric mean, or a verbal scale. Exact
    triads are common among them, and must not be taken for the row algorithm's trace.
    """
    kind = np.select([scale.step == 2, scale.top <= 5], [ScaleKind.ODD, ScaleKind.CAPPED], ScaleKind.SAATY)
    if not (continuous := np.flatnonzero(scale.step == 0)).size:
        return kind
    decimals = scale.decimals[continuous]
    derived = _is_derived(np.abs(np.log(upper(stack[continuous]))), decimals, scale.top[continuous])
    kind[continuous] = np.select(
        [(decimals > 0) & (decimals <= 2), derived], [ScaleKind.DECIMALS, ScaleKind.DERIVED], ScaleKind.FREE
    )
    return kind


def _is_derived(logs: Array, decimals: Array, top: Array) -> Array:
    logs = np.sort(logs, axis=1)
    repeats = (np.diff(logs, axis=1) < 1e-7) & (logs[:, 1:] < np.log(top)[:, None] - 1e-6)
    derived = repeats.sum(axis=1) >= _REPEATED * logs.shape[1]
    slack = np.where(decimals > 0, HALF_A_DIGIT * 10.0**-decimals, 1e-8)
    for members in _GROUP_SIZES:
        products = _products(members)
        fits = np.flatnonzero(~derived & (slack * len(products) < 1))
        for column in logs.T:
            if not fits.size:
                break
            value = column[fits] * members
            room = slack[fits] * members * np.exp(column[fits])
            fits = fits[np.isnan(value) | (products[np.searchsorted(products[:-1], value - room)] <= value + room)]
        derived[fits] = True
    return derived


@cache
def _products(members: int) -> Array:
    """The logarithms of all products of this many answers on the 1-9 scale, then infinity."""
    answers = np.log(np.arange(1, 10))
    sums = np.add.outer(_products(members - 1)[:-1], np.r_[answers, -answers]) if members > 1 else answers
    sums = np.sort(np.abs(sums), axis=None)
    return np.r_[sums[np.diff(sums, prepend=-1) > 1e-11], np.inf]


def stratum(blanks: Array, kind: Array, ci: Array) -> Array:
    """The flat index into SHAPE of each matrix."""
    return np.ravel_multi_index(((blanks > 0).astype(int), kind, np.searchsorted(CI_EDGES, ci, "right")), SHAPE)


def most_blanks(n: int) -> int:
    """The most blanks that a matrix may have and be assessed: a fifth of its pairs."""
    return n * (n - 1) // 10
