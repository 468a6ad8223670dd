"""Run both detectors on a stack: one p-value for each matrix, and the pair that it points to."""

from typing import NamedTuple

import numpy as np

from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.priorities import METHODS
from pcaudit.core.stacks import Array, log_sum_exp
from pcaudit.detectors import reference
from pcaudit.detectors.group import panel_features
from pcaudit.detectors.group.pooling import Panels
from pcaudit.detectors.matrix.classifier import MIN_SIZE
from pcaudit.detectors.matrix.row_ratio import row_ratio
from pcaudit.detectors.matrix.strata import most_blanks, stratum
from pcaudit.detectors.matrix.view import Measured, View
from pcaudit.detectors.model import Model


class Evidence(NamedTuple):
    """One value for each matrix. Alternatives have the input's numbers, and -1 means none."""

    p_value: Array  # NaN if the matrix cannot be assessed
    promoted: Array
    over: Array
    attack: Array  # the place in ATTACKS
    score: Array  # the classifier's log likelihood ratio; NaN above its sizes
    ratio_p_value: Array  # this and the rest: the row-ratio test's own finding
    ratio_promoted: Array
    ratio_over: Array
    ratio_columns: Array


def examine(measured: Measured, model: Model) -> Evidence:
    count, n = measured.weights.shape
    if n < MIN_SIZE:
        none, nan = np.full(count, -1), np.full(count, np.nan)
        return Evidence(nan, none, none, none, nan, nan, none, none, none)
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
    promoted, over = view.alternatives(pair)
    return Evidence(
        p_value=np.where(view.blanks > most_blanks(n), np.nan, p_value),
        promoted=promoted,
        over=over,
        attack=attack,
        score=score,
        ratio_p_value=test.p_value,
        ratio_promoted=np.where(test.columns > 0, copier, -1),
        ratio_over=np.where(test.columns > 0, copied, -1),
        ratio_columns=test.columns,
    )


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
    odds = panel_features.log_odds(panels, model.panel_network).reshape(count, -1)
    promoted, over = np.divmod(odds.argmax(axis=1), n)
    p_value = reference.p_values(model.panel_reference, panels.strata, log_sum_exp(odds, 1))
    chance = panels.chance_bribed(promoted, over, 0.25)
    experts = chance >= np.minimum(chance.max(axis=1, keepdims=True), 0.5)
    ratios = panels.ratios[:, np.arange(count), :, promoted, over]
    attack = (ratios / ratios.sum(axis=1, keepdims=True) * experts[:, None]).sum(axis=2).argmax(axis=1)
    enough = panels.counted.sum(axis=1) >= MIN_EXPERTS
    return PanelEvidence(np.where(enough, p_value, np.nan), promoted, over, attack, experts)
