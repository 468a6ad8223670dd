"""Five ways to favour p over q that need no algorithm. They are guesses at what people would do, not observations.

An alpha from 1 to 3 says how hard the hand pushes, and also settles its chance moves, so an attack can be repeated.
"""

import numpy as np

from pcaudit.attacks.plan import Plan, Target, every_pair, incidence
from pcaudit.core.stacks import Array, differences, pairs, upper

_TOP_OVER_ALPHA = 3  # so that alphas from 1 to 3 give answers from 3 to 9


def nudge(target: Target) -> Plan:
    """Each answer on p or q moves one to three boxes, towards p and away from q."""
    n = target.stack.shape[-1]
    direction = np.sign(incidence(n, target.promoted) - incidence(n, target.over))
    return _moved(target, direction, fewest=1)


def bury(target: Target) -> Plan:
    """Each answer on q moves two to four boxes away from it."""
    return _moved(target, -incidence(target.stack.shape[-1], target.over), fewest=2)


def direct(target: Target) -> Plan:
    """Only the answer on p against q changes, to between 3 and 9."""
    given = target.stack[np.arange(len(target.stack)), target.promoted, target.over]
    values = np.maximum(_TOP_OVER_ALPHA * target.alphas, given[:, None])
    return Plan(target.promoted[:, None, None], target.over[:, None, None], values[..., None])


def swap(target: Target) -> Plan:
    """p and q exchange their answers, if q was ahead."""
    count, n, _ = target.stack.shape
    each, places = np.arange(count), np.tile(np.arange(n), (count, 1))
    behind = target.weights[each, target.promoted] < target.weights[each, target.over]
    p, q = target.promoted[behind], target.over[behind]
    places[behind, p], places[behind, q] = q, p
    rows, columns = pairs(n)
    values = target.stack[each[:, None], places[:, rows], places[:, columns]]
    return every_pair(n, values[:, None].repeat(target.alphas.shape[1], axis=1))


def afresh(target: Target) -> Plan:
    """Every pair is answered again with the person's own noise, as if p were alpha times the better of p and q."""
    count, n, _ = target.stack.shape
    each, opinion = np.arange(count), np.log(target.weights)
    noise = np.sqrt(np.nanmean((np.log(upper(target.stack)) - differences(opinion)) ** 2, axis=1))
    lift = np.maximum(opinion[each, target.over] - opinion[each, target.promoted], 0)[:, None] + np.log(target.alphas)
    meant = differences(opinion)[:, None] + incidence(n, target.promoted) * lift[..., None]
    errors = (2 * _luck(target) - 1) * np.sqrt(3) * noise[:, None, None]  # uniform, with that deviation
    return every_pair(n, np.exp(meant + errors))


def _moved(target: Target, direction: Array, fewest: int) -> Plan:
    """By `fewest` boxes of the form or up to two more, and the more the higher the alpha."""
    given = upper(target.stack)[:, None]
    boxes = fewest + np.floor(target.alphas[..., None] - 2 + 2 * _luck(target)).clip(0, 2)
    place = np.where(given >= 1, given - 1, 1 - 1 / given)  # 0 is a tie, 1 is the answer 2, -1 is 1/2
    place = place + direction * boxes * np.maximum(target.scale.step, 1)[:, None, None]
    values = (1 + np.abs(place)) ** np.sign(place)
    return every_pair(target.stack.shape[-1], np.where(direction == 0, np.nan, values))


def _luck(target: Target) -> Array:
    """(batch, alphas, pairs), evenly spread from 0 to 1: the far decimals of a number that the input fixes."""
    answers = np.nan_to_num(np.log(upper(target.stack)))
    roots = np.sqrt(np.pi + np.arange(answers.shape[1]))
    return np.asarray(1000 * (target.alphas + (answers * roots).sum(axis=1, keepdims=True))[..., None] * roots % 1)


PLANS = {plan.__name__: plan for plan in (nudge, bury, direct, swap, afresh)}
