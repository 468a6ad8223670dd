"""A consistent lie: multiply row p and divide row q by a factor. Before rounding, every triad keeps its value."""

import numpy as np

from pcaudit.attacks.plan import Plan, Target, every_pair, incidence
from pcaudit.core.stacks import upper


def plan(target: Target) -> Plan:
    n = target.stack.shape[-1]
    direction = incidence(n, target.promoted) - incidence(n, target.over)
    values = upper(target.stack)[:, None] * target.alphas[:, :, None] ** direction
    return every_pair(n, np.where(direction == 0, np.nan, values))
