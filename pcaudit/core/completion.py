"""Optimal completion of matrices with blanks (NaN)."""

import numpy as np

from pcaudit.core.priorities import principal
from pcaudit.core.stacks import Array


def reachable(known: Array) -> Array:
    """(batch, n): which alternatives a chain of judgments links to the first."""
    reached = known[:, 0].copy()
    while True:
        grown = np.einsum("bij,bj->bi", known, reached)
        if (grown == reached).all():
            return reached
        reached = grown


def complete(stack: Array, method: str = "evm") -> Array:
    """Fill the blanks so that inconsistency is least: the eigenvalue for evm, the squared log error for gmm.

    Every matrix must be connected (see `reachable`).
    """
    blank = np.isnan(stack)
    if not blank.any():
        return stack
    gapped = np.flatnonzero(blank.any(axis=(1, 2)))
    blank, filled = blank[gapped], stack.copy()
    laplacian = np.eye(stack.shape[-1]) * (~blank).sum(axis=2)[:, :, None] - ~blank
    inverse = np.linalg.inv(laplacian + 1.0)  # adding 1 fixes the weights' free constant
    given = np.where(blank, 1, stack[gapped])
    filled[gapped] = given * np.exp(blank * _gaps(np.einsum("bij,bjk->bi", inverse, np.log(given))))
    for sweep in range(500 if method == "evm" else 0):
        # d lambda / d c_ij is zero where c_ij^2 = (right_i / left_i) / (right_j / left_j).
        part = filled[gapped]
        left, right = principal(np.concatenate([part.transpose(0, 2, 1), part]))[0].reshape(2, len(part), -1)
        step = blank * (_gaps(np.log(right / left) / 2) - np.log(part))
        if sweep < 12:  # Newton's step for a nearly consistent matrix; the plain step mops up after it
            step = (step + blank * _gaps(np.einsum("bij,bjk->bi", inverse, step))).clip(-0.5, 0.5)
        filled[gapped] = part * np.exp(step)
        moving = np.abs(step).max(axis=(1, 2)) > 1e-10
        gapped, blank, inverse = gapped[moving], blank[moving], inverse[moving]
        if not gapped.size:
            break
    return filled


def _gaps(logs: Array) -> Array:
    return logs[:, :, None] - logs[:, None, :]
