"""Which answers an attack would have changed, once its kind and its pair are known."""

import numpy as np

from pcaudit.core.stacks import Array
from pcaudit.detectors.matrix.classifier import KNOWN_ATTACKS, MIN_SIZE
from pcaudit.detectors.matrix.features import Named
from pcaudit.detectors.matrix.row_ratio import row_ratio
from pcaudit.detectors.matrix.view import EXACT, View, measure
from pcaudit.detectors.network import Network

FEATURES = 27
_MARKED = 0.0  # the log odds of "edited" above which an answer is marked


def marked_cells(stack: Array, method: str, promoted: Array, over: Array, attack: Array, network: Network) -> Array:
    """(batch, n, n). Each pair is marked once, in the row of `promoted` or else of its favoured side. Never a blank."""
    count, n, _ = stack.shape
    each, known = np.arange(count), ~np.isnan(stack) & ~np.eye(n, dtype=bool)
    marks = np.zeros(stack.shape, bool)
    marks[each, promoted] = True
    if n < MIN_SIZE:
        return marks & known
    view = View(measure(stack, method))
    row = np.nan_to_num(stack[each, promoted])
    by_row, at_top = _copied(view, promoted, over), np.log(row + 1e-30) >= view.log_top[:, None]
    kinds = np.array(KNOWN_ATTACKS)[attack]
    marks[each, promoted] = np.where((kinds == "row")[:, None], by_row, at_top)
    marks &= known
    if (some := np.flatnonzero((kinds == "matrix") | ~np.any(marks, axis=(1, 2)))).size:
        view = view if len(some) == count else View(view.measured[some])
        asked, odds = known[some] & oriented(view, promoted[some]), np.full((len(some), n, n), -np.inf)
        odds[asked] = network.log_odds(features(view, promoted[some], over[some])[:, asked])[0]
        marks[some] = odds > _MARKED
        marks[some, promoted[some], odds[np.arange(len(some)), promoted[some]].argmax(axis=1)] = True
    return marks & known


def _copied(view: View, promoted: Array, over: Array) -> Array:
    """(batch, n): the rival's own column, and those where row p is the rival's row times c_pq."""
    each, pair = np.arange(view.count), view.hypothesis(promoted, over)
    copied = np.zeros((view.count, view.n), bool)
    columns = np.take_along_axis(view.order, view.k[:, pair].T, axis=1)
    copied[each[:, None], columns] = row_ratio(view).matches[:, pair, each].T & (pair >= 0)[:, None]
    copied[each, over] = True
    return copied


def oriented(view: View, promoted: Array) -> Array:
    """(batch, n, n): the side of each pair that stands for it."""
    rank = view.order.argsort(axis=1)
    rank[np.arange(view.count), promoted] = -1
    return rank[:, :, None] < rank[:, None]


def features(view: View, promoted: Array, over: Array) -> Array:
    """(FEATURES, batch, n, n), in the input's order. A model file's format version fixes them."""
    table = np.empty((FEATURES, view.count, view.n, view.n), np.float32)
    for row, (_, values) in zip(table, _named(view, promoted, over), strict=True):
        row[:] = values
    return table


def _named(view: View, promoted: Array, over: Array) -> Named:
    """The matrix algorithm replaces the answers that fit worst by ones that fit each other exactly."""
    n, each, logs = view.n, np.arange(view.count), np.log(view.measured.filled).astype(np.float32)
    is_p, is_q = ((np.arange(n) == item[:, None])[:, :, None] for item in (promoted, over))
    slack = np.where(view.scale.step > 0, view.scale.step / 2, 0)[:, None, None] / np.exp(np.abs(logs)) + 0.01
    weights = logs.mean(axis=2)
    residuals = logs - weights[:, :, None] + weights[:, None]
    noise = np.sqrt((residuals**2).mean(axis=(1, 2), keepdims=True)) + 0.02
    yield "in_row_p", is_p
    yield "is_pq", is_p & is_q.swapaxes(1, 2)
    yield "of_q", is_q | is_q.swapaxes(1, 2)
    yield "value", logs
    yield "tie", np.abs(logs) < EXACT
    yield "at_top", np.abs(logs) >= view.log_top[:, None, None]
    yield "gap", weights[:, :, None] - weights[:, None]
    yield "residual", residuals / noise
    yield "size", np.abs(residuals) / noise
    yield "in_steps", np.arcsinh(np.abs(residuals) / slack)
    yield "below_row_top", np.log((residuals.max(axis=2, keepdims=True) - residuals) / noise + 0.05)
    by_row = np.abs(residuals).mean(axis=2, keepdims=True) / noise
    yield "row_noise", by_row
    yield "column_noise", by_row.swapaxes(1, 2)

    triads = np.abs(logs[:, :, None] + logs.swapaxes(1, 2)[:, None] - logs[..., None])
    own = np.eye(n, dtype=bool)
    triads = np.where(own[:, None] | own, np.inf, triads)
    yield "closest_triad", np.log(triads.min(axis=3) + 0.01)
    yield "tight_triads", (tight := (triads < np.maximum(slack, 0.02)[..., None] * 1.5).sum(axis=3) / (n - 2))
    yield "all_tight_triads", tight.mean(axis=(1, 2), keepdims=True)

    for _ in range(8):  # a fit that follows the answers which agree best, and ignores the rest
        trust = 1 / (slack + np.abs(logs - weights[:, :, None] + weights[:, None])) ** 1.5 * ~own
        weights = (weights + (trust * (logs + weights[:, None])).sum(axis=2) / trust.sum(axis=2)) / 2
    close = logs - weights[:, :, None] + weights[:, None]
    yield "close_fit", np.arcsinh(close / slack)
    yield "close_size", np.arcsinh(np.abs(close) / slack)
    yield "share_close", (np.abs(close) < slack).mean(axis=(1, 2), keepdims=True)
    yield "noise", np.log(noise)
    yield "largest", np.abs(residuals).max(axis=(1, 2), keepdims=True) / noise
    yield "ci", np.minimum(view.measured.ci, 0.2)[:, None, None] * 10
    yield "lead", np.arcsinh(n * (logs[each, promoted] - logs[each, over]).mean(axis=1))[:, None, None]
    yield "strength", np.abs(logs).mean(axis=(1, 2), keepdims=True)
    yield "whole", (view.scale.step > 0)[:, None, None]
    yield "odd", (view.scale.step == 2)[:, None, None]
    yield "alternatives", np.log(n)
