"""What a person does unaided: the top of the scale for p throughout, and perhaps the bottom for q."""

import numpy as np

from pcaudit.attacks.plan import Plan, Target, every_pair, incidence


def plan(target: Target, bury: bool = False) -> Plan:
    n = target.stack.shape[-1]
    largest = np.maximum(np.nanmax(target.stack, axis=(1, 2)), 9)
    top = np.where(np.isinf(target.scale.top), largest, target.scale.top)[:, None, None]
    direction = np.sign(incidence(n, target.promoted) - bury * incidence(n, target.over))
    return every_pair(n, np.where(direction == 0, np.nan, top.astype(float) ** direction))
