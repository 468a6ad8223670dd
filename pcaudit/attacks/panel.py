"""Attacks on a stack of panels, (panels, experts, n, n)."""

import numpy as np

from pcaudit.attacks.search import Attacker, find_m
from pcaudit.core.completion import complete
from pcaudit.core.priorities import leads, priorities
from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array


def push(
    stack: Array, scale: Scale, promoted: Array, over: Array, alphas: Array, attacker: Attacker
) -> tuple[Array, Array]:
    """Every expert's matrix after an attack for their panel's pair, and its edits: 0 if it failed or was needless."""
    count, experts, n, _ = stack.shape
    flat, promoted, over = stack.reshape(-1, n, n), promoted.repeat(experts), over.repeat(experts)
    against = np.flatnonzero(leads(attacker.measure(flat)[0], over, promoted))
    alphas = np.broadcast_to(alphas, (len(flat), alphas.shape[-1]))
    outcome = find_m(flat[against], promoted[against], over[against], alphas[against], scale[against], attacker)
    pushed, edits = flat.copy(), np.zeros(len(flat), int)
    pushed[against], edits[against] = outcome.stack, outcome.edits
    return pushed.reshape(stack.shape), edits.reshape(count, experts)


def log_judgments(stack: Array, method: str) -> Array:
    """The logarithms of a stack of panels, its blanks filled."""
    return np.log(complete(stack.reshape(-1, *stack.shape[2:]), method)).reshape(stack.shape)


def needed(before: Array, after: Array, turn: Array, promoted: Array, method: str) -> Array:
    """(panels, experts): those who must switch their log judgments, in the order `turn`, for `promoted` to win."""
    count, experts, n, _ = before.shape
    change = np.take_along_axis(after - before, turn[:, :, None, None], axis=1).cumsum(axis=1)
    means = np.exp((before.sum(axis=1, keepdims=True) + change) / experts).reshape(-1, n, n)
    weights, favourite = priorities(means, method), promoted.repeat(experts)
    rival = np.where(np.arange(n) == favourite[:, None], 0, weights).argmax(axis=1)
    wins = leads(weights, favourite, rival).reshape(count, experts)
    return turn.argsort(axis=1) < np.where(wins.any(axis=1), wins.argmax(axis=1) + 1, 0)[:, None]
