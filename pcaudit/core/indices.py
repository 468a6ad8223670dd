"""Inconsistency indices of complete matrices. All are 0 below three alternatives."""

from functools import cache
from itertools import combinations
from math import comb

import numpy as np

from pcaudit.core.errors import require_choice
from pcaudit.core.priorities import geometric, principal
from pcaudit.core.stacks import Array, differences, pair_signs, upper

_FEW_TRIADS = 12  # up to this size, one matrix product gives all of them
THRESHOLDS = {"ci": 0.1, "gci": 0.27, "isld": 0.0065}

# Mean CI of random matrices from n = 3. Past a table's end, the fit of Alonso and Lamata takes over.
RI_TABLES: dict[str, tuple[float, ...]] = {
    "saaty": (0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59),
    "saaty-2005": (0.52, 0.89, 1.11, 1.25, 1.35, 1.40, 1.45, 1.49, 1.52, 1.54, 1.56, 1.58, 1.59),
    "donegan-dodd": (0.4914, 0.8286, 1.0591, 1.1797, 1.2519, 1.3171, 1.3733, 1.4055, 1.4213, 1.4497, 1.4643,
                     1.4822, 1.4969, 1.5078, 1.5153, 1.5262, 1.5313, 1.5371),
    "alonso-lamata": (),
}  # fmt: skip


def random_index(n: int, table: str = "saaty") -> float:
    """RI(n), the divisor of the consistency ratio."""
    require_choice("RI table", table, RI_TABLES)
    if n < 3:
        return 0.0
    values = RI_TABLES[table]
    if n - 3 < len(values):
        return values[n - 3]
    # Donegan and Dodd drew their matrices another way, so the fit is scaled to meet their last value.
    return _fitted(n) * (values[-1] / _fitted(len(values) + 2) if table == "donegan-dodd" else 1)


def _fitted(n: int) -> float:
    return (1.7699 * n - 4.3513) / (n - 1)


def ci(eigenvalues: Array, n: int) -> Array:
    """Saaty's consistency index, (lambda - n) / (n - 1)."""
    excess = eigenvalues - n
    return np.where(excess > 1e-12 * n, excess, 0.0) / max(n - 1, 1)


def ci_of(stack: Array) -> Array:
    _, eigenvalues = principal(stack)
    return ci(eigenvalues, stack.shape[-1])


def cr(ci_values: Array, n: int, table: str = "saaty") -> Array:
    """The consistency ratio, CI / RI."""
    return ci_values / (random_index(n, table) or np.inf)


def gci(stack: Array) -> Array:
    """The geometric consistency index, 2 / ((n-1)(n-2)) * sum over i < j of ln(c_ij w_j / w_i)^2, w by GMM."""
    n = stack.shape[-1]
    if n < 3:
        return np.zeros(len(stack))
    logs = np.log(upper(stack))
    residuals = logs - differences(logs @ pair_signs(n) / n)
    return np.einsum("bp,bp->b", residuals, residuals) * 2 / ((n - 1) * (n - 2))


def isld(stack: Array, weights: Array) -> Array:
    """The index of square logarithm deviations, the median over i of ln(sum_j c_ij w_j / (n w_i))^2."""
    n = stack.shape[-1]
    squares = np.sort(np.log(np.einsum("bij,bj->bi", stack, weights) / (n * weights)) ** 2, axis=1)
    return (squares[:, (n - 1) // 2] + squares[:, n // 2]) / 2


def koczkodaj(stack: Array) -> Array:
    """Koczkodaj's index, the largest over triads of min(|1 - t|, |1 - 1/t|) with t = c_ik c_kj / c_ij."""
    n = stack.shape[-1]
    if n <= _FEW_TRIADS:
        worst = np.abs(_triad_signs(n) @ np.log(upper(stack)).T).max(axis=0, initial=0)
    else:
        logs, worst = np.log(stack), np.zeros(len(stack))
        for k in range(n - 2):  # each triad once, under its first member
            triads = logs[:, k, k + 1 :, None] + logs[:, k + 1 :, k + 1 :] - logs[:, k, None, k + 1 :]
            worst = np.maximum(worst, triads.max(axis=(1, 2)))
    return 1 - np.exp(-worst)


@cache
def _triad_signs(n: int) -> Array:
    """(triads, pairs): what turns log judgments into log(c_ij c_jk / c_ik)."""
    number = {pair: at for at, pair in enumerate(combinations(range(n), 2))}
    signs = np.zeros((comb(n, 3), len(number)))
    for row, (i, j, k) in zip(signs, combinations(range(n), 3)):
        row[[number[i, j], number[j, k], number[i, k]]] = 1, 1, -1
    return signs


def weights_and_index(stack: Array, method: str, index: str) -> tuple[Array, Array]:
    """The weights by `method` and one index of THRESHOLDS, with at most one eigenvector computed."""
    if method == "evm" or index == "ci":
        weights, eigenvalues = principal(stack)
    if method == "gmm":
        weights = geometric(stack)
    if index == "ci":
        return weights, ci(eigenvalues, stack.shape[-1])
    return weights, gci(stack) if index == "gci" else isld(stack, weights)
