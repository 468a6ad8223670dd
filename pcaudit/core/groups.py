"""The weights of groups. A stack of panels has shape (panels, experts, n, n) and no blanks."""

import numpy as np

from pcaudit.core.stacks import Array

MIN_EXPERTS = 3
FEWEST_MEETINGS = 3  # of an expert and a party, for their history to be tested
_BLANK = 1e10  # beyond any mark, and the log of any judgment


def consensus(weights: Array) -> Array:
    """The mean overlap, sum of min(w_i, v_i), of each expert's weights w with the mean v of the others'."""
    others = (weights.sum(axis=1, keepdims=True) - weights) / (weights.shape[1] - 1)
    return np.minimum(weights, others).sum(axis=2).mean(axis=1)


def rounded(values: Array) -> Array:
    """Whole numbers that are equal where the values are, blanks included."""
    return np.rint(np.fmin(values, _BLANK) * 1e7).astype(np.int64)


def copy_of(stack: Array) -> Array:
    """(panels, experts): the first expert of the panel whose answers, blanks included, are the same."""
    panels, experts = stack.shape[:2]
    cells = rounded(np.log(stack)).reshape(panels * experts, -1)
    rows = np.c_[np.repeat(np.arange(panels), experts), cells]
    keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * 8}")[:, 0]
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return (first[inverse] % experts).reshape(panels, experts)
