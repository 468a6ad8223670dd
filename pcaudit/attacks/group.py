"""Attacks on panels and decisions: push every question that bears on the result, and find how little is needed."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from pcaudit.attacks import by_hand
from pcaudit.attacks.own import OWN
from pcaudit.attacks.search import Attacker, find_m, outright
from pcaudit.core.committees import Committees, in_turn
from pcaudit.core.priorities import leads
from pcaudit.core.scales import Scale, infer
from pcaudit.core.stacks import Array, concatenated
from pcaudit.core.synthesis import Aim, aims, is_alone_ahead, overall

OUTRIGHT = ("extreme", "inflate", OWN, *by_hand.PLANS)  # these also raise what the expert already prefers


def push(
    committees: Committees,
    promoted: Array,
    over: Array,
    attacker: Attacker,
    alphas: Array,
    *,
    nodes: Collection[int] | None = None,
    willing: Array | None = None,
    scales: dict[int, Scale] | None = None,
) -> Committees:
    """The committees after each willing expert has attacked each of the nodes; by default all of them, everywhere.

    `alphas` is a grid, or one for each decision or each of its experts. A hand tries its grid in turn, and another
    outright attack takes the last alpha. On a lone question none is outright: only those who rank the rival higher
    are bought, until they do not.
    """
    count, experts, stacks = committees.count, committees.experts, dict(committees.stacks)
    found = aims(committees.tree, committees.local, promoted, over)
    is_outright = attacker.algorithm in OUTRIGHT and len(committees.tree.nodes) > 1
    grids = np.broadcast_to(alphas[:, None] if alphas.ndim == 2 else alphas, (count, experts, alphas.shape[-1]))
    chosen = [node for node in stacks if nodes is None or node in nodes]
    for n in dict.fromkeys(stacks[node].shape[-1] for node in chosen):  # questions of one size are attacked together
        same = [node for node in chosen if stacks[node].shape[-1] == n]
        flat = np.concatenate([stacks[node] for node in same]).reshape(-1, n, n)
        aim = Aim(*(values.repeat(experts) for values in concatenated([found[node] for node in same])))
        voting = [(committees.votes[node] > 0) & (True if willing is None else willing) for node in same]
        able = np.ravel(voting) & (aim.leverage > 1e-9)
        if not is_outright:
            own = np.concatenate([committees.own_weights[node] for node in same]).reshape(-1, n)
            able &= leads(own, aim.over, aim.promoted)
        if not (some := np.flatnonzero(able)).size:
            continue
        scale = Scale.joined([scales[node] for node in same])[some] if scales else infer(flat[some])
        pair, own_grids = (aim.promoted[some], aim.over[some]), grids[some // experts % count, some % experts]
        if is_outright:
            tries = own_grids if attacker.algorithm in by_hand.PLANS else own_grids[:, -1:]
            flat[some] = outright(flat[some], *pair, tries, scale, attacker)
        else:
            flat[some] = find_m(flat[some], *pair, own_grids, scale, attacker).stack
        stacks.update(zip(same, flat.reshape(len(same), count, experts, n, n)))
    return replace(committees, stacks=stacks)


def edits(before: Committees, after: Committees) -> Array:
    """(decisions, experts, judged nodes): the pairs that differ."""
    changed = [np.abs(after.stacks[node] - stack) > 0 for node, stack in before.stacks.items()]
    return np.stack([cells.sum(axis=(2, 3)) // 2 for cells in changed], axis=2)


def effects(before: Committees, after: Committees, promoted: Array, over: Array) -> Array:
    """(decisions, experts, judged nodes): about how far each changed matrix moves the overall margin."""
    each, found = np.arange(before.count), aims(before.tree, before.local, promoted, over)
    columns = []
    for node, votes in before.votes.items():
        moved = (after.logs[node] - before.logs[node]).mean(axis=3)
        margin = moved[each, :, found[node].promoted] - moved[each, :, found[node].over]
        columns.append(margin * votes / votes.sum(axis=1, keepdims=True) * found[node].leverage[:, None])
    return np.stack(columns, axis=2)


def needed(before: Committees, after: Committees, promoted: Array, priority: Array) -> Array:
    """(decisions, experts, judged nodes): the changed matrices that it takes for `promoted` to win; none if it cannot.

    Experts switch one by one, by the sum of their `priority`, and the last of them only on as many questions as needed.
    """
    each, nodes = np.arange(before.count), list(before.stacks)
    turn = np.argsort(-priority.sum(axis=2), axis=1, kind="stable")
    local = before.local_after({node: in_turn(after.terms[node] - before.terms[node], turn) for node in nodes})
    wins = is_alone_ahead(overall(before.tree, local), promoted)
    last = wins.argmax(axis=1)

    place = np.argsort(-priority[each, turn[each, last]], axis=1, kind="stable").argsort(axis=1)
    mixed = [weights[:, None] for weights in before.local]
    for column, node in enumerate(nodes):
        earlier = np.where(last[:, None] > 0, local[node][each, last - 1], before.local[node])
        switched = place[:, column, None] <= np.arange(len(nodes))
        mixed[node] = np.where(switched[:, :, None], local[node][each, last][:, None], earlier[:, None])
    last_node = is_alone_ahead(overall(before.tree, mixed), promoted).argmax(axis=1)

    rank = turn.argsort(axis=1)[:, :, None] - last[:, None, None]
    chosen = (rank < 0) | ((rank == 0) & (place <= last_node[:, None])[:, None])
    return chosen & np.any(wins, axis=1)[:, None, None] & (edits(before, after) > 0)


def only(before: Committees, after: Committees, chosen: Array) -> Committees:
    """`before`, with the chosen matrices of `after`."""
    stacks = {
        node: np.where(chosen[:, :, column, None, None], after.stacks[node], stack)
        for column, (node, stack) in enumerate(before.stacks.items())
    }
    return replace(before, stacks=stacks)
