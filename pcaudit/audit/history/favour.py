"""The test of each pair: an expert's leanings toward one party, against the spread of their leanings toward all.

It needs no model. An honest favourite does not follow a firm from one decision to the next, so it averages out.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pcaudit.audit.history.cells import Cells
from pcaudit.core.groups import FEWEST_MEETINGS
from pcaudit.core.stacks import Array, false_discovery_rates

FAVOUR_SHARE = 0.9  # of the level, since favour is the commoner fault
_USUAL_WIDTH_CELLS = 10  # how many cells' worth of "marks as widely as the others" each expert starts with
_WIDTHS = (0.25, 4)
_USUAL_SPREAD_CELLS = 40  # the same for a decision's spread, which starts at that of its kind
_USUAL_SPREAD_COLLEAGUES = 12  # for a bid's, which starts at its decision's
_USUAL_SPREAD_MEETINGS = 100  # and for an expert's
_MOST_OF_ONE = 3.0  # in spreads: what one bid can count, so that a single enthusiasm is no habit
_LEAST_TASTE = 0.1  # in spreads: a lasting leaning this small is no finding, however many meetings show it
_HONEST_TASTE = 0.35  # of the lasting leanings in an archive. The rest may be favours that are too small to find
_ROUNDS = 12
_TINY = 1e-12


class Meetings(NamedTuple):
    """One for each expert and party of each decision, sorted by pair and then by decision."""

    pair: Array
    decision: Array
    leaning: Array  # in the usual spread of one leaning
    won: Array
    decisive: Array


class Pairs(NamedTuple):
    expert: Array
    party: Array
    meetings: Array
    leaning: Array
    p_value: Array  # this and the next: NaN if they met too seldom
    q_value: Array


class Favour(NamedTuple):
    pairs: Pairs
    meetings: Meetings
    spreads: tuple[float, float]  # of one leaning, in the units of a view: of comparisons, and of marks


def _numbered(*keys: Array) -> tuple[Array, Array]:
    """A number for each distinct combination of the keys, and the first place of each."""
    flat = np.ravel_multi_index(keys, [key.max() + 1 for key in keys])
    _, first, number = np.unique(flat, return_index=True, return_inverse=True)
    return number, first


def _total(groups: Array, values: Array | None = None) -> Array:
    """For each entry, the sum over its group."""
    return np.bincount(groups, values)[groups]


class _Archive:
    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.seat, self.bid = _numbered(cells.decision, cells.expert)[0], _numbered(cells.decision, cells.name)[0]
        self.bids, self.others = _total(self.seat), _total(self.bid) - 1
        self.meeting, self.firsts = _numbered(cells.expert, cells.party, cells.decision)
        self.pair, self.pair_firsts = _numbered(cells.expert[self.firsts], cells.party[self.firsts])
        self.expert = cells.expert[self.firsts]
        own, rivals = np.bincount(self.meeting), self.bids[self.firsts] - np.bincount(self.meeting)
        # How many independent leanings a meeting is worth. A party that holds every bid cannot be favoured.
        self.worth = np.where(rivals > 0, own * (own + rivals - 1) / rivals.clip(1), 0)
        self.taste = _numbered(cells.expert, cells.name)[0]
        of_cell = self.pair[self.meeting]
        self.concentration = np.bincount(of_cell, _total(self.taste)) / np.bincount(of_cell) ** 2  # 1 for a single name
        self.kept = (rivals / (own + rivals))[self.meeting]  # of a push, once the views are centred

    def departures(self, view: Array) -> Array:
        """From the others' view, stretched to the expert's own width, or marking widely would favour strong firms."""
        expert, width = self.cells.expert, np.ones(len(view))
        for _ in range(2):
            narrowed = view / width
            total, squares = (_total(self.bid, values) - values for values in (narrowed, narrowed**2))
            # What the others have in common. Their mean's own square would hold their noise too, and flatten the slope.
            common = (total**2 - squares) / (self.others * (self.others - 1)).clip(1)
            prior = _USUAL_WIDTH_CELLS * np.mean(view**2) + _TINY
            width = (_total(expert, view * total / self.others) + prior) / (_total(expert, common).clip(0) + prior)
            width = width.clip(*_WIDTHS)
        narrowed = view / width
        return np.asarray(view - width * (_total(self.bid, narrowed) - narrowed) / self.others)

    def spreads(self, departures: Array) -> tuple[Array, Array]:
        """For each cell: that of its kind, and that of its own departure."""
        expected = (1 - 1 / self.bids) * (1 + 1 / self.others)
        kind, decision, squares = self.cells.of_marks.astype(int), self.cells.decision, departures**2 / expected
        usual = _total(kind, squares) / _total(kind) + _TINY
        own = (_total(decision, squares) + _USUAL_SPREAD_CELLS * usual) / (_total(decision) + _USUAL_SPREAD_CELLS)
        # Some bids divide opinion more than others. The colleagues say how far, about their own mean.
        total, among = (_total(self.bid, values) - values for values in (departures, departures**2))
        scatter = (among - total**2 / self.others) / (expected * (1 + 1 / self.others))
        own = (scatter + _USUAL_SPREAD_COLLEAGUES * own) / (self.others - 1 + _USUAL_SPREAD_COLLEAGUES)
        return np.sqrt(usual), np.sqrt(own * expected)

    def by_meeting(self, values: Array) -> Array:
        return np.asarray(np.bincount(self.meeting, values) / np.bincount(self.meeting))

    def lasting(self, cleaned: Array) -> float:
        """The variance of the tastes for single names that experts at large carry from one decision to the next.

        Each taste counts once, however often it was met, or a long favour would set its own allowance.
        """
        meetings = np.bincount(self.taste)
        products = np.bincount(self.taste, cleaned) ** 2 - np.bincount(self.taste, cleaned**2)
        usual = (products / (meetings * (meetings - 1)).clip(1)).sum() / max((meetings > 1).sum(), 1)
        return float(max(_HONEST_TASTE * usual, _LEAST_TASTE**2))

    def z(self, own: Array, cleaned: Array) -> Array:
        """For each pair, from its `own` cells. The spread comes from the `cleaned` ones toward other parties."""
        pair, counts, leaning = self.pair, (self.worth > 0).astype(float), self.by_meeting(own)
        squares = self.by_meeting(cleaned) ** 2 * self.worth
        rest, freedom = ((_total(self.expert, v) - _total(pair, v))[self.pair_firsts] for v in (squares, counts))
        freedom += _USUAL_SPREAD_MEETINGS
        variance = (rest + _USUAL_SPREAD_MEETINGS * squares.sum() / max(counts.sum(), 1)) / freedom + _TINY
        worth = np.bincount(pair, self.worth) + _TINY
        mean = np.bincount(pair, leaning * self.worth) / worth
        t = mean / np.sqrt(variance / worth + self.lasting(cleaned) * self.concentration)
        return np.asarray(np.sign(t) * np.sqrt(freedom * np.log1p(t**2 / freedom)))  # Wallace's normal deviate of t


def test(cells: Cells, level: float) -> Favour:
    """A favour shows in the opposite sense in the colleagues, and toward the rivals.

    So the strongest findings are taken out of the answers in rounds, and the other pairs are tested without them.
    """
    archive = _Archive(cells)
    of_cell, firsts = archive.pair[archive.meeting], archive.firsts[archive.pair_firsts]
    expert, party, count = cells.expert[firsts], cells.party[firsts], np.bincount(archive.pair, archive.worth > 0)
    push, found = np.zeros(len(count)), np.zeros(len(count), bool)
    for _ in range(_ROUNDS):
        taken = push[of_cell] - _total(archive.seat, push[of_cell]) / archive.bids
        departures = archive.departures(cells.view - taken)
        usual, spread = archive.spreads(departures)
        own = departures + push[of_cell] * archive.kept
        leaning = archive.by_meeting(own / spread)
        z = archive.z(*((one / spread).clip(-_MOST_OF_ONE, _MOST_OF_ONE) for one in (own, departures)))
        p_value, q_value = np.full((2, len(count)), np.nan)
        tested = count >= FEWEST_MEETINGS
        p_value[tested] = _p_values(z[tested])
        q_value[tested] = false_discovery_rates(p_value[tested])
        strength = np.where((q_value <= level) & ~found, np.abs(z), 0)
        if not strength.any():
            break
        found |= (strength > 0) & _is_greatest(strength, expert) & _is_greatest(strength, party)
        push = found * np.bincount(of_cell, own) / (np.bincount(of_cell, archive.kept) + _TINY)
    mean = np.bincount(archive.pair, leaning * archive.worth) / (np.bincount(archive.pair, archive.worth) + _TINY)
    meetings = Meetings(
        archive.pair, cells.decision[archive.firsts], leaning, cells.won[archive.firsts], cells.decisive[archive.firsts]
    )
    return Favour(
        pairs=Pairs(expert, party, count.astype(int), np.where(tested, np.copysign(mean, z), mean), p_value, q_value),
        meetings=Meetings(*(field[archive.worth > 0] for field in meetings)),
        spreads=(float(usual[~cells.of_marks].max(initial=0)), float(usual[cells.of_marks].max(initial=0))),
    )


def _is_greatest(values: Array, groups: Array) -> Array:
    greatest = np.zeros(groups.max() + 1)
    np.maximum.at(greatest, groups, values)
    return np.asarray(values == greatest[groups])


def _p_values(z: Array) -> Array:
    above = np.array([math.erfc(value / math.sqrt(2)) / 2 for value in np.abs(z).tolist()])
    favour, against = np.where(z > 0, above, 1 - above), np.where(z > 0, 1 - above, above)
    return np.asarray(np.minimum(favour / FAVOUR_SHARE, against / (1 - FAVOUR_SHARE)).clip(np.finfo(float).tiny, 1))


def smallest_shown(meetings: int, tested: int, level: float) -> float:
    """The mean leaning that one pair among so many would be found with half of the time."""
    return -NormalDist().inv_cdf(level * FAVOUR_SHARE / tested) * math.sqrt(1 / meetings + _LEAST_TASTE**2)
