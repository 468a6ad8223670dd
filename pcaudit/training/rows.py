"""Training rows, one for each hypothesis: the true one of an attacked matrix, and any of an honest one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pcaudit.core.stacks import Array, concatenated, slices
from pcaudit.detectors.matrix.features import features
from pcaudit.detectors.matrix.row_ratio import row_ratio
from pcaudit.detectors.matrix.view import View, batch_size, measure
from pcaudit.detectors.network import Network


class Rows(NamedTuple):
    features: Array  # (rows, features)
    labels: Array  # 0 for honest, else 1 + the attack's place in KNOWN_ATTACKS
    weights: Array


def tables(stack: Array, method: str) -> Iterator[tuple[slice, View, Array]]:
    """Piece by piece: the place in the stack, the view, and its (features, pairs, batch) table."""
    for part in slices(len(stack), batch_size(stack.shape[-1])):
        view = View(measure(stack[part], method))
        yield part, view, features(view, row_ratio(view))


def _in_family(view: View, family: str | None) -> Array:
    return np.ones(view.count, bool) if family is None else (view.scale.step > 0) == (family == "whole")


def attacked_rows(stack: Array, promoted: Array, over: Array, label: int, method: str, family: str | None) -> Rows:
    parts = []
    for part, view, table in tables(stack, method):
        pair = view.hypothesis(promoted[part], over[part])
        kept = np.flatnonzero((pair >= 0) & _in_family(view, family))
        parts.append(Rows(table[:, pair[kept], kept].T, np.full(len(kept), label), np.ones(len(kept))))
    return concatenated(parts)


def honest_rows(rng: Generator, stack: Array, method: str, family: str | None, network: Network | None) -> Rows:
    """A weighted sample that stands for every hypothesis of every matrix.

    Most hypotheses are plainly false and teach nothing, so each is kept by how much it fools `network`.
    """
    parts = []
    for _, view, table in tables(stack, method):
        chance = np.full(table.shape[1:], 1.5 / len(view.p))
        if network:
            odds = np.exp(network.log_odds(table).clip(-30, 30)).sum(axis=0)
            chance = np.minimum(2.5 * odds + 0.3 / len(view.p), 1)
        kept = (rng.random(chance.shape) < chance) & view.ahead & _in_family(view, family)
        parts.append(Rows(table[:, kept].T, np.zeros(kept.sum(), int), 1 / chance[kept]))
    return concatenated(parts)
