"""Fit the group test's three networks and its honest reference, on simulated committees."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pcaudit.attacks.group import edits
from pcaudit.core.parallel import Workers, stream
from pcaudit.core.stacks import Array, concatenated, log_sum_exp
from pcaudit.detectors.group.hypotheses import Hypotheses
from pcaudit.detectors.group.test import GroupTest, log_odds
from pcaudit.detectors.matrix.classifier import Classifier
from pcaudit.detectors.network import Network
from pcaudit.detectors.reference import LEVELS, Reference
from pcaudit.training.lots import LOT, as_tested, bribed_lot, honest_lot
from pcaudit.training.mlp import averaged, fitted
from pcaudit.training.recipe import Recipe
from pcaudit.training.reference import by_stratum
from pcaudit.training.rows import Rows

_STAGES = ((2e-3, 3), (1e-3, 3), (3e-4, 2), (5e-5, 1))
_SHARES = (0.3, 1, 0.7)  # of the recipe's decisions, for each network
_HIDDEN, _MEMBERS = ((96, 32), (64, 32), (24, 12)), (2, 4, 6)
_PRIOR = 0.15  # each attack's weight beside the honest rows, which the networks' biases then undo
_MEAN_RIVALS = 2.7
_FEWEST_LOTS = 12
_REFERENCE_LOT = 40
# The committees behind a threshold. A lot shares its shape, so these are only some dozens of independent draws.
_ENOUGH_OF_ALL, _ENOUGH_OF_ONE, _OCCURS = 1000, 4000, 1000
# A sparse stratum is widened along these, in turn. A population that is still sparse does not occur there.
_MERGED_OF_ALL = ("size", "experts", "questions", "strongest answer", "consistent", "lead")
_MERGED_OF_ONE = ("lead", "experts", "consistent", "size")
# In log odds. Real panels on short scales leave more traces than any simulated population: up to 22% at the level 5%.
_SHORT_SCALE_MARGIN = 1.1
_BASE_LEVEL = 0.1
# The score includes the prior that a clear lead is seldom bought, so evidence there begins below 0.
_FLOOR = -2.0
_HONEST_ROWS = (12, 8)  # kept of each honest decision's matrices and experts


class _Truth(NamedTuple):
    label: int  # 1 + the place among the attacks
    rival: Array  # the place of the true one among each decision's hypotheses
    changed: Array  # (decisions, experts, nodes); nothing where the true pair is no hypothesis


def _lot(recipe: Recipe, classifier: Classifier, rng: Generator) -> Iterator[tuple[Hypotheses, _Truth | None]]:
    """Honest decisions, and bribed ones of the same shape that were made from others."""
    honest = honest_lot(rng, recipe, recipe.committee_populations, times=3)
    third = honest.committees.count // 3
    algorithm, bribed = bribed_lot(rng, recipe, honest.take(np.arange(third, 3 * third)))
    committees = honest.committees[:third]
    yield Hypotheses(as_tested(committees), classifier, committees.weights), None
    if len((bribed := bribed.take(np.arange(min(len(bribed.over), third)))).over):
        hypotheses = Hypotheses(as_tested(bribed.committees), classifier, bribed.committees.weights)
        is_true = (hypotheses.promoted == bribed.promoted[:, None]) & (hypotheses.over == bribed.over[:, None])
        changed = (edits(bribed.original, bribed.committees) > 0) & is_true.any(axis=1)[:, None, None]
        yield hypotheses, _Truth(1 + Hypotheses.attacks.index(algorithm), is_true.argmax(axis=1), changed)


def _table(hypotheses: Hypotheses, networks: Sequence[Network]) -> Array:
    """The features that the next network after these sees."""
    table = hypotheses.of_matrices
    for network, next_stage in zip(networks, (hypotheses.of_experts, hypotheses.of_committees)):
        table = next_stage(log_odds(network, table))
    return table


def _rows(recipe: Recipe, classifier: Classifier, networks: Sequence[Network], number: int) -> Rows:
    stage, parts = len(networks), []
    rng = stream(recipe.seed, "decisions", stage, number)
    for hypotheses, truth in _lot(recipe, classifier, rng):
        table, count = _table(hypotheses, networks), len(hypotheses.lead)
        present = hypotheses.present.any(axis=((), (3,), (2, 3))[stage])
        if truth is None:
            # Rivals far behind the winner are no temptation, so close ones are sampled and weighted more.
            near = (
                1 / (0.5 + np.abs(hypotheses.lead) * hypotheses.committees.experts)
                if stage < 2
                else np.ones(present.shape)
            )
            near = near.reshape(near.shape + (1,) * (present.ndim - 2)) * present
            chance = near * _HONEST_ROWS[stage] * count / max(near.sum(), 1e-9) if stage < 2 else near
            sampled = np.minimum(chance * np.where(_tempting(hypotheses), 8, 0.7) if stage == 0 else chance, 1)
            kept = rng.random(present.shape) < sampled
            parts.append(Rows(table[:, kept].T, np.zeros(kept.sum(), int), chance[kept] / sampled[kept]))
            honest = count
        else:
            guilty = truth.changed.any(axis=((), (2,), (1, 2))[stage])
            each = np.arange(count)
            guilty &= present[each, truth.rival]
            share = guilty / np.maximum(guilty.reshape(count, -1).sum(axis=1), 1).reshape(-1, *[1] * (guilty.ndim - 1))
            kept = rng.random(guilty.shape) < share * 8  # a large committee's many bribes would swamp the rest
            rows = table[:, each, truth.rival][:, kept].T
            weight = min(honest / count, 4) * np.sqrt(np.maximum(share[kept], 1 / 8))
            parts.append(Rows(rows, np.full(len(rows), truth.label if stage < 2 else 1), weight))
    return concatenated(parts)


def _tempting(hypotheses: Hypotheses) -> Array:
    """Honest matrices that look attacked are rare, and teach the most."""
    traces = np.max([hypotheses.feature(name) for name in ("row_ratio", "matrix_ratio")], axis=0)
    return np.asarray((traces > 1.5) | (hypotheses.feature("p_at_top") == 1))


def _balanced(rows: Rows, prior: float) -> Rows:
    """The rows with each attack weighing `prior` times as much as the honest ones together."""
    weights = rows.weights.astype(float)
    honest = weights[rows.labels == 0].sum()
    for label in np.unique(rows.labels[rows.labels > 0]):
        weights[rows.labels == label] *= honest * prior / weights[rows.labels == label].sum()
    return rows._replace(weights=weights / weights.mean())


def _scores(
    recipe: Recipe, classifier: Classifier, networks: Sequence[Network], mix: int, number: int
) -> tuple[Array, Array]:
    rng = stream(recipe.seed, "group reference", mix, number)
    committees = honest_lot(rng, recipe, recipe.hardest[mix], _REFERENCE_LOT).committees
    hypotheses = Hypotheses(as_tested(committees), classifier, committees.weights)
    return log_sum_exp(networks[-1].log_odds(_table(hypotheses, networks[:-1]))[0], 1), hypotheses.stratum


def fit_networks(recipe: Recipe, classifier: Classifier, each: Workers) -> tuple[Network, ...]:
    networks: list[Network] = []
    for stage, name in enumerate(("matrices", "experts", "committees")):
        lots = max(int(recipe.committees * _SHARES[stage]) // LOT, _FEWEST_LOTS)
        rows = concatenated(each(_rows, [(recipe, classifier, networks, at) for at in range(lots)], f"Groups: {name}"))
        last, (_, outputs) = stage == len(_HIDDEN) - 1, Hypotheses.shapes()[stage]
        rows = _balanced(rows, 1 / _MEAN_RIVALS if last else _PRIOR)
        fits = [(rows, _HIDDEN[stage], recipe.seed + at, outputs, _STAGES) for at in range(_MEMBERS[stage])]
        network = averaged(each(fitted, fits, f"Groups: fitting {name}"))
        if not last:
            network = Network(network.weights, (*network.biases[:-1], network.biases[-1] - np.float32(np.log(_PRIOR))))
        networks = [*networks, network]
    return tuple(networks)


def honest_scores(
    recipe: Recipe, classifier: Classifier, networks: Sequence[Network], each: Workers
) -> list[tuple[Array, Array]]:
    """For each of the hardest populations, scores and their strata."""
    lots, found = max(recipe.committee_reference // _REFERENCE_LOT, _FEWEST_LOTS), []
    for mix in range(len(recipe.hardest)):
        parts = each(_scores, [(recipe, classifier, networks, mix, at) for at in range(lots)], "Groups: reference")
        scores, strata = map(np.concatenate, zip(*parts))
        found.append((scores, strata))
    return found


def hardest_reference(populations: list[tuple[Array, Array]]) -> Reference:
    """Thresholds that no population exceeds more often than the level says, so a p-value is the largest of theirs.

    One population is too sparse for so many strata, and the highest of several noisy thresholds is too high. So all
    together give each stratum a base, and each alone says how far above its base a score must be.
    """
    names, axes = Hypotheses.strata(), list(Hypotheses.edges)
    shape = tuple(map(len, names))

    def table(scores: Array, strata: Array, merged: Sequence[str], enough: int, floor: float) -> tuple[Array, Array]:
        merge = tuple(map(axes.index, merged))
        return by_stratum(scores, np.ones(len(scores)), strata, shape, merge, enough=enough, floor=floor)

    every_score, every_stratum = map(np.concatenate, zip(*populations))
    base = table(every_score, every_stratum, _MERGED_OF_ALL, _ENOUGH_OF_ALL, _FLOOR)[0][:, LEVELS == _BASE_LEVEL]
    own = [table(scores - base[strata, 0], strata, _MERGED_OF_ONE, _ENOUGH_OF_ONE, 0) for scores, strata in populations]
    above, counts = map(np.array, zip(*own))
    occurs = counts >= np.minimum(counts.max(axis=0), _OCCURS)
    highest = np.where(occurs[..., None], above, -np.inf).max(axis=0)
    is_short = np.indices(shape)[axes.index("strongest answer")].reshape(-1, 1) == 0
    thresholds = (base + highest + _SHORT_SCALE_MARGIN * is_short).astype(np.float32)
    return Reference(thresholds, np.where(occurs, counts, np.inf).min(axis=0), names)


def fit_groups(recipe: Recipe, classifier: Classifier, each: Workers) -> GroupTest:
    networks = fit_networks(recipe, classifier, each)
    return GroupTest(classifier, networks, hardest_reference(honest_scores(recipe, classifier, networks, each)))
