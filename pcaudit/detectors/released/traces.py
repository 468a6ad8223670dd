"""What the decision test of model format 2 saw in each matrix, beyond what today's test sees."""

import numpy as np

from pcaudit.core.groups import copy_of
from pcaudit.core.priorities import TIE
from pcaudit.core.scales import infer
from pcaudit.core.stacks import Array, log_sum_exp
from pcaudit.detectors.group.traces import Traces
from pcaudit.detectors.matrix.features import Named
from pcaudit.detectors.released.rounding import Rounding

_ORDER = """
margin relative_margin ahead just_ahead others_margin others_ahead others_scatter lean lean_z relative_lean p_up
q_down rest_apart p_place q_place p_below_best q_above_worst cell others_cell cell_is_tie cell_is_alpha residual
relative_residual others_residual p_weakest p_strongest q_weakest q_strongest p_largest_residual
q_smallest_residual p_at_top q_at_bottom others_p_at_top p_all_top q_all_bottom both_ends least_ratio
greatest_ratio closest_triad mean_triad exact_triads rest_strength row_ratio matrix_ratio extreme_ratio
others_ratio reverse_ratio p_ratio any_ratio rounding rounding_0 rounding_1 rounding_2 rounding_3 rounding_4
rounding_5 rounding_6 log_ci consistent largest strength ties at_top spread departure others_log_ci
others_consistent others_largest others_strength others_ties others_at_top others_spread others_departure
just_consistent whole blanks copy top size tiny panel
"""


class ReleasedTraces(Traces):
    def features(self, p: Array, q: Array) -> dict[str, Array]:
        found = super().features(p, q)
        found |= dict(self._of_pair(p, q, found)) | dict(self._of_expert())
        return {name: found[name] for name in _ORDER.split()}

    def _of_pair(self, p: Array, q: Array, found: dict[str, Array]) -> Named:
        each, n, spread = np.arange(len(p)), self.panels.n, self.own.std(axis=2) + np.float32(0.1)
        row_p, row_q, relative = self.logs[each, :, p], self.logs[each, :, q], found["margin"] / spread
        not_q, own_top = (np.arange(n) != q[:, None])[:, None], np.maximum(self.largest, np.log(3))[..., None] - 1e-5
        rest = np.maximum((self.apart**2).sum(axis=2) - found["p_up"] ** 2 - found["q_down"] ** 2, 0)
        yield "spread", np.log(spread)
        yield "relative_margin", relative
        yield "relative_lean", relative - self.others(relative)
        yield "rest_apart", np.sqrt(rest / n)
        yield "q_place", (self.own > self.own[each, :, q][..., None] + TIE).sum(axis=2) / (n - 1)
        yield "q_above_worst", self.own[each, :, q] - self.own.min(axis=2)
        yield "q_strongest", np.where(not_q, row_q, -9).max(axis=2)
        yield "q_smallest_residual", self.residuals[each, :, q].min(axis=2) / self.noise
        yield "p_all_top", (all_top := (row_p >= own_top).sum(axis=2) == n - 1)
        yield "q_all_bottom", (all_bottom := (row_q <= -own_top).sum(axis=2) == n - 1)
        yield "both_ends", all_top & all_bottom
        yield "p_ratio", np.log((self.ratios[0] + self.ratios[1])[each, :, p].mean(axis=2) + 0.05)
        evidence = Rounding(self.panels.stack, infer(self.panels.measured.stack)).evidence(p, q)
        yield "rounding", np.arcsinh(log_sum_exp(evidence, 2) / 2)
        yield from ((f"rounding_{band}", values.clip(-8, 8)) for band, values in enumerate(np.moveaxis(evidence, 2, 0)))

    def _of_expert(self) -> Named:
        departure = np.log(self.apart.std(axis=2) + 0.1)
        yield "largest", self.largest
        yield "others_largest", self.others(self.largest)
        yield "others_spread", self.others(np.log(self.own.std(axis=2) + np.float32(0.1)))
        yield "departure", departure
        yield "others_departure", self.others(departure)
        yield "blanks", np.isnan(self.panels.stack).mean(axis=(2, 3))
        yield "copy", copy_of(self.panels.stack) != np.arange(self.panels.experts)
