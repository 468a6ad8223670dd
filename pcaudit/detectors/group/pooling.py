"""Panels, with each expert's evidence for each hypothesis "this expert pushed p over q"."""

from functools import cached_property

import numpy as np

from pcaudit.core.groups import copy_of
from pcaudit.core.priorities import priorities
from pcaudit.core.stacks import Array, slices
from pcaudit.detectors.matrix.classifier import KNOWN_ATTACKS, NO_ODDS, Classifier
from pcaudit.detectors.matrix.row_ratio import row_ratio
from pcaudit.detectors.matrix.strata import most_blanks
from pcaudit.detectors.matrix.view import View, batch_size, measure

_EXPERT_EDGES = np.array([6, 18, 50])
SHAPE = (len(_EXPERT_EDGES) + 1, 2, 2, 2, 2)  # experts; n > 5; mostly consistent; a close result; a short scale
_MOST = np.float32(12)  # the largest log likelihood ratio that one expert is credited with


class Panels:
    """A stack of panels, (panels, experts, n, n), with every expert's evidence for every ordered pair."""

    def __init__(self, stack: Array, method: str, classifier: Classifier) -> None:
        self.stack, self.method, self.classifier = stack, method, classifier
        self.count, self.experts, self.n = stack.shape[:3]
        self.measured = measure(stack.reshape(-1, self.n, self.n), method)
        self.logs = np.log(self.measured.filled).reshape(stack.shape)
        self.weights = self.measured.weights.reshape(stack.shape[:3])
        self.group = priorities(np.exp(self.logs.mean(axis=1)), method)
        self.copy_of = copy_of(stack)
        self.assessed = np.isnan(stack).sum(axis=(2, 3)) // 2 <= most_blanks(self.n)
        self.counted = self.assessed & (self.copy_of == np.arange(self.experts))  # copies are no further evidence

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

    def chance_bribed(self, promoted: Array, over: Array, share: float) -> Array:
        """(panels, experts): the posterior of each expert, were this share of experts bribed for the pair."""
        ratio = self.ratios[:, np.arange(self.count), :, promoted, over].sum(axis=1) / 2 * self.assessed
        return share * ratio / (1 - share + share * ratio)

    @cached_property
    def top(self) -> Array:
        """(panels, 1, 1, 1): the logarithm of the strongest answer on the panel's form, a hair low."""
        return np.maximum(self.logs.max(axis=(1, 2, 3), keepdims=True).clip(max=np.log(9)), np.log(4)) - 1e-6

    @property
    def strata(self) -> Array:
        best = np.log(np.sort(self.group, axis=1)[:, -2:])
        close = (best[:, 1] - best[:, 0]) * self.experts < 1.5  # one expert could decide it
        tidy = (self.measured.ci.reshape(self.count, -1) < 0.1).mean(axis=1) > 0.8
        band = np.searchsorted(_EXPERT_EDGES, self.counted.sum(axis=1), "right")
        short = self.top.ravel() < np.log(5)
        places = (band, int(self.n > 5), tidy.astype(int), close.astype(int), short.astype(int))
        return np.asarray(np.ravel_multi_index(places, SHAPE))
