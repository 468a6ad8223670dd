"""Sort alternatives by weight, in a way that does not depend on their order in the input."""

import numpy as np

from pcaudit.core.priorities import TIE
from pcaudit.core.stacks import Array


def best_first(log_weights: Array, logs: Array, blank: Array) -> Array:
    """(batch, n). Ties are broken by colour refinement, as in graph canonisation.

    Tied alternatives are told apart by how they compare with the others. When that separates no more of them,
    they are interchangeable, so the first is put ahead and the refinement goes on.
    """
    order = np.argsort(-log_weights, axis=1)
    starts = np.diff(np.take_along_axis(log_weights, order, axis=1), axis=1, prepend=np.inf) < -TIE
    tied = np.flatnonzero(~starts.all(axis=1))
    starts, marks = starts[tied], np.sin(1.7 * logs[tied] + 0.4) + 2.3 * blank[tied]
    while tied.size:
        ranks = starts.cumsum(axis=1)
        colours = np.take_along_axis(np.sqrt(ranks + 0.37), order[tied].argsort(axis=1), axis=1)
        keys = np.take_along_axis(np.einsum("bij,bj->bi", marks, colours), order[tied], axis=1)
        within = np.lexsort((-keys, ranks))
        order[tied] = np.take_along_axis(order[tied], within, axis=1)
        split = ~starts & (np.diff(np.take_along_axis(keys, within, axis=1), axis=1, prepend=np.inf) < -1e-6)
        stuck = np.flatnonzero(~split.any(axis=1))
        split[stuck, starts[stuck].argmin(axis=1)] = True
        starts |= split
        left = np.flatnonzero(~starts.all(axis=1))
        tied, starts, marks = tied[left], starts[left], marks[left]
    return order
