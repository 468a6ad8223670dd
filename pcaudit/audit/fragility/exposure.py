"""How easily a result could be overturned: the fewest experts and edits that an attack was found to need."""

from collections.abc import Sequence

import numpy as np

from pcaudit.attacks import group
from pcaudit.attacks.search import Attacker, alpha_grid
from pcaudit.core.committees import Committees
from pcaudit.core.synthesis import ranking
from pcaudit.detectors.matrix.classifier import KNOWN_ATTACKS, LARGEST_TESTED

Exposure = dict[str, dict[str, int] | None]  # for each attack, the experts and edits; None if it did not succeed
_ALPHAS = alpha_grid(count=8)  # fewer than an attacker's 20, since every audit runs this search


def exposure(before: Committees) -> Sequence[Exposure | None]:
    """To make each runner-up win; None where a question is too large to try."""
    if any(stack.shape[-1] > LARGEST_TESTED for stack in before.stacks.values()):
        return [None] * before.count
    over, promoted = ranking(before.weights)[:, :2].T
    found: list[Exposure] = [{} for _ in over]
    for algorithm in KNOWN_ATTACKS:
        after = group.push(before, promoted, over, Attacker(algorithm, before.method, bury=True), _ALPHAS)
        chosen = group.needed(before, after, promoted, group.effects(before, after, promoted, over))
        bought, edits = np.any(chosen, axis=2).sum(axis=1), (group.edits(before, after) * chosen).sum(axis=(1, 2))
        for result, experts, total in zip(found, bought.tolist(), edits.tolist()):
            result[algorithm] = {"experts": experts, "edits": total} if experts else None
    return found
