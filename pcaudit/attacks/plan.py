"""What an attack algorithm is given, and what it proposes."""

from typing import NamedTuple

import numpy as np

from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array, pairs


class Target(NamedTuple):
    """A stack to attack. `promoted` and `over` are (batch,), `alphas` is (batch, alphas)."""

    stack: Array
    weights: Array
    promoted: Array
    over: Array
    alphas: Array
    scale: Scale


class Plan(NamedTuple):
    """Edits in order: cell (rows, columns) takes `values`; NaN is no edit. All broadcast to (batch, alphas, steps)."""

    rows: Array
    columns: Array
    values: Array


def every_pair(n: int, values: Array) -> Plan:
    """A plan that goes through the upper triangle in pair order."""
    return Plan(*pairs(n), values)


def incidence(n: int, alternative: Array) -> Array:
    """(batch, 1, pairs): +1 where the alternative is a pair's first, -1 where it is its second, else 0."""
    rows, columns = pairs(n)
    chosen = alternative[:, None, None]
    return (rows == chosen).astype(np.int8) - (columns == chosen)
