"""The paper's matrix algorithm: set w_p = alpha * w_q, then copy w_i / w_j into the cells furthest from it."""

import numpy as np

from pcaudit.attacks.plan import Plan, Target, incidence
from pcaudit.core.stacks import differences, pairs, upper


def plan(target: Target) -> Plan:
    count, n = target.weights.shape
    each, logs = np.arange(count), np.log(target.weights)
    lift = np.log(target.alphas) + (logs[each, target.over] - logs[each, target.promoted])[:, None]
    consistent = differences(logs)[:, None] + lift[:, :, None] * incidence(n, target.promoted)
    # Of a pair's two Hadamard entries, the one above 1 has this logarithm. Rounding keeps ties in pair order.
    distance = np.abs(np.log(upper(target.stack))[:, None] - consistent)
    order = np.argsort(np.rint(distance * -1e10), axis=2, kind="stable")
    rows, columns = pairs(n)
    return Plan(rows[order], columns[order], np.exp(np.take_along_axis(consistent, order, axis=2)))
