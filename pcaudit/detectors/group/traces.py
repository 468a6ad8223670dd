"""The group test's first stage: features of "this expert pushed item p over item q on this question".

Each is (panels, experts), and most come beside the same figure for the rest of the panel. A model file's format
version fixes them. Their bare numbers only bound or squash an input for the network; none is a threshold of the test.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from pcaudit.core.priorities import TIE
from pcaudit.core.stacks import Array
from pcaudit.detectors.group.pooling import Panels
from pcaudit.detectors.matrix.classifier import KNOWN_ATTACKS, MIN_SIZE
from pcaudit.detectors.matrix.features import CI_LIMIT, LARGEST_LOG_ALPHA, LOG_FLOOR, Named
from pcaudit.detectors.matrix.view import EXACT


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
        self.largest = self.logs.max(axis=(2, 3))
        self.top = np.maximum(self.largest.max(axis=1, keepdims=True).clip(max=np.log(9)), np.log(3)) - EXACT
        # The single-matrix classifier's likelihood ratios, where it has any.
        self.ratios = np.ones((len(KNOWN_ATTACKS), *panels.stack.shape), np.float32)
        if panels.n in panels.classifier.sizes:
            self.ratios = np.where(panels.assessed[..., None, None], panels.ratios, self.ratios)

    @cached_property
    def habits(self) -> dict[str, Array]:
        """What does not depend on the pair."""
        n, size = self.panels.n, np.abs(self.logs)
        ci, strength = self.panels.measured.ci.reshape(self.present.shape), np.exp(size)
        own = {
            "log_ci": np.log(ci + 0.004),
            "consistent": ci < CI_LIMIT,
            "strength": size.mean(axis=(2, 3)) * n / (n - 1),
            "ties": ((size < EXACT).sum(axis=(2, 3)) - n) / (n * (n - 1)),
            "at_top": (size >= self.top[..., None, None]).sum(axis=(2, 3)) / (n * (n - 1)),
        }
        one = np.ones(self.present.shape, np.float32)
        return {
            **own,
            **{f"others_{name}": self.others(values) for name, values in own.items()},
            "just_consistent": np.where(ci < CI_LIMIT, np.exp(np.minimum(ci - CI_LIMIT, 0) * 40), 0),
            "whole": (np.abs(strength - np.rint(strength)) < 1e-3).mean(axis=(2, 3)) > 0.7,
            "any_ratio": np.log((self.ratios[0] + self.ratios[1]).mean(axis=(2, 3)) + 0.05),
            "top": self.top * one,
            "size": np.log(n) * one,
            "tiny": (n < MIN_SIZE) * one,
            "panel": np.log(np.maximum(self.present.sum(axis=1, keepdims=True), 1)) * one,
        }

    def features(self, p: Array, q: Array) -> dict[str, Array]:
        groups = (self._standing(p, q), self._rows(p, q), self._ratios(p, q))
        return {name: values for group in groups for name, values in group} | self.habits

    def _standing(self, p: Array, q: Array) -> Named:
        each, others = np.arange(len(p)), self.others
        own_p = self.own[each, :, p]
        margin = own_p - self.own[each, :, q]
        usual = others(margin)
        scatter = np.sqrt(np.maximum(others(margin**2) - usual**2, 0) + 0.05)
        yield "margin", margin
        yield "ahead", margin > TIE
        yield "just_ahead", (margin > TIE) * np.exp(-4 * np.abs(margin))
        yield "others_margin", usual
        yield "others_ahead", others(margin > TIE)
        yield "others_scatter", np.log(scatter)
        yield "lean", margin - usual
        yield "lean_z", np.arcsinh((margin - usual) / scatter)
        yield "p_up", self.apart[each, :, p]
        yield "q_down", -self.apart[each, :, q]
        yield "p_place", (self.own > own_p[..., None] + TIE).sum(axis=2) / (self.panels.n - 1)
        yield "p_below_best", self.own.max(axis=2) - own_p

    def _rows(self, p: Array, q: Array) -> Named:
        each, n = np.arange(len(p)), self.panels.n
        not_p, not_q = ((np.arange(n) != item[:, None])[:, None] for item in (p, q))
        row_p, row_q, cell = self.logs[each, :, p], self.logs[each, :, q], self.logs[each, :, p, q]
        residual, top = self.residuals[each, :, p, q], self.top[..., None]
        yield "cell", cell
        yield "others_cell", self.others(cell)
        yield "cell_is_tie", np.abs(cell) < EXACT
        yield "cell_is_alpha", (cell > EXACT) & (cell < LARGEST_LOG_ALPHA)
        yield "residual", residual
        yield "relative_residual", residual / self.noise
        yield "others_residual", self.others(residual)
        yield "p_weakest", np.where(not_p, row_p, 9).min(axis=2)
        yield "p_strongest", np.where(not_p, row_p, -9).max(axis=2)
        yield "q_weakest", np.where(not_q, row_q, 9).min(axis=2)
        yield "p_largest_residual", self.residuals[each, :, p].max(axis=2) / self.noise
        yield "p_at_top", (p_at_top := (row_p >= top).sum(axis=2) / (n - 1))
        yield "q_at_bottom", (row_q <= -top).sum(axis=2) / (n - 1)
        yield "others_p_at_top", self.others(p_at_top)
        rest, ratios = not_p & not_q, row_p - row_q
        triads = np.abs(ratios - cell[..., None])
        yield "least_ratio", np.where(rest, ratios, 5).min(axis=2)
        yield "greatest_ratio", np.where(rest, ratios, -5).max(axis=2)
        yield "closest_triad", np.log(np.where(rest, triads, 5).min(axis=2) + 0.05)
        yield "mean_triad", (triads * rest).sum(axis=2) / max(n - 2, 1)
        yield "exact_triads", ((triads < 1e-4) & rest).sum(axis=2) / max(n - 2, 1)
        among_rest = rest[..., None] & rest[:, :, None]
        yield "rest_strength", (np.abs(self.logs) * among_rest).sum(axis=(2, 3)) / max((n - 2) * (n - 3), 1)

    def _ratios(self, p: Array, q: Array) -> Named:
        each = np.arange(len(p))
        for name, ratio in zip(KNOWN_ATTACKS, self.ratios):
            yield f"{name}_ratio", np.log(ratio[each, :, p, q] + LOG_FLOOR)
        yield "others_ratio", self.others(np.log(self.ratios[:2, each, :, p, q].sum(axis=1) + 0.3))
        yield "reverse_ratio", np.log(self.ratios[:2, each, :, q, p].sum(axis=1) + 0.1)
