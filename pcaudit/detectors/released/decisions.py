"""The decision test of model format 2. Its features are frozen, with their bare numbers."""

import numpy as np

from pcaudit.core.stacks import Array, log_sum_exp, median
from pcaudit.detectors.group.hypotheses import Hypotheses, posterior
from pcaudit.detectors.matrix.features import Named
from pcaudit.detectors.released.rounding import BANDS
from pcaudit.detectors.released.traces import ReleasedTraces

_ATTACKS = ("row", "matrix", "extreme", "inflate")
_STRATA: dict[str, tuple[float, ...]] = {  # the edges of each
    "lead": (0.15, 0.4, 0.9, 1.8),  # the winner's, in logs and times the number of experts
    "experts": (3, 6, 20),
    "size": (4, 7),
    "consistent": (0.7,),
    "criteria only": (1,),
    "questions": (4, 7),
}
# The features of a matrix that the second stage also sees, reduced over an expert's questions.
_REDUCED = ("margin", "lean", "lean_z", "relative_lean", "p_up", "q_down", "ahead", "cell", "log_ci", "p_at_top")
_AVERAGED = ("rest_apart", "departure", "others_departure", "strength", "others_strength", "others_log_ci", "ties",
             "largest", "top", "others_margin", "others_scatter", "just_ahead", "size", "whole", "copy")  # fmt: skip


class ReleasedHypotheses(Hypotheses):
    traces = ReleasedTraces
    edges = _STRATA
    attacks = _ATTACKS
    sizes = (82, 106, 38)
    tries_any_pair = False

    def named_experts(self, odds: Array) -> Named:
        direct, indirect = self.present & self.direct, self.present & ~self.direct
        weight = self.leverage * direct
        weight = (weight / (weight.sum(axis=3, keepdims=True) + 1e-12)).astype(np.float32)
        count, ratios, answered = direct.sum(axis=3), np.exp(odds), direct.any(axis=3)

        def mean(values: Array) -> Array:
            return (values * weight).sum(axis=3)

        def greatest(values: Array, among: Array = direct) -> Array:
            return np.where(among.any(axis=3), np.where(among, values, -np.inf).max(axis=3), 0)

        ahead = self.feature("ahead")
        for name, ratio, logs in zip(_ATTACKS, ratios, odds):
            for share in (0.2, 0.6):
                yield f"{name}_pooled_{share}", np.arcsinh((np.log(1 - share + share * ratio) * direct).sum(axis=3))
            # Bought on every question: each matrix was attacked, or had the winner ahead already.
            yield f"{name}_throughout", np.arcsinh((np.log(0.03 + ratio / 2 + ahead / 2) * direct).sum(axis=3))
            yield f"{name}_mean", mean(logs.clip(-4, None))
            yield f"{name}_greatest", greatest(logs.clip(-4, None))
            yield f"{name}_least", -greatest(-logs.clip(-4, None))
            yield f"{name}_on_criteria", greatest(logs.clip(-4, None), indirect)
        by_factor = np.array([self.feature(f"rounding_{band}") for band in range(BANDS)]) * direct
        yield "one_factor_throughout", np.arcsinh(log_sum_exp(by_factor.sum(axis=4), 0) / 2)
        yield "one_factor_in_part", np.arcsinh(log_sum_exp(np.log(0.5 + 0.5 * np.exp(by_factor)).sum(axis=4), 0))
        heaviest = weight.argmax(axis=3)[..., None]
        yield "heaviest_odds", np.take_along_axis(np.log(ratios.sum(axis=0) + 0.05), heaviest, axis=3)[..., 0]
        for name in _REDUCED:
            values = self.feature(name)
            yield f"mean_{name}", (centre := mean(values))
            yield f"least_{name}", -greatest(-values)
            yield f"greatest_{name}", greatest(values)
            yield f"scatter_{name}", np.sqrt(mean((values - centre[..., None]) ** 2))
        yield from ((f"mean_{name}", mean(self.feature(name))) for name in _AVERAGED)
        yield from (
            (f"criteria_{name}", greatest(self.feature(name), indirect)) for name in ("lean", "log_ci", "strength")
        )

        lean, experts = self.feature("lean"), self.committees.experts
        own, squares = mean(lean), mean(lean**2)
        between = ((own**2).sum(axis=2, keepdims=True) - own**2) / max(experts - 1, 1)
        in_all = (squares.sum(axis=2, keepdims=True) - squares) / max(experts - 1, 1)
        yield "lean_against_panel", np.arcsinh(own / np.sqrt(between + 0.02))
        yield "panel_favouritism", (between + 0.01) / (in_all + 0.02)
        yield "panel_lean", np.log(between + 0.02)
        yield "influence", np.arcsinh(self.influence * experts * 3)
        yield "influence_to_lead", np.arcsinh(self.influence / (self.lead[:, :, None] + 0.01 / experts) / 3)
        yield "criteria_influence", np.arcsinh((lean * self.leverage * indirect).sum(axis=3) * 5)
        yield "questions", np.log1p(count)
        yield "evenness", np.log((weight**2).sum(axis=3) + 0.02) * answered
        yield "repeats", (repeats := self.repeats()[:, None])
        yield "panel_repeats", repeats.mean(axis=2, keepdims=True)
        yield "has_criteria", indirect.any(axis=3)
        yield from ((name, np.asarray(values)[..., None]) for name, values in self._context())

    def _context(self) -> Named:
        experts = self.committees.experts
        yield "lead", np.log(self.lead * experts + 0.1)
        yield "rival", np.arange(self.lead.shape[1]) > 0
        yield "experts", np.array(np.log(experts))
        yield "few_experts", np.array(experts < 3)
        yield "criteria_only", np.array(self.criteria_only)
        yield "consistent", self.consistent[:, None]

    def named_committees(self, odds: Array) -> Named:
        experts = self.committees.experts
        ratios = np.exp(odds) * self.present.any(axis=3)
        total = ratios.mean(axis=0)
        for name, ratio in (*zip(_ATTACKS, ratios), ("any", total)):
            best = np.sort(np.concatenate([ratio, np.zeros((*ratio.shape[:2], 2))], axis=2), axis=2)[..., :-4:-1]
            yield from ((f"{name}_{place}", np.log(best[..., place] + 0.05)) for place in range(3))
            for share in (0.08, 0.3):
                yield f"{name}_pooled_{share}", np.arcsinh(np.log(1 - share + share * ratio).sum(axis=2))
        chance = posterior(total)
        yield "expected_bribed", np.log(chance.sum(axis=2) + 0.05)
        yield "share_bribed", chance.mean(axis=2)
        yield "median_odds", np.log(median(total, axis=2) + 0.02)
        yield "lead_without", np.arcsinh((self.lead - (chance * self.influence).sum(axis=2)) * experts * 2)
        yield "influence_scatter", np.log(self.influence.std(axis=2) * experts + 0.05)
        yield "questions", np.array(np.log1p(self.direct.sum()))
        yield "size", self.feature("size").mean(axis=(2, 3))
        yield from self._context()

    def circumstances(self) -> dict[str, Array | float]:
        return super().circumstances() | {"criteria only": self.criteria_only}
