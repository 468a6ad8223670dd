"""The winner rests on a few experts who stand far from the rest. It is undone by leaving them out.

That is a fact about the answers, and no sign of an edit: an honest enthusiast and a bribed expert stand alike.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pcaudit.audit.fragility.influence import without_some
from pcaudit.audit.fragility.what_if import leaving_out
from pcaudit.audit.results.cases import Case, batches
from pcaudit.audit.results.leanings import opinions
from pcaudit.audit.screening.rule import Flaw, Rule, Run
from pcaudit.core.committees import Committees, in_turn
from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.points import as_shares
from pcaudit.core.record import listed
from pcaudit.core.stacks import Array
from pcaudit.core.synthesis import NOBODY, ranking, winners

FAR = 1.85  # in the others' spreads. About 9% of careful honest committees reach it
_RIVALS = 3
_FEW = 3  # experts, or a third of a larger committee; and always a minority
# Variances of a log margin that are added to the others' own, since a handful of people may agree by chance.
_LASTING_VARIANCE = 0.1  # of a favourite under all criteria
_PASSING_VARIANCE = 0.33  # on one question, which averages out over several


class _Minority(NamedTuple):
    """For each decision, the one that stands furthest."""

    distance: Array
    members: Array  # (decisions, experts)
    rival: Array


def find(run: Run) -> Iterator[Flaw]:
    assert run.settings
    cases = [case for case in run.cases if len(case.experts) >= MIN_EXPERTS]
    for positions, committees in batches(cases, run.settings):
        found = _furthest(committees)
        far = np.flatnonzero(found.distance >= FAR)
        sides = np.stack([~found.members[far], found.members[far]], axis=1)
        results = without_some(committees[far], partial(np.einsum, "dse,de...->ds...", sides)) if far.size else ()
        for at, (theirs, others) in zip(far, results):
            case, members = cases[positions[at]], found.members[at]
            pair = [int(committees.weights[at].argmax()), int(found.rival[at])]
            text = _text(case, int(members.sum()), pair, theirs, others)
            yield Flaw(RULE, text, leaving_out(case, set(case.named(members))), stands_out=True)


def _furthest(committees: Committees) -> _Minority:
    """Among the winner's strongest supporters against a rival, the sets whose absence makes that rival win."""
    views, reach = opinions(committees)
    each, experts, order = np.arange(committees.count), committees.experts, ranking(committees.weights)
    sizes = np.arange(1, min((experts - 1) // 2, max(_FEW, experts // 3)) + 1)
    best = _Minority(np.zeros(len(each)), np.zeros((len(each), experts), bool), np.zeros(len(each), int))
    for rival in order[:, 1 : 1 + _RIVALS].T:
        margins = views[each, :, order[:, 0]] - views[each, :, rival]
        turn = np.argsort(-margins.round(12), axis=1, kind="stable")
        shares = np.linalg.norm(reach[each, :, :, order[:, 0]] - reach[each, :, :, rival], axis=2) / np.sqrt(2)
        floor = _LASTING_VARIANCE * shares.sum(axis=1) ** 2 + _PASSING_VARIANCE * (shares**2).sum(axis=1)
        spread = np.sqrt(_variance_of_rest(views, turn, sizes) + floor[:, None] + np.finfo(float).eps)
        theirs = in_turn(margins, turn)[:, sizes - 1]
        gap = theirs / sizes - (margins.sum(axis=1, keepdims=True) - theirs) / (experts - sizes)
        without = without_some(committees, lambda values, turn=turn: in_turn(values, turn)[:, sizes - 1])  # type: ignore[misc]
        overturned = (winners(without) == rival[:, None]) & (winners(committees.weights) != NOBODY)[:, None]
        distance = overturned * gap / spread
        further = distance.max(axis=1) > best.distance
        members = turn.argsort(axis=1) <= distance.argmax(axis=1)[:, None]
        for field, values in zip(best, (distance.max(axis=1), members, rival)):
            field[further] = values[further]
    return best


def _variance_of_rest(views: Array, turn: Array, sizes: Array) -> Array:
    """(decisions, sizes): of a margin among those left, as a mean over all pairs, which is steadier than one's."""
    left = (views.shape[1] - sizes)[:, None]
    sums, squares = (v.sum(axis=1, keepdims=True) - in_turn(v, turn)[:, sizes - 1] for v in (views, views**2))
    variances = (squares - sums**2 / left).clip(0) / (left - 1)
    return np.asarray(2 * variances.sum(axis=2) / (views.shape[2] - 1))


def _text(case: Case, count: int, pair: list[int], theirs: Array, others: Array) -> str:
    def got(totals: Array) -> list[str]:
        if case.full_points:
            return [f"{case.full_points * totals[place]:.2f} points" for place in pair]
        return [f"{as_shares(totals)[place]:.1%}" for place in pair]

    own = listed([f"{case.alternatives[place]} {figure}" for place, figure in zip(pair, got(theirs))])
    whose, rest = "this expert's" if count == 1 else "their", len(case.experts) - count
    return f"{whose} answers alone give {own}; the other {rest} experts' give {listed(got(others))}"


RULE = Rule(
    "leaning",
    find,
    "the winner rests on a few who stand far from the rest",
    "Without those answers",
    headline="The winner rests on a leaning: a view far from the others', which may well be honest.",
    advice="Ask about any connection to either, as a conflict of interest would look the same.",
)
