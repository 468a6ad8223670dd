"""Who rates whom above the rest of the panel. A leaning is no finding: honest people have favourites too."""

import numpy as np

from pcaudit.core.committees import Committees
from pcaudit.core.priorities import TIE
from pcaudit.core.stacks import Array
from pcaudit.core.synthesis import global_weights, item_values
from pcaudit.detectors.group.traces import of_others

_FLOOR = 1e-6  # of a spread, so that a unanimous panel has no leanings


def leanings(committees: Committees) -> Array:
    """(decisions, experts, alternatives): z, the departure from the other experts in units of the panel's spread."""
    tree, local = committees.tree, committees.local
    shares, values = global_weights(tree, local), item_values(tree, local)
    direct = [node for node in committees.stacks if tree.compares_alternatives(node)]
    views = np.zeros((2, committees.count, committees.experts, tree.alternatives))
    for node in direct or committees.stacks:
        present, logs = committees.votes[node] > 0, np.log(committees.own_weights[node])
        logs = logs - logs.mean(axis=2, keepdims=True)
        # How far each alternative's log weight follows each item's.
        if tree.criteria_only:
            reach = (values[node] > 0).astype(float)
        elif direct:
            reach = values[node] * shares[node][:, None, None]
        else:
            reach = (
                values[node] * (local[node] * shares[node][:, None])[..., None] / (committees.weights[:, None] + TIE)
            )
        views += np.array([logs, of_others(present)(logs)]) * present[..., None] @ reach
    own, others = views - views.mean(axis=3, keepdims=True)
    apart = own * _narrowing(own) - others
    spread = np.sqrt((apart**2).mean(axis=(1, 2), keepdims=True))
    return np.asarray(apart / np.maximum(spread, _FLOOR))


def _narrowing(own: Array) -> Array:
    """Someone who marks widely departs from the others on everything, so take half of that out."""
    width = own.std(axis=2, keepdims=True)
    usual = width.mean(axis=1, keepdims=True)
    return np.asarray((2 * usual + _FLOOR) / (width + usual + _FLOOR))
