"""The panel test: pool the experts' evidence for each hypothesis "several experts pushed p over q".

The core is the sum over experts of log(1 - f + f L), for a share f bribed and an expert's likelihood ratio L.
Honest experts who agree also err together, so a network weighs those sums against the panel's circumstances.
"""

from functools import cached_property

import numpy as np

from pcaudit.core.groups import by_judgments, copy_of
from pcaudit.core.priorities import TIE
from pcaudit.core.stacks import Array, slices
from pcaudit.detectors.classifier import ATTACKS, NO_ODDS, Classifier
from pcaudit.detectors.network import Network
from pcaudit.detectors.row_ratio import row_ratio
from pcaudit.detectors.strata import most_blanks
from pcaudit.detectors.view import View, batch_size, measure

FEATURES = 59
_EXPERT_EDGES = np.array([6, 18, 50])
SHAPE = (len(_EXPERT_EDGES) + 1, 2, 2, 2)  # number of experts; n > 5; mostly consistent; a close result
_MOST = np.float32(12)  # the largest log likelihood ratio that one expert is credited with


class Panels:
    """A stack of panels, (panels, experts, n, n), with every expert's evidence for every ordered pair."""

    def __init__(self, stack: Array, method: str, classifier: Classifier) -> None:
        self.stack, self.method, self.classifier = stack, method, classifier
        self.count, self.experts, self.n = stack.shape[:3]
        self.measured = measure(stack.reshape(-1, self.n, self.n), method)
        self.logs = np.log(self.measured.filled).reshape(stack.shape)
        self.weights = self.measured.weights.reshape(stack.shape[:3])
        self.group = by_judgments(self.logs, method)
        self.copy_of = copy_of(stack)
        self.assessed = np.isnan(stack).sum(axis=(2, 3)) // 2 <= most_blanks(self.n)
        self.counted = self.assessed & (self.copy_of == np.arange(self.experts))  # copies are no further evidence

    @cached_property
    def ratios(self) -> Array:
        """(attacks, panels, experts, n, n): the likelihood ratio of "this expert promoted p over q"."""
        n, flat = self.n, self.measured.stack
        odds = np.full((len(ATTACKS), len(flat), n, n), NO_ODDS, np.float32)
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

    @property
    def strata(self) -> Array:
        best = np.log(np.sort(self.group, axis=1)[:, -2:])
        close = (best[:, 1] - best[:, 0]) * self.experts < 1.5  # one expert could decide it
        tidy = (self.measured.ci.reshape(self.count, -1) < 0.1).mean(axis=1) > 0.8
        band = np.searchsorted(_EXPERT_EDGES, self.counted.sum(axis=1), "right")
        return np.ravel_multi_index((band, int(self.n > 5), tidy.astype(int), close.astype(int)), SHAPE)

    def log_odds(self, network: Network) -> Array:
        """(panels, n, n). The log-sum-exp over both axes is the panel's score."""
        return log_odds(network, self.features())

    def features(self) -> Array:
        """(FEATURES, panels, n, n)."""
        n, counted = self.n, self.counted[:, :, None, None]
        size = np.maximum(counted.sum(axis=1), 1).astype(np.float32)

        def mean(values: Array) -> Array:
            return (values * counted).sum(axis=1, dtype=np.float32) / size

        def pooled(ratio: Array, share: float) -> Array:
            return np.arcsinh(mean(np.log(1 - share + share * ratio)) * size)

        row, matrix, extreme = self.ratios
        either = (row + matrix) / 2
        own = np.log(self.weights).astype(np.float32)
        margins = own[..., :, None] - own[..., None, :]
        strongest, crudest = (np.log(np.sort(ratio * counted, axis=1)[:, :-4:-1] + 0.1) for ratio in (either, extreme))
        directed = [  # given for both directions: honest ties leave traces in each
            *(pooled(either, share) for share in (0.04, 0.15, 0.35)),
            pooled(row, 0.2),
            pooled(matrix, 0.2),
            pooled(extreme * 4, 0.1),
            *strongest.swapaxes(0, 1),
            mean(either > 3),
            mean(margins > TIE),
            mean((margins > TIE) & (margins < 0.15)),
        ]

        logs = np.log(self.group)
        lead = logs[:, :, None] - logs[:, None, :]
        place = (lead < -TIE).sum(axis=2)
        centre = mean(margins)
        spread = np.sqrt(mean((margins - centre[:, None]) ** 2)) + 0.02
        clear = 1 / (1 + either / 4)  # how far each expert is above suspicion
        sober = 1 / (1 + extreme)
        consistent = (self.measured.ci < 0.1).reshape(self.count, -1, 1, 1)
        top = np.maximum(self.logs.max(axis=(1, 2, 3), keepdims=True).clip(max=np.log(9)), np.log(4)) - 1e-6
        all_top = ((self.logs >= top).sum(axis=3) == n - 1)[..., None]
        tops = (self.logs >= top).sum(axis=(2, 3), keepdims=True)
        all_bottom = ((self.logs <= -top).sum(axis=3) == n - 1)[..., None, :]
        standing = (own - own.mean(axis=2, keepdims=True))[..., None]
        context = [
            *crudest.swapaxes(0, 1),
            np.arcsinh(lead * self.experts),
            np.arcsinh(centre / spread * np.sqrt(size)),
            np.log(spread),
            np.arcsinh(mean(margins * clear) / (mean(clear) + 1e-3) * size),
            np.arcsinh(mean(margins * sober) / (mean(sober) + 1e-3) * size),
            np.arcsinh(mean(margins * ~all_top) * size),
            (place == 0)[:, :, None],
            (place == 0)[:, None, :],
            (place == 1)[:, None, :],
            place[:, :, None] / (n - 1),
            place[:, None, :] / (n - 1),
            np.log1p(mean(all_top) * size),
            np.log1p(mean(all_top.sum(axis=2, keepdims=True) > all_top) * size),
            np.log1p(mean(all_top & all_bottom) * size),
            mean(all_top),
            np.log1p(mean(all_top * (tops == n - 1)) * size),
            np.log1p(mean(tops * ~all_top > 0) * size),
            mean(standing * ~all_top),
            mean((self.logs >= top).mean(axis=(2, 3), keepdims=True)),
            mean((self.logs >= top).mean(axis=3, keepdims=True) * ~all_top),
            np.arcsinh(mean(np.log(0.7 + 0.3 * either.mean(axis=(3, 2), keepdims=True))) * 4),
            np.log(mean(np.minimum(either, 20)).mean(axis=(1, 2), keepdims=True) + 0.05),
            mean(consistent),
            mean(consistent & (margins > TIE)),
            mean(consistent & (margins < -TIE)),
            mean(~consistent & (margins < -TIE)),
            np.log(mean(self.measured.ci.reshape(consistent.shape)) + 0.003),
            mean(np.abs(self.logs).mean(axis=(2, 3), keepdims=True)),
            mean((np.abs(self.logs) < 1e-9).mean(axis=(2, 3), keepdims=True)),
            np.log(size),
            np.log(n),
            1 - size / self.experts,
        ]
        columns = [*directed, *(values.swapaxes(1, 2) for values in directed), *context]
        return np.array([np.broadcast_to(values, lead.shape) for values in columns], np.float32)


def log_odds(network: Network, features: Array) -> Array:
    odds = network.log_odds(features)[0].clip(NO_ODDS, -NO_ODDS)
    return np.where(np.eye(odds.shape[-1], dtype=bool), np.float32(NO_ODDS), odds)
