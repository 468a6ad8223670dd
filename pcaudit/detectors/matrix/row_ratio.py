"""The paper's row-ratio test, with a tolerance and a p-value.

The row algorithm leaves c_pk / c_qk = c_pq > 1 in every column k that it touched. Columns p and q always have
that ratio, so only the others count, and on a coarse scale they also match by chance.
"""

from math import comb
from typing import NamedTuple

import numpy as np

from pcaudit.core.stacks import Array
from pcaudit.detectors.matrix.strata import ScaleKind
from pcaudit.detectors.matrix.view import EXACT, View

# Where answers come in a few grades, some pairs match far more easily than the average one.
_GRADED_POWER, _LEAST_GRADED_CHANCE = 0.75, 0.25


class RowRatio(NamedTuple):
    matches: Array  # (n - 2, pairs, batch): c_pk is c_pq * c_qk as nearly as the input's precision can say
    pair: Array  # the hypothesis with the most matches
    columns: Array  # its number of matches
    p_value: Array


def row_ratio(view: View) -> RowRatio:
    p, q, each = view.p, view.q, np.arange(view.count)
    # Whole numbers are exact as typed, so only the product is rounded. Decimals carry the error of all three.
    above, below = view.cells(view.slack, "pk"), view.cells(view.slack, "kp")
    if not view.scale.step.all():
        carried = (view.cells(view.slack, "qk") + view.slack[p, q]) * (view.scale.step == 0)
        above, below = above + carried, below + carried
    matches = (view.triads <= below) & (view.triads >= -above) & view.answered

    counts = matches.sum(axis=0, dtype=np.int16)
    candidates = view.ahead & (view.logs[p, q] > view.slack[p, q] * (view.scale.step == 0) + EXACT)
    pair = np.where(candidates, counts, -1).argmax(axis=0)
    columns = counts[pair, each] * candidates[pair, each]

    # The chance of one match: the rate among the other triads, or what the tolerance and their spread imply.
    # Each triad appears under three pairs.
    trials = view.answered[:, pair, each].sum(axis=0)
    elsewhere = np.maximum(view.answered.sum(axis=0, dtype=np.int16).sum(axis=0) - 3 * trials, 0)
    rate = np.maximum(counts.sum(axis=0) - 3 * columns, 0) / np.maximum(elsewhere, 1)
    width = (above[:, pair, each] + below[:, pair, each]).mean(axis=0)
    spread = np.abs(view.triads).mean(axis=(0, 1))
    chance = np.clip(np.maximum(rate, width / (2 * spread + width)), 1e-12, 1 - 1e-12)
    graded = (view.scale.step > 0) | (view.kind == ScaleKind.DERIVED)
    chance = np.where(graded, np.maximum(chance**_GRADED_POWER, _LEAST_GRADED_CHANCE), chance)
    return RowRatio(matches, pair, columns, np.minimum(len(p) * _binomial_tail(columns, view.n - 2, chance), 1))


def _binomial_tail(least: Array, trials: int, chance: Array) -> Array:
    successes = np.arange(trials + 1)[:, None]
    ways = np.array([float(comb(trials, m)) for m in range(trials + 1)])[:, None]
    terms = ways * np.exp(successes * np.log(chance) + (trials - successes) * np.log1p(-chance))
    return np.maximum((terms * (successes >= least)).sum(axis=0), 1e-300)


def literal_row_ratio(stack: Array) -> Array:
    """The test as the paper words it, as a baseline: two columns where two rows have the same ratio above 1."""
    logs = np.log(stack)
    ratios = np.sort(logs[:, :, None, :] - logs[:, None, :, :], axis=3)
    return ((np.diff(ratios, axis=3) < 1e-6) & (ratios[..., 1:] > 1e-6)).sum(axis=(1, 2, 3)) > 0
