"""A stack as the detectors see it: in logarithms, best alternative first, with the precision of each answer."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from pcaudit.core import indices
from pcaudit.core.completion import complete
from pcaudit.core.priorities import TIE, geometric, principal
from pcaudit.core.scales import Scale, infer
from pcaudit.core.stacks import Array, pairs
from pcaudit.detectors.matrix.ordering import best_first
from pcaudit.detectors.matrix.strata import HALF_A_DIGIT, scale_kind

EXACT = 1e-5  # in logs: answers closer than this are the same answer
FINEST = 2e-6  # half-width, in logs, of an unrounded answer: what single precision can tell apart


@dataclass(frozen=True)
class Measured:
    """The weights and indices of a stack, in its own order."""

    stack: Array  # as given, with blanks
    filled: Array
    method: str
    weights: Array
    other_weights: Array  # by the method that was not chosen
    ci: Array
    gci: Array
    isld: Array

    def __getitem__(self, part: slice | Array) -> "Measured":
        return Measured(**{name: value if name == "method" else value[part] for name, value in vars(self).items()})

    def changed_to(self, stack: Array) -> "Measured":
        """The same for a stack that differs in a few matrices."""
        some = np.flatnonzero((np.nan_to_num(stack) != np.nan_to_num(self.stack)).any(axis=(1, 2)))
        fields = {name: value.copy() for name, value in vars(self).items() if name != "method"}
        fresh = measure(stack[some], self.method)
        for name, values in fields.items():
            values[some] = getattr(fresh, name)
        return Measured(method=self.method, **fields)


def measure(stack: Array, method: str) -> Measured:
    n = stack.shape[-1]
    filled = complete(stack, method)
    by_evm, eigenvalues = principal(filled)
    weights, other = (by_evm, geometric(filled)) if method == "evm" else (geometric(filled), by_evm)
    ci, gci, isld = indices.ci(eigenvalues, n), indices.gci(filled), indices.isld(filled, weights)
    return Measured(stack, filled, method, weights, other, ci, gci, isld)


@cache
def others(n: int) -> Array:
    """(n - 2, pairs): the alternatives outside each pair, in order."""
    return np.array([[k for k in range(n) if k not in pair] for pair in zip(*pairs(n))]).T


@cache
def _flat_places(n: int) -> dict[str, Array]:
    sides = dict(zip("pqk", (*pairs(n), others(n))))
    return {row + column: sides[row] * n + sides[column] for row in sides for column in sides if row != column}


class View:
    """Arrays here have the batch as their *last* axis, so that every operation runs over long, dense rows.

    Alternatives are sorted by weight. That makes everything derived from a view independent of the input's
    order, and makes the hypotheses "p was promoted over q" exactly the pairs above the diagonal.
    """

    def __init__(self, measured: Measured) -> None:
        self.measured = measured
        self.count, self.n = measured.weights.shape
        self.p, self.q = pairs(self.n)
        self.k = others(self.n)
        self.scale: Scale = infer(measured.stack)
        self.kind = scale_kind(measured.stack, self.scale)

        logs, own, other = np.log(measured.filled), np.log(measured.weights), np.log(measured.other_weights)
        blank = np.isnan(measured.stack)
        self.order = best_first(own, logs, blank)
        rows = self.order.T + np.arange(self.count) * self.n
        cells = rows[:, None] * self.n + np.ascontiguousarray(self.order.T)
        self.logs = logs.take(cells).astype(np.float32)
        self.has_blanks = bool(blank.any())
        self.known = ~blank.take(cells) if self.has_blanks else np.ones(cells.shape, bool)
        self.blanks = (~self.known).sum(axis=(0, 1)) // 2 if self.has_blanks else np.zeros(self.count, int)
        ranked = own.take(rows)
        self.ahead = ranked[self.p] - ranked[self.q] > TIE  # (pairs, batch): tied alternatives are no hypothesis
        self.weights = (ranked - ranked.mean(axis=0)).astype(np.float32)
        self.other_weights = other.take(rows).astype(np.float32)

    def cells(self, values: Array, which: str) -> Array:
        """Of (n, n, batch) values, those at "pq", "pk" and so on, for every hypothesis and third alternative k.

        Indexing with two arrays costs about 8 ns for each cell whatever the batch, and large matrices come in small
        batches. Taking from flat places is several times quicker.
        """
        return values.reshape(self.n * self.n, -1).take(_flat_places(self.n)[which], axis=0)

    @cached_property
    def log_top(self) -> Array:
        """The logarithm of the scale's strongest answer, a hair low; for an unbounded scale, of the matrix's."""
        largest = np.maximum(self.logs.max(axis=(0, 1)), np.log(9))
        return (np.where(np.isinf(self.scale.top), largest, np.log(self.scale.top)) - EXACT).astype(np.float32)

    @cached_property
    def slack(self) -> Array:
        """(n, n, batch): how far, in logs, the true value may lie above the answer. Transposed: below it."""
        strength = np.exp(np.abs(self.logs))
        slack = np.full(self.logs.shape, FINEST, np.float32)
        if self.scale.decimals.any():
            unit = (10.0**self.scale.decimals).astype(np.float32)
            # An answer of 0.37 is much coarser than its reciprocal, 2.70, looks.
            from_small = np.abs(unit / np.maximum(np.rint(unit / strength), 1) - strength) * unit < HALF_A_DIGIT
            half = np.where(from_small, strength, 1 / strength) / (2 * unit)
            slack = np.where(self.scale.decimals > 0, np.clip(half, FINEST, 0.5), slack)
        if self.scale.step.any():
            step = self.scale.step.astype(np.float32)
            upward = np.where(self.logs > -1e-4, step, -step)
            whole = np.abs(np.log(np.maximum(1 + upward / strength, 0.3))) / 2
            slack = np.where(step > 0, whole, slack)
        return slack

    @cached_property
    def row_p(self) -> Array:
        """(n - 2, pairs, batch): log c_pk."""
        return self.cells(self.logs, "pk")

    @cached_property
    def row_q(self) -> Array:
        return self.cells(self.logs, "qk")

    @cached_property
    def triads(self) -> Array:
        """(n - 2, pairs, batch): log(c_pk / c_qk / c_pq), zero where the triad is consistent."""
        return self.row_p - self.row_q - self.logs[self.p, self.q]

    @cached_property
    def answered(self) -> Array:
        """(n - 2, pairs, batch): all three judgments of the triad were given."""
        if not self.has_blanks:
            return np.ones(self.triads.shape, bool)
        return self.cells(self.known, "pk") & self.cells(self.known, "qk") & self.cells(self.known, "pq")

    def alternatives(self, pair: Array) -> tuple[Array, Array]:
        """The input's own numbers for p and q of one hypothesis of each matrix."""
        each = np.arange(self.count)
        return self.order[each, self.p[pair]], self.order[each, self.q[pair]]

    def hypothesis(self, promoted: Array, over: Array) -> Array:
        """The number of the hypothesis "promoted over over" in each matrix; -1 where it is not ranked above."""
        each, rank = np.arange(self.count), self.order.argsort(axis=1)
        number = np.full((self.n, self.n), -1)
        number[self.p, self.q] = np.arange(len(self.p))
        pair = number[rank[each, promoted], rank[each, over]]
        return np.where(self.ahead[pair, each], pair, -1)


def batch_size(n: int) -> int:
    """How many matrices one view should hold for its arrays to stay near the processor's cache."""
    return max(300_000 // n**3, 1)
