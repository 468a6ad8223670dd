"""Priority vectors of complete matrices."""

import numpy as np

from pcaudit.core.errors import require_choice
from pcaudit.core.stacks import Array, pairs, slices

METHODS = ("evm", "gmm")
TIE = 1e-9  # weights closer than this, relatively, are equal: rounding noise must not rank them


def principal(stack: Array) -> tuple[Array, Array]:
    """The principal eigenvector (summing to 1) and eigenvalue: C w = lambda w."""
    count, n, _ = stack.shape
    weights, values = np.empty((count, n)), np.empty(count)
    for part in slices(count, 25_000 // (n * n)):  # pieces that stay in the processor's cache
        weights[part], values[part] = _by_squaring(stack[part])
    return weights, values


def _by_squaring(stack: Array) -> tuple[Array, Array]:
    # Powers of a positive matrix involve no subtraction, so every weight keeps its relative precision.
    power = stack
    for _ in range(4):
        power = power @ power
    weights, values, settled = _iterate(stack, power)
    open_ = np.flatnonzero(~settled)
    power = power[open_]
    for _ in range(60):
        if not open_.size:
            break
        power = power / np.einsum("bij->b", power)[:, None, None]
        power = power @ power
        weights[open_], values[open_], settled = _iterate(stack[open_], power)
        open_, power = open_[~settled], power[~settled]
    return weights, values


def _iterate(stack: Array, power: Array) -> tuple[Array, Array, Array]:
    weights = _unit(np.einsum("bij,bj->bi", power, _unit(power[:, :, 0])))
    image = np.einsum("bij,bj->bi", stack, weights)
    values = np.einsum("bi->b", image)
    error = image / weights - values[:, None]
    return weights, values, np.einsum("bi,bi->b", error, error) < (1e-13 * len(stack[0]) * values) ** 2


def _unit(vectors: Array) -> Array:
    return vectors / np.einsum("bi->b", vectors)[:, None]


def geometric(stack: Array) -> Array:
    """The rows' geometric means, summing to 1."""
    return _unit(np.exp(np.einsum("bij->bi", np.log(stack)) / stack.shape[-1]))


def priorities(stack: Array, method: str = "evm") -> Array:
    """Weights by the eigenvalue method (evm) or the geometric mean method (gmm)."""
    require_choice("method", method, METHODS)
    return principal(stack)[0] if method == "evm" else geometric(stack)


def leads(weights: Array, promoted: Array, over: Array) -> Array:
    """Whether each matrix ranks `promoted` strictly above `over`."""
    each = np.arange(len(weights))
    return weights[each, promoted] > weights[each, over] * (1 + TIE)


def rough_priorities(logs: Array, n: int, method: str) -> Array:
    """(pairs, ...) log judgments to (..., n) weights that are right to about three decimals, for Monte Carlo draws.

    With the batch last, in single precision, and a few power steps from the geometric means: six times as quick.
    """
    rows, columns = pairs(n)
    full = np.zeros((n, n, *logs.shape[1:]), np.float32)
    full[rows, columns], full[columns, rows] = logs, -logs
    weights, stack = np.exp(full.mean(axis=1)), np.exp(full, out=full)
    for _ in range(6 if method == "evm" and n > 3 else 0):
        weights = np.einsum("ij...,j...->i...", stack, weights)
        weights /= weights[0]
    return np.moveaxis(weights / weights.sum(axis=0), 0, -1).astype(float)
