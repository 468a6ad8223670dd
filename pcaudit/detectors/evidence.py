"""Run both detectors on a stack: one p-value for each matrix, and the pair and cells that it points to."""

from typing import NamedTuple

import numpy as np

from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.priorities import METHODS
from pcaudit.core.stacks import Array, log_sum_exp
from pcaudit.detectors import reference
from pcaudit.detectors.classifier import ATTACKS, MIN_SIZE
from pcaudit.detectors.model import Model
from pcaudit.detectors.pooling import Panels
from pcaudit.detectors.row_ratio import RowRatio, row_ratio
from pcaudit.detectors.strata import most_blanks, stratum
from pcaudit.detectors.view import Measured, View


class Evidence(NamedTuple):
    """One value for each matrix. Alternatives have the input's numbers, and -1 means none."""

    p_value: Array  # NaN if the matrix cannot be assessed
    promoted: Array
    over: Array
    attack: Array  # the place in ATTACKS
    cells: Array  # (batch, n): the suspect columns in the row of `promoted`
    score: Array  # the classifier's log likelihood ratio; NaN above its sizes
    ratio_p_value: Array  # this and the rest: the row-ratio test's own finding
    ratio_promoted: Array
    ratio_over: Array
    ratio_columns: Array


def examine(measured: Measured, model: Model) -> Evidence:
    count, n = measured.weights.shape
    if n < MIN_SIZE:
        none, nan = np.full(count, -1), np.full(count, np.nan)
        return Evidence(nan, none, none, none, np.zeros((count, n), bool), nan, nan, none, none, none)
    view = View(measured)
    test = row_ratio(view)
    pair, attack, score, p_value = test.pair, np.zeros(count, int), np.full(count, np.nan), test.p_value
    if n in model.classifier.sizes:
        odds = np.exp(model.classifier.log_odds(view, test))
        by_pair = odds.sum(axis=0)
        by_promoted = (np.arange(n)[:, None] == view.p).astype(np.float32) @ by_pair
        pair = (by_pair * (view.p[:, None] == by_promoted.argmax(axis=0))).argmax(axis=0)
        attack, score = odds[:, pair, np.arange(count)].argmax(axis=0), np.log(by_pair.sum(axis=0, dtype=float))
        table = model.reference[METHODS.index(measured.method), n - MIN_SIZE]
        p_value = reference.p_values(table, stratum(view.blanks, view.kind, measured.ci), score)
    if model.archive.size:
        p_value = reference.against_archive(p_value, model.archive)
    copier, copied = view.alternatives(test.pair)
    return Evidence(
        np.where(view.blanks > most_blanks(n), np.nan, p_value),
        *view.alternatives(pair),
        attack,
        suspect_cells(view, test, pair, attack),
        score,
        test.p_value,
        np.where(test.columns > 0, copier, -1),
        np.where(test.columns > 0, copied, -1),
        test.columns,
    )


def suspect_cells(view: View, test: RowRatio, pair: Array, attack: Array) -> Array:
    """(batch, n), in the input's order: the answers in row p that the attack would have changed. Never a blank."""
    each, n = np.arange(view.count), view.n
    p, q = view.p[pair], view.q[pair]
    row = view.logs[p, :, each]
    usable = view.known[p, :, each] & (np.arange(n) != p[:, None])

    copied = np.arange(n) == q[:, None]
    copied[each[:, None], view.k[:, pair].T] = test.matches[:, pair, each].T
    # The matrix algorithm leaves its cells level with each other, above the rest of the row.
    standing = (view.logs.sum(axis=1).T - view.logs[:, p, each].T) / (n - 1)
    claim = np.where(usable, row + standing, -np.inf)
    highest, lowest = claim.max(axis=1, keepdims=True), np.where(usable, claim, np.inf).min(axis=1, keepdims=True)
    level = claim >= highest - (highest - lowest) / 4 - 1e-4
    at_top = row >= view.log_top[:, None]

    kinds = {"row": copied, "matrix": level, "extreme": at_top}
    cells = np.choose(attack[:, None], [kinds[name] for name in ATTACKS]) & usable
    cells = np.where(cells.any(axis=1, keepdims=True), cells, level)
    return np.take_along_axis(cells, view.order.argsort(axis=1), axis=1)


class PanelEvidence(NamedTuple):
    """One value for each panel."""

    p_value: Array  # NaN if the panel cannot be assessed
    promoted: Array
    over: Array
    attack: Array
    experts: Array  # (panels, experts): who likelier than not took part


def examine_panels(panels: Panels, model: Model) -> PanelEvidence:
    count, n = panels.count, panels.n
    if n not in model.classifier.sizes:
        none = np.full(count, -1)
        return PanelEvidence(np.full(count, np.nan), none, none, none, np.zeros((count, panels.experts), bool))
    odds = panels.log_odds(model.panel_network).reshape(count, -1)
    promoted, over = np.divmod(odds.argmax(axis=1), n)
    p_value = reference.p_values(model.panel_reference, panels.strata, log_sum_exp(odds, 1))
    chance = panels.chance_bribed(promoted, over, 0.25)
    experts = chance >= np.minimum(chance.max(axis=1, keepdims=True), 0.5)
    ratios = panels.ratios[:, np.arange(count), :, promoted, over]
    attack = (ratios / ratios.sum(axis=1, keepdims=True) * experts[:, None]).sum(axis=2).argmax(axis=1)
    enough = panels.counted.sum(axis=1) >= MIN_EXPERTS
    return PanelEvidence(np.where(enough, p_value, np.nan), promoted, over, attack, experts)
