"""The panel test of model formats 1 and 2: pool the experts' evidence for each "several experts pushed p over q".

The core is the sum over experts of log(1 - f + f L), for a share f bribed and an expert's likelihood ratio L.
Honest experts who agree also err together, so a network weighs those sums against the panel's circumstances.
Each feature broadcasts to (panels, p, q). They are frozen, with their order and their bare numbers.
"""

from dataclasses import dataclass

import numpy as np

from pcaudit.core.committees import Committees
from pcaudit.core.groups import MIN_EXPERTS, copy_of
from pcaudit.core.priorities import TIE, priorities
from pcaudit.core.stacks import Array, log_sum_exp
from pcaudit.detectors.group.pooling import Panels
from pcaudit.detectors.group.test import Findings
from pcaudit.detectors.matrix.classifier import NO_ODDS, Classifier
from pcaudit.detectors.matrix.features import Named
from pcaudit.detectors.network import Network
from pcaudit.detectors.reference import Reference, bands

FEATURES = 65
FEATURES_OF_FORMAT_1 = 59  # all but the shared habits
_EXPERT_EDGES = (6, 18, 50)
STRATA = (
    bands("experts", _EXPERT_EDGES),
    bands("size", (6,)),
    ("not mostly consistent", "mostly consistent"),
    ("a clear result", "a close result"),
    ("a long scale", "a short scale"),
)
SHAPE = tuple(map(len, STRATA))


class _Panels(Panels):
    def __init__(self, stack: Array, method: str, classifier: Classifier) -> None:
        super().__init__(stack, method, classifier)
        self.group = priorities(np.exp(self.logs.mean(axis=1)), method)
        self.counted = self.assessed & (copy_of(stack) == np.arange(self.experts))
        self.top = np.maximum(self.logs.max(axis=(1, 2, 3), keepdims=True).clip(max=np.log(9)), np.log(4)) - 1e-6

    @property
    def strata(self) -> Array:
        best = np.log(np.sort(self.group, axis=1)[:, -2:])
        close = (best[:, 1] - best[:, 0]) * self.experts < 1.5
        tidy = (self.measured.ci.reshape(self.count, -1) < 0.1).mean(axis=1) > 0.8
        band = np.searchsorted(_EXPERT_EDGES, self.counted.sum(axis=1), "right")
        short = self.top.ravel() < np.log(5)
        places = (band, int(self.n > 5), tidy.astype(int), close.astype(int), short.astype(int))
        return np.asarray(np.ravel_multi_index(places, SHAPE))


