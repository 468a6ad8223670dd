"""Multiply the weights of p and q by opposite factors until p leads (after Szybowski, Kułakowski and Ernst).

Only their rows and columns change, and without rounding every triad keeps its value.
"""

import numpy as np

from pcaudit.attacks.plan import Plan, Target, every_pair, incidence
from pcaudit.core.stacks import upper


def plan(target: Target) -> Plan:
    count, n = target.weights.shape
    each = np.arange(count)
    behind = target.weights[each, target.over] / target.weights[each, target.promoted]
    factor = np.sqrt(target.alphas * behind[:, None])[:, :, None]
    direction = incidence(n, target.promoted) - incidence(n, target.over)
    return every_pair(n, np.where(direction == 0, np.nan, upper(target.stack)[:, None] * factor**direction))
