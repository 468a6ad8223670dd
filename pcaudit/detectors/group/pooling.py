"""Panels, with each expert's evidence for each hypothesis "this expert pushed p over q"."""

from functools import cached_property

import numpy as np

from pcaudit.core.stacks import Array, slices
from pcaudit.detectors.matrix.classifier import KNOWN_ATTACKS, NO_ODDS, Classifier
from pcaudit.detectors.matrix.row_ratio import row_ratio
from pcaudit.detectors.matrix.strata import most_blanks
from pcaudit.detectors.matrix.view import View, batch_size, measure

_MOST = np.float32(12)  # the largest log likelihood ratio that one expert is credited with


class Panels:
    """A stack of panels, (panels, experts, n, n), with every expert's evidence for every ordered pair."""

    def __init__(self, stack: Array, method: str, classifier: Classifier) -> None:
        self.stack, self.method, self.classifier = stack, method, classifier
        self.count, self.experts, self.n = stack.shape[:3]
        self.measured = measure(stack.reshape(-1, self.n, self.n), method)
        self.logs = np.log(self.measured.filled).reshape(stack.shape)
        self.weights = self.measured.weights.reshape(stack.shape[:3])
        self.assessed = np.isnan(stack).sum(axis=(2, 3)) // 2 <= most_blanks(self.n)

    @cached_property
    def ratios(self) -> Array:
        """(attacks, panels, experts, n, n): the likelihood ratio of "this expert promoted p over q"."""
        n, flat = self.n, self.measured.stack
        odds = np.full((len(KNOWN_ATTACKS), len(flat), n, n), NO_ODDS, np.float32)
        for part in slices(len(flat), batch_size(n)):
            view = View(self.measured[part])
            cells = np.arange(part.start, part.stop), view.order.T[view.p], view.order.T[view.q]
            odds[:, *cells] = self.classifier.log_odds(view, row_ratio(view))
        # The odds are for one pair among n (n - 1), and for one attack among several.
        return np.exp(np.minimum(odds + np.float32(np.log(2 * n * (n - 1))), _MOST)).reshape(-1, *self.stack.shape)