class _Pool:
    def __init__(self, panels: _Panels) -> None:
        self.panels, self.counted = panels, panels.counted[:, :, None, None]
        self.size = np.maximum(self.counted.sum(axis=1), 1).astype(np.float32)
        self.row, self.matrix, self.extreme = panels.ratios
        self.either = (self.row + self.matrix) / 2
        self.own = np.log(panels.weights).astype(np.float32)
        self.margins = self.own[..., :, None] - self.own[..., None, :]
        self.at_top = panels.logs >= panels.top
        self.all_top = (self.at_top.sum(axis=3) == panels.n - 1)[..., None]

    def mean(self, values: Array) -> Array:
        """Over the experts who count."""
        return (values * self.counted).sum(axis=1, dtype=np.float32) / self.size

    def log_count(self, mask: Array) -> Array:
        return np.log1p(self.mean(mask) * self.size)

    def pooled(self, ratio: Array, share: float) -> Array:
        return np.arcsinh(self.mean(np.log(1 - share + share * ratio)) * self.size)

    def three_highest(self, name: str, ratio: Array) -> Named:
        highest = np.log(np.sort(ratio * self.counted, axis=1)[:, :-4:-1] + 0.1)
        yield from ((f"{name}_{place}", highest[:, place]) for place in range(3))

    def evidence(self) -> Named:
        ahead = self.margins > TIE
        yield from ((f"pooled_{share}", self.pooled(self.either, share)) for share in (0.04, 0.15, 0.35))
        yield "pooled_row", self.pooled(self.row, 0.2)
        yield "pooled_matrix", self.pooled(self.matrix, 0.2)
        yield "pooled_extreme", self.pooled(self.extreme * 4, 0.1)
        yield from self.three_highest("strongest", self.either)
        yield "share_suspect", self.mean(self.either > 3)
        yield "share_ahead", self.mean(ahead)
        yield "share_just_ahead", self.mean(ahead & (self.margins < 0.15))

    def standing(self) -> Named:
        panels, mean, margins, size = self.panels, self.mean, self.margins, self.size
        logs = np.log(panels.group)
        lead = logs[:, :, None] - logs[:, None, :]
        place = (lead < -TIE).sum(axis=2)
        centre = mean(margins)
        spread = np.sqrt(mean((margins - centre[:, None]) ** 2)) + 0.02
        clear = 1 / (1 + self.either / 4)  # how far each expert is above suspicion
        sober = 1 / (1 + self.extreme)
        yield from self.three_highest("crudest", self.extreme)
        yield "lead", np.arcsinh(lead * panels.experts)
        yield "lead_z", np.arcsinh(centre / spread * np.sqrt(size))
        yield "spread", np.log(spread)
        yield "lead_among_clear", np.arcsinh(mean(margins * clear) / (mean(clear) + 1e-3) * size)
        yield "lead_among_sober", np.arcsinh(mean(margins * sober) / (mean(sober) + 1e-3) * size)
        yield "lead_without_enthusiasts", np.arcsinh(mean(margins * ~self.all_top) * size)
        yield "p_first", (place == 0)[:, :, None]
        yield "q_first", (place == 0)[:, None, :]
        yield "q_second", (place == 1)[:, None, :]
        yield "p_place", place[:, :, None] / (panels.n - 1)
        yield "q_place", place[:, None, :] / (panels.n - 1)

    def extremes(self) -> Named:
        n, all_top, at_top = self.panels.n, self.all_top, self.at_top
        tops = at_top.sum(axis=(2, 3), keepdims=True)
        all_bottom = ((self.panels.logs <= -self.panels.top).sum(axis=3) == n - 1)[..., None, :]
        standing = (self.own - self.own.mean(axis=2, keepdims=True))[..., None]
        yield "p_all_top", self.log_count(all_top)
        yield "another_all_top", self.log_count(all_top.sum(axis=2, keepdims=True) > all_top)
        yield "both_ends", self.log_count(all_top & all_bottom)
        yield "share_all_top", self.mean(all_top)
        yield "only_p_at_top", self.log_count(all_top * (tops == n - 1))
        yield "others_use_top", self.log_count(tops * ~all_top > 0)
        yield "p_among_others", self.mean(standing * ~all_top)
        yield "at_top", self.mean(at_top.mean(axis=(2, 3), keepdims=True))
        yield "p_at_top_among_others", self.mean(at_top.mean(axis=3, keepdims=True) * ~all_top)

    def circumstances(self) -> Named:
        panels, mean, strength = self.panels, self.mean, np.abs(self.panels.logs)
        ci = panels.measured.ci.reshape(panels.count, -1, 1, 1)
        consistent, behind = ci < 0.1, self.margins < -TIE
        yield "any_pair", np.arcsinh(mean(np.log(0.7 + 0.3 * self.either.mean(axis=(3, 2), keepdims=True))) * 4)
        yield "mean_ratio", np.log(mean(np.minimum(self.either, 20)).mean(axis=(1, 2), keepdims=True) + 0.05)
        yield "consistent", mean(consistent)
        yield "consistent_ahead", mean(consistent & (self.margins > TIE))
        yield "consistent_behind", mean(consistent & behind)
        yield "inconsistent_behind", mean(~consistent & behind)
        yield "log_ci", np.log(mean(ci) + 0.003)
        yield "strength", mean(strength.mean(axis=(2, 3), keepdims=True))
        yield "ties", mean((strength < 1e-9).mean(axis=(2, 3), keepdims=True))
        yield "experts", np.log(self.size)
        yield "size", np.log(panels.n)
        yield "uncounted", 1 - self.size / panels.experts

    def shared_habits(self) -> Named:
        """What the whole panel does is no sign of a minority's bribe."""
        logs = self.panels.logs.astype(np.float32)
        residuals, calm = logs - self.margins, 1 / (1 + self.either + self.extreme)
        shared = self.mean(residuals)
        yield "top", self.panels.top[:, 0]
        yield "shared_residual", self.mean(residuals * calm) / (self.mean(calm) + 1e-3)
        yield "shared_residuals", np.sqrt((shared**2).mean(axis=(1, 2), keepdims=True))
        yield "pq_ties", self.mean(np.abs(logs) < 1e-6)
        yield "pq_at_top", self.mean(self.at_top)
        yield "q_at_bottom", self.mean(self.at_top.mean(axis=2, keepdims=True) * ~self.all_top)


def features(panels: _Panels) -> Array:
    """(FEATURES, panels, n, n)."""
    pool = _Pool(panels)
    evidence = [values for _, values in pool.evidence()]
    reverse = [values.swapaxes(1, 2) for values in evidence]  # honest ties leave traces in both directions
    groups = (pool.standing(), pool.extremes(), pool.circumstances(), pool.shared_habits())
    table = np.empty((FEATURES, panels.count, panels.n, panels.n), np.float32)
    for row, values in zip(table, [*evidence, *reverse, *(v for group in groups for _, v in group)], strict=True):
        row[:] = values
    return table


@dataclass(frozen=True)
class PanelTest:
    classifier: Classifier
    network: Network
    reference: Reference

    def why_not(self, committees: Committees) -> str | None:
        sizes = self.classifier.sizes
        return (
            None
            if committees.tree.alternatives in sizes
            else f"the panel test needs {sizes[0]} to {sizes[-1]} alternatives"
        )

    def examine(self, committees: Committees, weights: Array) -> Findings:
        panels = _Panels(committees.stacks[0], committees.method, self.classifier)
        odds = self.network.log_odds(features(panels))[0].clip(NO_ODDS, -NO_ODDS)
        odds = np.where(np.eye(panels.n, dtype=bool), np.float32(NO_ODDS), odds).reshape(panels.count, -1)
        (promoted, over), score = np.divmod(odds.argmax(axis=1), panels.n), log_sum_exp(odds, 1)
        ratios = (
            panels.ratios[:, np.arange(panels.count), :, promoted, over].swapaxes(1, 2) * panels.assessed[..., None]
        )
        own, enough = ratios.sum(axis=2) / 2, panels.counted.sum(axis=1) >= MIN_EXPERTS
        return Findings(
            p_value=np.where(enough, self.reference.p_values(panels.strata, score), np.nan),
            score=score,
            strata=self.reference.described(panels.strata),
            promoted=promoted,
            over=over,
            named=own >= np.minimum(own.max(axis=1, keepdims=True), 3),
            experts=ratios,
            matrices=ratios[:, :, None],
            promoted_items=promoted[:, None],
            over_items=over[:, None],
        )
