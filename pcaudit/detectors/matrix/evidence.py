"""Run both detectors on a stack: one p-value for each matrix, and the pair that it points to."""

from math import prod
from typing import NamedTuple

import numpy as np

from pcaudit.core.priorities import METHODS
from pcaudit.core.stacks import Array
from pcaudit.detectors import reference
from pcaudit.detectors.matrix.classifier import MIN_SIZE, Classifier
from pcaudit.detectors.matrix.row_ratio import row_ratio
from pcaudit.detectors.matrix.strata import SHAPE, most_blanks, stratum
from pcaudit.detectors.matrix.view import Measured, View
from pcaudit.detectors.reference import Reference


class MatrixEvidence(NamedTuple):
    """One value for each matrix. Alternatives have the input's numbers, and -1 means none."""

    p_value: Array  # NaN if the matrix cannot be assessed
    promoted: Array
    over: Array
    attack: Array  # the place in KNOWN_ATTACKS
    score: Array  # the classifier's log likelihood ratio; NaN above its sizes
    stratum: Array  # in the model's reference; -1 above its sizes
    ratio_p_value: Array  # this and the rest: the row-ratio test's own finding
    ratio_promoted: Array
    ratio_over: Array
    ratio_columns: Array


def examine(measured: Measured, classifier: Classifier, honest: Reference, archive: Array) -> MatrixEvidence:
    """`honest` is by method, size and stratum. `archive` may be empty."""
    count, n = measured.weights.shape
    if n < MIN_SIZE:
        none, nan = np.full(count, -1), np.full(count, np.nan)
        return MatrixEvidence(nan, none, none, none, nan, none, nan, none, none, none)
    view = View(measured)
    test = row_ratio(view)
    pair, attack, score, p_value = test.pair, np.zeros(count, int), np.full(count, np.nan), test.p_value
    strata = np.full(count, -1)
    if n in classifier.sizes:
        odds = np.exp(classifier.log_odds(view, test))
        by_pair = odds.sum(axis=0)
        by_promoted = (np.arange(n)[:, None] == view.p).astype(np.float32) @ by_pair
        pair = (by_pair * (view.p[:, None] == by_promoted.argmax(axis=0))).argmax(axis=0)
        attack, score = odds[:, pair, np.arange(count)].argmax(axis=0), np.log(by_pair.sum(axis=0, dtype=float))
        table = METHODS.index(measured.method) * len(classifier.sizes) + n - MIN_SIZE
        strata = table * prod(SHAPE) + stratum(view.blanks, view.kind, measured.ci)
        p_value = honest.p_values(strata, score)
    if archive.size:
        p_value = reference.against_archive(p_value, archive)
    copier, copied = view.alternatives(test.pair)
    promoted, over = view.alternatives(pair)
    return MatrixEvidence(
        p_value=np.where(view.blanks > most_blanks(n), np.nan, p_value),
        promoted=promoted,
        over=over,
        attack=attack,
        score=score,
        stratum=strata,
        ratio_p_value=test.p_value,
        ratio_promoted=np.where(test.columns > 0, copier, -1),
        ratio_over=np.where(test.columns > 0, copied, -1),
        ratio_columns=test.columns,
    )
