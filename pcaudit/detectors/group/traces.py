"""The decision test's first stage: features of "this expert pushed item p over item q on this question".

Each is (panels, experts), and most come beside the same figure for the rest of the panel. A model file's format
version fixes them.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from pcaudit.core.priorities import TIE
from pcaudit.core.scales import infer
from pcaudit.core.stacks import Array, log_sum_exp
from pcaudit.detectors.group.pooling import Panels
from pcaudit.detectors.group.rounding import Rounding
from pcaudit.detectors.matrix.classifier import KNOWN_ATTACKS
from pcaudit.detectors.matrix.features import Named


def of_others(present: Array) -> Callable[[Array], Array]:
    """A function that gives the mean of the other experts; for one who answered alone, their own value."""

    def mean(values: Array) -> Array:
        there = present.reshape(present.shape + (1,) * (values.ndim - present.ndim))
        count = there.sum(axis=1, keepdims=True) - there
        total = (values * there).sum(axis=1, keepdims=True) - values * there
        return np.where(count > 0, total / np.maximum(count, 1), values)

    return mean


class Traces:
    def __init__(self, panels: Panels, present: Array) -> None:
        self.panels, self.present, self.others = panels, present, of_others(present.astype(np.float32))
        self.logs = panels.logs.astype(np.float32)
        own = np.log(panels.weights).astype(np.float32)
        self.own = own - own.mean(axis=2, keepdims=True)
        self.apart = self.own - self.others(self.own)
        means = self.logs.mean(axis=3)
        self.residuals = self.logs - means[..., None] + means[:, :, None]
        self.noise = np.sqrt((self.residuals**2).mean(axis=(2, 3))) + np.float32(0.08)
        self.spread = self.own.std(axis=2) + np.float32(0.1)
        self.rounding = Rounding(panels.stack, infer(panels.measured.stack))
        self.largest = self.logs.max(axis=(2, 3))
        self.top = np.maximum(self.largest.max(axis=1, keepdims=True).clip(max=np.log(9)), np.log(3)) - 1e-5

    @cached_property
    def habits(self) -> dict[str, Array]:
        """What does not depend on the pair."""
        n, size = self.panels.n, np.abs(self.logs)
        ci = self.panels.measured.ci.reshape(self.present.shape)
        strength = np.exp(size)
        own = {
            "log_ci": np.log(ci + 0.004),
            "consistent": ci < 0.1,
            "largest": self.largest,
            "strength": size.mean(axis=(2, 3)) * n / (n - 1),
            "ties": ((size < 1e-5).sum(axis=(2, 3)) - n) / (n * (n - 1)),
            "at_top": (size >= self.top[..., None, None]).sum(axis=(2, 3)) / (n * (n - 1)),
            "spread": np.log(self.spread),
            "departure": np.log(self.apart.std(axis=2) + 0.1),
        }
        one = np.ones(self.present.shape, np.float32)
        return (
            own
            | {f"others_{name}": self.others(values) for name, values in own.items()}
            | {
                "just_consistent": np.where(ci < 0.1, np.exp(np.minimum(ci - 0.1, 0) * 40), 0),
                "whole": (np.abs(strength - np.rint(strength)) < 1e-3).mean(axis=(2, 3)) > 0.7,
                "blanks": np.isnan(self.panels.stack).mean(axis=(2, 3)),
                "copy": self.panels.copy_of != np.arange(self.panels.experts),
                "top": self.top * one,
                "size": np.log(n) * one,
                "tiny": (n < 4) * one,
                "panel": np.log(np.maximum(self.present.sum(axis=1, keepdims=True), 1)) * one,
            }
        )

    def features(self, p: Array, q: Array) -> dict[str, Array]:
        groups = (self._standing(p, q), self._rows(p, q), self._ratios(p, q), self._rounding(p, q))
        return {name: values for group in groups for name, values in group} | self.habits

    def _standing(self, p: Array, q: Array) -> Named:
        each, n, others = np.arange(len(p)), self.panels.n, self.others
        own_p, own_q = self.own[each, :, p], self.own[each, :, q]
        margin = own_p - own_q
        usual = others(margin)
        scatter = np.sqrt(np.maximum(others(margin**2) - usual**2, 0) + 0.05)
        up, down = self.apart[each, :, p], -self.apart[each, :, q]
        yield "margin", margin
        yield "relative_margin", margin / self.spread
        yield "ahead", margin > TIE
        yield "just_ahead", (margin > TIE) * np.exp(-4 * np.abs(margin))
        yield "others_margin", usual
        yield "others_ahead", others(margin > TIE)
        yield "others_scatter", np.log(scatter)
        yield "lean", margin - usual
        yield "lean_z", np.arcsinh((margin - usual) / scatter)
        yield "relative_lean", margin / self.spread - others(margin / self.spread)
        yield "p_up", up
        yield "q_down", down
        yield "rest_apart", np.sqrt(np.maximum((self.apart**2).sum(axis=2) - up**2 - down**2, 0) / n)
        yield "p_place", (self.own > own_p[..., None] + TIE).sum(axis=2) / (n - 1)
        yield "q_place", (self.own > own_q[..., None] + TIE).sum(axis=2) / (n - 1)
        yield "p_below_best", self.own.max(axis=2) - own_p
        yield "q_above_worst", own_q - self.own.min(axis=2)

    def _rows(self, p: Array, q: Array) -> Named:
        each, n = np.arange(len(p)), self.panels.n
        columns = np.arange(n)
        not_p, not_q = ((columns != item[:, None])[:, None] for item in (p, q))
        row_p, row_q, cell = self.logs[each, :, p], self.logs[each, :, q], self.logs[each, :, p, q]
        residual = self.residuals[each, :, p, q]
        top, own_top = self.top[..., None], np.maximum(self.largest, np.log(3))[..., None] - 1e-5
        p_at_top, q_at_bottom = (row_p >= top).sum(axis=2) / (n - 1), (row_q <= -top).sum(axis=2) / (n - 1)
        yield "cell", cell
        yield "others_cell", self.others(cell)
        yield "cell_is_tie", np.abs(cell) < 1e-5
        yield "cell_is_alpha", (cell > 1e-5) & (cell < 1.11)
        yield "residual", residual
        yield "relative_residual", residual / self.noise
        yield "others_residual", self.others(residual)
        yield "p_weakest", np.where(not_p, row_p, 9).min(axis=2)
        yield "p_strongest", np.where(not_p, row_p, -9).max(axis=2)
        yield "q_weakest", np.where(not_q, row_q, 9).min(axis=2)
        yield "q_strongest", np.where(not_q, row_q, -9).max(axis=2)
        yield "p_largest_residual", self.residuals[each, :, p].max(axis=2) / self.noise
        yield "q_smallest_residual", self.residuals[each, :, q].min(axis=2) / self.noise
        yield "p_at_top", p_at_top
        yield "q_at_bottom", q_at_bottom
        yield "others_p_at_top", self.others(p_at_top)
        yield "p_all_top", (all_top := (row_p >= own_top).sum(axis=2) == n - 1)
        yield "q_all_bottom", (all_bottom := (row_q <= -own_top).sum(axis=2) == n - 1)
        yield "both_ends", all_top & all_bottom
        rest, ratios = not_p & not_q, row_p - row_q
        triads = np.abs(ratios - cell[..., None])
        yield "least_ratio", np.where(rest, ratios, 5).min(axis=2)
        yield "greatest_ratio", np.where(rest, ratios, -5).max(axis=2)
        yield "closest_triad", np.log(np.where(rest, triads, 5).min(axis=2) + 0.05)
        yield "mean_triad", (triads * rest).sum(axis=2) / max(n - 2, 1)
        yield "exact_triads", ((triads < 1e-4) & rest).sum(axis=2) / max(n - 2, 1)
        among_rest = rest[..., None] & rest[:, :, None]
        yield "rest_strength", (np.abs(self.logs) * among_rest).sum(axis=(2, 3)) / max((n - 2) * (n - 3), 1)

    def _rounding(self, p: Array, q: Array) -> Named:
        evidence = self.rounding.evidence(p, q)
        yield "rounding", np.arcsinh(log_sum_exp(evidence, 2) / 2)
        yield from ((f"rounding_{band}", values.clip(-8, 8)) for band, values in enumerate(np.moveaxis(evidence, 2, 0)))

    def _ratios(self, p: Array, q: Array) -> Named:
        """The single-matrix classifier's likelihood ratios, where it has any."""
        panels, each = self.panels, np.arange(len(p))
        ratios = np.ones((len(KNOWN_ATTACKS), *panels.stack.shape), np.float32)
        if panels.n in panels.classifier.sizes:
            ratios = np.where(panels.assessed[..., None, None], panels.ratios, ratios)
        for name, ratio in zip(KNOWN_ATTACKS, ratios):
            yield f"{name}_ratio", np.log(ratio[each, :, p, q] + 0.02)
        either = ratios[0] + ratios[1]
        yield "others_ratio", self.others(np.log(either[each, :, p, q] + 0.3))
        yield "reverse_ratio", np.log(either[each, :, q, p] + 0.1)
        yield "p_ratio", np.log(either[each, :, p].mean(axis=2) + 0.05)
        yield "any_ratio", np.log(either.mean(axis=(2, 3)) + 0.05)
