"""A researcher's own attack: a function (matrix, promoted, over, rng) -> matrix."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pcaudit.core.errors import InputError
from pcaudit.core.stacks import Array, from_upper, upper

OWN = "own"  # its name among the algorithms
Function = Callable[[Array, int, int, Any], Any]
_RECIPROCAL = 1e-3  # how far a pair's product may be from 1


def name_of(attack: str | Function) -> str:
    function = getattr(attack, "func", attack)  # of a partial
    return attack if isinstance(attack, str) else str(getattr(function, "__name__", type(function).__name__))


class Own(NamedTuple):
    function: Function
    rng: Any

    def edited(self, stack: Array, promoted: Array, over: Array) -> Array:
        """Whatever the function returns is kept: nothing is rounded to the scale, and no success is required."""
        pairs = zip(stack, promoted.tolist(), over.tolist())
        return np.array([self._valid(self.function(matrix.copy(), p, q, self.rng), matrix) for matrix, p, q in pairs])

    def _valid(self, result: Any, before: Array) -> Array:
        start = f"the attack {name_of(self.function)} returned"
        try:
            matrix = np.array(result, float)
        except (TypeError, ValueError):
            matrix = np.empty(0)
        if matrix.shape != before.shape:
            raise InputError(f"{start} no {len(before)} by {len(before)} matrix of numbers; return the edited matrix")
        blank = np.isnan(matrix) & np.isnan(before)
        for row, column in np.argwhere(~blank & ~(np.isfinite(matrix) & (matrix > 0))):
            raise InputError(f"{start} {matrix[row, column]} at [{row}, {column}]; a judgment is a number above 0")
        for row, column in np.argwhere(~(np.abs(matrix * matrix.T - 1) <= _RECIPROCAL) & ~(blank & blank.T)):
            cure = "set both cells of a pair, and leave the diagonal at 1"
            raise InputError(f"{start} a matrix that is not reciprocal at [{row}, {column}]; {cure}")
        return np.where(np.isclose(matrix, before, rtol=1e-12, atol=0), before, from_upper(upper(matrix), len(matrix)))
