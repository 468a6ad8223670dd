"""The paper's row algorithm: c_pq = alpha, then c_pk = alpha * c_qk, from the smallest c_pk up."""

import numpy as np

from pcaudit.attacks.plan import Plan, Target


def plan(target: Target) -> Plan:
    each = np.arange(len(target.stack))
    order_by = target.stack[each, target.promoted]
    order_by = np.where(np.isnan(order_by), np.finfo(float).max, order_by)
    order_by[each, target.over] = 0
    order_by[each, target.promoted] = np.inf
    columns = np.argsort(order_by, axis=1, kind="stable")[:, :-1]
    victim = np.take_along_axis(target.stack[each, target.over], columns, axis=1)
    return Plan(target.promoted[:, None, None], columns[:, None], target.alphas[:, :, None] * victim[:, None])
