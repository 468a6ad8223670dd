"""Judgment scales: which values a form accepts, and which form a matrix was typed into."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from pcaudit.core.errors import InputError
from pcaudit.core.stacks import Array, upper

MAX_DECIMALS = 6
SCALE_NAMES = "auto, free, bounded, saaty, odd, capped:N or decimals:N"


@dataclass(frozen=True)
class Scale:
    """The scale of each matrix of a stack; every field has shape (batch,)."""

    top: Array  # the strongest judgment; inf if there is no bound
    step: Array  # 1 for whole numbers and their reciprocals, 2 for odd ones, 0 for a continuous scale
    decimals: Array  # of a continuous scale; 0 if it does not round
    typed_upper: Array  # the rounded side of a pair is the one above the diagonal, not the one above 1

    @classmethod
    def of(cls, count: int, top: Any = np.inf, step: Any = 0, decimals: Any = 0, typed_upper: Any = False) -> "Scale":
        return cls(*(np.broadcast_to(value, count) for value in (top, step, decimals, typed_upper)))

    @classmethod
    def joined(cls, scales: "Sequence[Scale]") -> "Scale":
        return cls(*(np.concatenate([getattr(scale, field.name) for scale in scales]) for field in fields(cls)))

    def __getitem__(self, which: Any) -> "Scale":
        return Scale(*(getattr(self, field.name)[which] for field in fields(self)))

    def snap(self, values: Array) -> Array:
        """The nearest allowed value to each upper-triangle judgment in `values`, of shape (batch, ...)."""
        if np.isinf(self.top).all() and not self.step.any() and not self.decimals.any():
            return values
        shape = (-1,) + (1,) * (values.ndim - 1)
        top, step, decimals = (field.reshape(shape) for field in (self.top, self.step, self.decimals))
        strength = np.minimum(np.maximum(values, 1 / values), top)
        if self.step.any():
            stride = np.maximum(step, 1)
            below = np.floor((strength - 1) / stride) * stride + 1
            nearest = below + stride * (strength * strength > below * (below + stride))  # nearest in logs
            strength = np.where(step > 0, nearest, strength)
        if self.decimals.any():
            unit = 10.0**decimals
            small = 1 / (np.maximum(np.rint(unit / strength), np.ceil(np.maximum(unit / top, 1) - 1e-9)) / unit)
            rounded = np.where(self.typed_upper.reshape(shape) & (values < 1), small, np.rint(strength * unit) / unit)
            strength = np.where(decimals > 0, rounded, strength)
        return np.where(values < 1, 1 / strength, strength)

    def name(self, position: int) -> str:
        """One matrix's scale in words."""
        top, step, decimals = self.top[position], self.step[position], self.decimals[position]
        if step:
            return f"1-{top:g}" + (", odd values" if step == 2 else "")
        return (f"{decimals} decimals" if decimals else "free") + ("" if np.isinf(top) else f", up to {top:g}")


def resolve(name: str, stack: Array) -> Scale:
    """The scale that a user named, for each matrix of the stack."""
    count = len(stack)
    if name == "auto":
        return infer(stack)
    plain = {"free": (np.inf, 0), "bounded": (9.0, 0), "saaty": (9.0, 1), "odd": (9.0, 2)}
    if name in plain:
        return Scale.of(count, *plain[name])
    if found := re.fullmatch(r"capped[:-]([2-9]|[1-9]\d)", name):
        return Scale.of(count, float(found[1]), 1)
    if found := re.fullmatch(rf"decimals[:-]([1-{MAX_DECIMALS}])", name):
        return Scale.of(count, decimals=int(found[1]))
    raise InputError(f"unknown scale {name!r}; choose {SCALE_NAMES}")


def is_round(values: Array, decimals: Any) -> Array:
    """Whether each value can be written with this many decimals."""
    scaled = values * 10.0**decimals
    return np.abs(scaled - np.rint(scaled)) <= 2e-11 * scaled


def infer(stack: Array) -> Scale:
    """The coarsest usual scale that explains each matrix.

    Half of the answers being whole numbers makes it a whole-number scale, so that a typing slip or an
    occasional 1.5 does not turn ordinary coincidences into apparent precision.
    """
    values = np.ascontiguousarray(upper(stack).T)
    blank = np.isnan(values)
    values[blank] = 1
    strength = np.maximum(values, 1 / values)
    whole = is_round(strength, 0)
    discrete = 2 * (whole & ~blank).sum(axis=0) >= (~blank).sum(axis=0)
    largest = strength.max(axis=0, initial=1)
    halves = np.rint(strength) / 2
    odd = (whole & (halves != np.rint(halves))).all(axis=0) & (largest > 1)
    cap = np.where(largest < 4.5, 4.0, np.where(largest < 5.5, 5.0, np.maximum(np.rint(largest), 9)))
    top = np.where(discrete, np.where(odd & (cap == 4), 5.0, cap), np.where(largest <= 9 + 1e-9, 9.0, np.inf))

    decimals, typed_upper = np.zeros(len(stack), int), np.zeros(len(stack), bool)
    open_ = np.flatnonzero(~discrete)
    for places in range(MAX_DECIMALS, 0, -1):
        if not open_.size:
            break
        part = values[:, open_]
        above = is_round(part, places)
        fits = (above | is_round(1 / part, places)).all(axis=0)
        open_ = open_[fits]
        decimals[open_], typed_upper[open_] = places, above[:, fits].all(axis=0)
    return Scale(top, discrete * (1 + odd), decimals, typed_upper)
