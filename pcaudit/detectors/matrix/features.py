"""Features of the hypothesis "p, now above q, was promoted over it".

Each group yields (name, values) with values of shape (pairs, batch), or (batch,) for a property of the whole
matrix. Filled-in cells never count as matches or as answers. A model file's format version fixes these features.
The bare numbers in them only bound or squash an input for the network; none is a threshold of the test.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from pcaudit.core.stacks import Array
from pcaudit.detectors.matrix.row_ratio import RowRatio, row_ratio
from pcaudit.detectors.matrix.strata import ScaleKind
from pcaudit.detectors.matrix.view import EXACT, View, measure

Named = Iterator[tuple[str, Array]]
FEATURES = 94
LOG_FLOOR = 0.02  # added before a logarithm, so that a perfect fit is no outlier
CI_LIMIT = 0.1  # that attackers stay under
LARGEST_LOG_ALPHA = 1.11  # FindM tries factors of up to 3
GROUPS = ("scale", "index", "hadamard", "rank", "ratio")


def _sorted(values: Array) -> list[Array]:
    """The slices of the first axis, sorted element-wise. For short axes this beats np.sort many times over."""
    items = list(values)
    for end in range(1, len(items)):
        for at in range(end, 0, -1):
            items[at - 1], items[at] = np.minimum(items[at - 1], items[at]), np.maximum(items[at - 1], items[at])
    return items


def _squash(values: Array) -> Array:
    return values / (1 + 0.25 * np.abs(values))


def _share(mask: Array, axis: int | tuple[int, ...], total: int) -> Array:
    return mask.sum(axis=axis, dtype=np.int16) * np.float32(1 / total)


def _scale(view: View) -> Named:
    n, p, q = view.n, view.p, view.q
    size, known = np.abs(view.logs[p, q]), view.known[p, q]
    yield "size", np.full(view.count, np.log(n))
    yield "gmm", np.full(view.count, view.measured.method == "gmm")
    yield "odd", view.scale.step == 2
    yield "derived", view.kind == ScaleKind.DERIVED
    yield "coarseness", np.log(view.slack[p, q].mean(axis=0))
    yield "largest", size.max(axis=0)
    yield "mean_strength", size.mean(axis=0)
    yield "ties", _share((size < EXACT) & known, 0, len(p))
    yield "twos", _share((np.abs(size - np.float32(np.log(2))) < EXACT) & known, 0, len(p))
    at_top = (view.logs >= view.log_top) & view.known
    yield "at_top", _share(at_top, (0, 1), len(p))
    wins, losses = _share(at_top, 1, n - 1), _share(at_top, 0, n - 1)
    yield "p_at_top", wins[p]
    yield "p_all_top", (wins > 0.999)[p]
    yield "q_at_bottom", losses[q]
    yield "q_all_bottom", (losses > 0.999)[q]
    yield "p_weakest", view.row_p.min(axis=0)
    yield "blanks", view.blanks / len(p)
    gaps = _share(~view.known, 1, n - 1)
    yield "p_blanks", gaps[p]
    yield "q_blanks", gaps[q]
    yield "pq_blank", ~known


def _index(view: View, size: Array) -> Named:
    ci = view.measured.ci
    yield "log_ci", np.log(ci + 0.001)
    yield "ci", np.minimum(ci, 0.2)
    yield "ci_passes", ci < CI_LIMIT
    yield "ci_just_passes", np.where(ci < CI_LIMIT, np.exp(np.minimum(ci - CI_LIMIT, 0) * 60), 0)
    yield "log_gci", np.log(view.measured.gci + 0.003)
    yield "log_isld", np.log(view.measured.isld + 1e-6)
    mean = size.mean(axis=(0, 1)) + 1e-3
    yield "mean_triad", np.log(mean)
    yield "worst_triad", size.max(axis=(0, 1)) / mean
    yield "exact_triads", _share((size < 1e-4) & view.answered, (0, 1), size.shape[0] * size.shape[1])


def _hadamard(view: View, noise: Array, residuals: Array, floor: Array) -> Named:
    """`residuals` is the log of the Hadamard product of C and its transposed consistent matrix."""
    n, p, q = view.n, view.p, view.q
    squares = np.einsum("ijb,ijb->ib", residuals, residuals)
    overall = np.sqrt(squares.sum(axis=0) / ((n - 1) * (n - 2))) + floor
    size = np.abs(residuals)
    yield "mean_size", size.mean(axis=(0, 1)) / overall
    yield "largest", size.max(axis=(0, 1)) / overall
    yield "within_rounding", _share((residuals <= view.slack.transpose(1, 0, 2)) & view.known, (0, 1), n * n)
    yield "noise_without_p", np.log(noise / overall)[p]
    yield "noise_without_q", np.log(noise / overall)[q]
    worst_rest = np.empty_like(noise)
    for left_out in range(n):
        rest = np.delete(np.arange(n), left_out)
        moved = residuals[rest, left_out] / (n - 1)
        worst_rest[left_out] = (residuals[rest[:, None], rest] + moved[:, None] - moved).max(axis=(0, 1))
    yield "largest_without_p", (worst_rest / noise)[p]

    # Row p against the ranking without p. The matrix algorithm leaves the cells it changed level, and on top.
    off_diagonal = np.array([np.delete(np.arange(n), row) for row in range(n)]).T
    rows = _sorted(residuals[np.arange(n), off_diagonal] * np.float32(n / (n - 1)))[::-1]
    scaled = [_squash(row / noise) for row in rows]
    for name, place in (("first", 0), ("second", 1), ("middle", (n - 1) // 2), ("next_last", -2), ("last", -1)):
        yield f"p_{name}", scaled[place][p]
    for place in range(1, 6):
        drop = rows[0] - rows[min(place, n - 2)]
        yield f"p_drop_{place}", np.log(drop / noise + LOG_FLOOR)[p]
    yield "p_level", _share(np.array(rows) > rows[0] - noise * np.float32(2.5 / n), 0, n - 1)[p]
    yield "p_within_rounding", _share((size <= view.slack) & view.known, 1, n)[p]
    yield "q_first", scaled[0][q]
    yield "q_last", scaled[-1][q]
    cell, noise_p = residuals[p, q] * np.float32(n / (n - 1)), noise[p]
    below_top = rows[0][p] - cell
    yield "pq", _squash(cell / noise_p)
    yield "pq_below_top", np.log(np.maximum(below_top, 0) / noise_p + LOG_FLOOR)
    yield "alpha", _squash(2 * (view.logs[p, q] + below_top))

    # What rounding cannot explain.
    excess = np.maximum(residuals - view.slack.transpose(1, 0, 2), 0)
    excess = excess - excess.transpose(1, 0, 2)
    by_row = np.einsum("ijb,ijb->ib", excess, excess)
    yield "excess_without_p", np.log(np.maximum(by_row.sum(axis=0) / 2 - by_row, 0) / (n * n) + 1e-4)[p]
    yield "p_excess", _squash(excess.max(axis=1) / noise)[p]
    yield "p_shortfall", _squash(excess.min(axis=1) / noise)[p]
    yield "pq_excess", _squash(excess[p, q] / noise_p)

    # Undo the attack: would p still lead with c_pq, or the cell that stands out most, one notch lower?
    standing_out = (residuals >= residuals.max(axis=1, keepdims=True) - 1e-4).astype(np.float32)
    standing_out /= standing_out.sum(axis=1, keepdims=True)
    notch = 2 * view.slack.transpose(1, 0, 2) + np.float32(0.05)
    lead = np.maximum(view.weights[p] - view.weights[q], 0) * n
    yield "lead_in_pq_notches", np.minimum(lead / (2 * notch[p, q]), 2)
    yield "lead_in_first_notches", np.minimum(lead / np.einsum("ijb,ijb->ib", standing_out, notch)[p], 2)
    yield "p_first_value", np.einsum("ijb,ijb->ib", standing_out, view.logs)[p]


def _rank(view: View, noise: Array) -> Named:
    n, p, q, weights = view.n, view.p, view.q, view.weights
    margin = np.maximum(weights[p] - weights[q], 0)
    other = (view.other_weights[p] - view.other_weights[q]) * n
    gaps = np.full((n + 1, view.count), 2, np.float32)
    gaps[1:-1] = np.minimum(np.abs(weights[:-1] - weights[1:]), 2)
    gaps, ones = np.log(gaps + LOG_FLOOR), np.ones(view.count, np.float32)
    yield "margin", _squash(margin * n)
    yield "log_margin", np.log(margin * n + 0.01)
    yield "margin_to_noise", np.log(margin / noise[p] + 0.01)
    yield "other_margin", other / (np.abs(other) + 0.3)
    yield "p_place", (p / (n - 1)).astype(np.float32)[:, None] * ones
    yield "p_first", (p == 0)[:, None] * ones
    yield "q_last", (q == n - 1)[:, None] * ones
    yield "closeness", (1 / (q - p)).astype(np.float32)[:, None] * ones
    yield "gap_above_p", gaps[p]
    yield "gap_below_q", gaps[q + 1]
    yield "q_weight", weights[q]
    yield "spread", weights.std(axis=0)
    yield "top", weights[0]
    yield "bottom", weights[-1]


def _ratio(view: View, test: RowRatio, size: Array, noise: Array) -> Named:
    n, p, q, k = view.n, view.p, view.q, view.k
    direct, noise_p, matches = view.logs[p, q], noise[p], test.matches
    count = matches.sum(axis=0, dtype=np.int16).astype(np.float32)
    yield "direct", _squash(2 * direct)
    yield "direct_is_tie", np.abs(direct) < EXACT
    yield "direct_is_alpha", (direct > EXACT) & (direct < LARGEST_LOG_ALPHA)
    yield "evidence", np.log1p(-np.log(test.p_value))
    yield "matches", np.minimum(count, 3)
    yield "match_share", count / (n - 2)
    if view.has_blanks:
        size = np.where(view.answered, size, noise_p)
    yield "smallest", np.log(size.min(axis=0) / noise_p + 0.003)
    yield "mean_size", np.log(size.mean(axis=0) / noise_p + LOG_FLOOR)
    yield "lowest", _squash(view.triads.min(axis=0) / noise_p)
    yield "highest", _squash(view.triads.max(axis=0) / noise_p)
    # The row algorithm starts where c_pk is smallest: with the best of the other alternatives.
    for name, place in (("first", 0), ("second", 1), ("third", 2), ("next_last", -2), ("last", -1)):
        yield name, _squash(view.triads[min(place, n - 3)] / noise_p)
    yield "first_matches", matches[0]

    # Could one unrounded alpha have given c_pq and the first few c_pk?
    ratios = view.row_p - view.row_q
    endless = (view.logs >= view.log_top) * np.float32(2) + view.slack
    if view.has_blanks:
        endless = np.where(view.known, endless, 9)
    lows, highs = ratios - view.cells(endless, "kp"), ratios + view.cells(endless, "pk")
    if view.has_blanks:
        lows, highs = np.where(view.known[q, k], lows, -9), np.where(view.known[q, k], highs, 9)
    low, high = np.maximum(direct - endless[q, p], 0), direct + endless[p, q]
    fits = (lows <= high) & (highs >= low)
    yield "fit_share", _share(fits & view.answered, 0, n - 2)
    run = np.zeros_like(direct)
    for place in range(n - 2):
        low, high = np.maximum(low, lows[place]), np.minimum(high, highs[place])
        run += (low <= high) & view.answered[place]
    yield "fit_run", run / (n - 2)
    yield "fit_room", np.clip(high - low, -1, 0.5)
    yield "copied", _share((np.abs(ratios) < EXACT) & view.answered, 0, n - 2)
    # Undo the attack: where do the columns that do not fit put p, and were they the ones to be left alone?
    rest = (~fits).astype(np.float32)
    yield "margin_undone", _squash(np.einsum("kpb,kpb->pb", ratios, rest) / (rest.sum(axis=0) + 0.01) * 3)
    yield (
        "order_broken",
        np.clip((view.row_q - 20 * rest).max(axis=0) - (view.row_q - 20 * rest + 20).min(axis=0), -2, 2),
    )


def _all(view: View, test: RowRatio) -> Iterator[tuple[str, Named]]:
    n, size = view.n, np.abs(view.triads)
    means = view.logs.mean(axis=1)
    residuals = view.logs - means[:, None] + means
    squares = np.einsum("ijb,ijb->ib", residuals, residuals)
    floor = view.slack[view.p, view.q].mean(axis=0) * np.float32(0.3) + np.float32(0.01)
    # (n, batch): the size of the errors that remain when each alternative is left out.
    remainder = np.maximum(squares.sum(axis=0) / 2 - squares * np.float32(n / (n - 1)), 0)
    noise = np.sqrt(remainder * np.float32(2 / ((n - 2) * (n - 3))) + floor * floor)
    groups = (
        _scale(view),
        _index(view, size),
        _hadamard(view, noise, residuals, floor),
        _rank(view, noise),
        _ratio(view, test, size, noise),
    )
    return zip(GROUPS, groups)


def features(view: View, test: RowRatio) -> Array:
    """(features, pairs, batch), in the order of `feature_names`. Needs n >= 4."""
    table = np.empty((FEATURES, len(view.p), view.count), np.float32)
    for row, values in zip(table, (values for _, group in _all(view, test) for _, values in group), strict=True):
        row[:] = values
    return table


@cache
def feature_names() -> tuple[str, ...]:
    view = View(measure(np.ones((1, 4, 4)), "evm"))
    return tuple(f"{group}.{name}" for group, named in _all(view, row_ratio(view)) for name, _ in named)
