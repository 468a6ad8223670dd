"""Whether a panel's result depends on particular experts, and how easily it could be overturned."""

import numpy as np

from pcaudit.attacks.panel import log_judgments, needed, push
from pcaudit.attacks.search import Attacker, alpha_grid
from pcaudit.core.groups import by_judgments, by_priorities
from pcaudit.core.priorities import TIE, priorities
from pcaudit.core.scales import infer
from pcaudit.core.stacks import Array
from pcaudit.detectors.classifier import ATTACKS
from pcaudit.detectors.pooling import Panels


def voices(panels: Panels, aggregate: str, p_values: Array) -> Array:
    """(panels, experts): how much each expert counts.

    Under `robust`, once the panel test is at all uneasy, an expert counts by the chance that they were not bribed
    for the leader over the second.
    """
    voice, uneasy = np.ones((panels.count, panels.experts)), p_values <= 0.2
    if aggregate == "robust" and uneasy.any():
        leader, second = np.argsort(-panels.group, axis=1)[:, :2].T
        voice[uneasy] = np.maximum(1 - panels.chance_bribed(leader, second, 0.3), 0.01)[uneasy]
    return voice


def group_weights(panels: Panels, aggregate: str, voice: Array) -> Array:
    if aggregate == "priorities":
        return by_priorities(panels.weights, voice)
    return by_judgments(panels.logs, panels.method, voice)


def decisive(panels: Panels, aggregate: str, voice: Array) -> Array:
    """(panels, experts): whether the winner loses its lead when that one expert is left out."""
    logs = np.log(panels.weights)[..., None] if aggregate == "priorities" else panels.logs
    weighted, share = logs * voice[:, :, None, None], voice.sum(axis=1, keepdims=True) - voice
    rest = np.exp((weighted.sum(axis=1, keepdims=True) - weighted) / share[:, :, None, None])
    rest = rest.reshape(-1, *logs.shape[2:])
    weights = (rest if aggregate == "priorities" else priorities(rest, panels.method)).reshape(panels.weights.shape)
    winner = group_weights(panels, aggregate, voice).argmax(axis=1)
    return weights[np.arange(panels.count), :, winner] * (1 + TIE) < weights.max(axis=2)


def exposure(panels: Panels) -> list[dict[str, dict[str, int] | None]]:
    """For each panel and attack, how few experts and edits were found to make the runner-up win; None if none did."""
    each = np.arange(panels.count)
    over, promoted = np.argsort(-panels.group, axis=1)[:, :2].T
    scale, stack = infer(panels.measured.stack), np.exp(panels.logs)
    stack = np.where(np.isnan(panels.stack), stack, panels.stack)
    found: list[dict[str, dict[str, int] | None]] = [{} for _ in each]
    for algorithm in ATTACKS:
        attacker = Attacker(algorithm, panels.method, bury=True)
        pushed, edits = push(stack, scale, promoted, over, alpha_grid(count=8), attacker)
        after = log_judgments(pushed, panels.method)
        moved = (after - panels.logs).sum(axis=3)
        turn = np.argsort(moved[each, :, over] - moved[each, :, promoted], axis=1, kind="stable")
        chosen = needed(panels.logs, after, turn, promoted, panels.method) & (edits > 0)
        for result, experts, total in zip(found, chosen.sum(axis=1), (edits * chosen).sum(axis=1)):
            result[algorithm] = {"experts": int(experts), "edits": int(total)} if experts else None
    return found
