"""How easily a result could be overturned: the fewest experts and edits that an attack was found to need."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pcaudit.attacks import group
from pcaudit.attacks.search import Attacker, alpha_grid
from pcaudit.core.committees import Committees
from pcaudit.core.points import TOP_GRADE
from pcaudit.core.stacks import Array, holds_marks
from pcaudit.core.synthesis import aims, is_alone_ahead, ranking, totals
from pcaudit.detectors.matrix.classifier import KNOWN_ATTACKS, LARGEST_TESTED
from pcaudit.detectors.matrix.slips import LARGEST_GRADE

Exposure = dict[str, dict[str, int] | None]  # for each attack, the experts and edits; None if it did not succeed
_ALPHAS = alpha_grid(count=8)  # fewer than an attacker's 20, since every audit runs this search
BY_ONE_EXPERT = "points"  # the only attack on marks and grades


class _Move(NamedTuple):
    """One answer, set to the end of its scale. Each array is (decisions,)."""

    node: int
    row: Array
    column: Array
    value: Array


def exposure(before: Committees) -> Sequence[Exposure | None]:
    """To make each runner-up win; None where a question is too large to try."""
    if any(stack.shape[-2] > LARGEST_TESTED for stack in before.stacks.values()):
        return [None] * before.count
    over, promoted = ranking(before.weights)[:, :2].T
    if before.tree.points or any(map(before.is_added, before.stacks)):
        fewest = _by_one_expert(before, promoted, over).tolist()
        return [{BY_ONE_EXPERT: {"experts": 1, "edits": edits} if edits else None} for edits in fewest]
    found: list[Exposure] = [{} for _ in over]
    for algorithm in KNOWN_ATTACKS:
        alphas = _ALPHAS[:1] if algorithm == "extreme" else _ALPHAS  # which has no use for them
        after = group.push(before, promoted, over, Attacker(algorithm, before.method, bury=True), alphas)
        chosen = group.needed(before, after, promoted, group.effects(before, after, promoted, over))
        bought, edits = np.any(chosen, axis=2).sum(axis=1), (group.edits(before, after) * chosen).sum(axis=(1, 2))
        for result, experts, total in zip(found, bought.tolist(), edits.tolist()):
            result[algorithm] = {"experts": experts, "edits": total} if experts else None
    return found


def _by_one_expert(before: Committees, promoted: Array, over: Array) -> Array:
    """(decisions,): the fewest answers that one expert must move, those that do most first; 0 if nobody can."""
    each, moves = np.arange(before.count), list(_moves(before, promoted, over))
    alone = [_totals_after(before, [move], np.ones((1, before.count, before.experts), bool)) for move in moves]
    gains = np.array([result[each, :, promoted] - result[each, :, over] for result in alone])
    turn = np.argsort(-gains.round(12), axis=0, kind="stable").argsort(axis=0)
    fewest = np.zeros(before.count, int)
    for count in range(1, len(moves) + 1):
        fewest[(fewest == 0) & is_alone_ahead(_totals_after(before, moves, turn < count), promoted).any(axis=1)] = count
        if fewest.all():
            break
    return fewest


def _moves(before: Committees, promoted: Array, over: Array) -> Iterator[_Move]:
    found, zero = aims(before.tree, before.local, promoted, over), np.zeros(before.count, int)
    for node, stack in before.stacks.items():
        p, q, n = found[node].promoted, found[node].over, stack.shape[-1]
        if holds_marks(stack):
            yield _Move(node, zero, p, zero + (before.scoring.top_mark or stack.max(axis=(1, 2, 3))))
            yield _Move(node, zero, q, zero)
            continue
        top = zero + (TOP_GRADE if before.is_added(node) else int(LARGEST_GRADE))
        yield _Move(node, p, q, top)
        places = np.arange(n)
        others = np.argsort((places == p[:, None]) | (places == q[:, None]), axis=1, kind="stable")[:, :-2]
        yield from (_Move(node, first, second, top) for other in others.T for first, second in ((p, other), (other, q)))


def _totals_after(before: Committees, moves: list[_Move], made: Array) -> Array:
    """(decisions, experts, alternatives): if each alone made the moves marked in (moves, decisions, experts)."""
    stacks = {node: before.stacks[node].copy() for node in {move.node for move in moves}}
    for (node, row, column, value), makers in zip(moves, made):
        at, seat = makers.nonzero()
        stacks[node][at, seat, row[at], column[at]] = value[at]
        if not holds_marks(stacks[node]):
            stacks[node][at, seat, column[at], row[at]] = 1 / value[at]
    after = replace(before, stacks=stacks)
    return totals(before.tree, before.local_after({node: after.terms[node] - before.terms[node] for node in stacks}))
