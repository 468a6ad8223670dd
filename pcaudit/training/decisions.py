"""Fit the decision test's three networks and its honest reference, on simulated decisions."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pcaudit.attacks.group import edits
from pcaudit.core.parallel import Workers, stream
from pcaudit.core.stacks import Array, concatenated, log_sum_exp
from pcaudit.detectors.group.decision import OUTPUTS, DecisionModel, log_odds
from pcaudit.detectors.group.hypotheses import GROUP_ATTACKS, MERGE, SHAPE, Hypotheses
from pcaudit.detectors.matrix.classifier import Classifier
from pcaudit.detectors.network import Network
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
_ENOUGH = 800  # in a stratum. A lot shares its population, so this is only some dozens of independent draws
# The score includes the prior that a clear lead is seldom bought, so evidence there begins below 0.
_FLOOR = -2.0
_HONEST_ROWS = (12, 8)  # kept of each honest decision's matrices and experts


class _Truth(NamedTuple):
    label: int  # 1 + the place in GROUP_ATTACKS
    rival: Array  # the place of the true one among each decision's hypotheses
    changed: Array  # (decisions, experts, nodes)


def _lot(recipe: Recipe, classifier: Classifier, rng: Generator) -> Iterator[tuple[Hypotheses, _Truth | None]]:
    """Honest decisions, and bribed ones of the same shape that were made from others."""
    honest = honest_lot(rng, recipe, times=3)
    third = honest.committees.count // 3
    algorithm, bribed = bribed_lot(rng, recipe, honest.take(np.arange(third, 3 * third)))
    committees = honest.committees[:third]
    yield Hypotheses(as_tested(committees), classifier, committees.weights), None
    if len((bribed := bribed.take(np.arange(min(len(bribed.over), third)))).over):
        hypotheses = Hypotheses(as_tested(bribed.committees), classifier, bribed.committees.weights)
        rival = (hypotheses.rivals == bribed.over[:, None]).argmax(axis=1)
        yield (
            hypotheses,
            _Truth(1 + GROUP_ATTACKS.index(algorithm), rival, edits(bribed.original, bribed.committees) > 0),
        )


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
        table, count = _table(hypotheses, networks), len(hypotheses.winner)
        present = hypotheses.present.any(axis=((), (3,), (2, 3))[stage])
        if truth is None:
            # Rivals far behind the winner are no temptation, so close ones are sampled and weighted more.
            near = 1 / (0.5 + hypotheses.lead * hypotheses.committees.experts) if stage < 2 else np.ones(present.shape)
            near = near.reshape(near.shape + (1,) * (present.ndim - 2)) * present
            chance = near * _HONEST_ROWS[stage] * count / near.sum() if stage < 2 else near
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
    traces = np.max([hypotheses.feature(name) for name in ("row_ratio", "matrix_ratio", "rounding")], axis=0)
    return np.asarray((traces > 1.5) | (hypotheses.feature("p_all_top") > 0))


def _balanced(rows: Rows, prior: float) -> Rows:
    """The rows with each attack weighing `prior` times as much as the honest ones together."""
    weights = rows.weights.astype(float)
    honest = weights[rows.labels == 0].sum()
    for label in np.unique(rows.labels[rows.labels > 0]):
        weights[rows.labels == label] *= honest * prior / weights[rows.labels == label].sum()
    return rows._replace(weights=weights / weights.mean())


def _scores(recipe: Recipe, classifier: Classifier, networks: Sequence[Network], number: int) -> tuple[Array, Array]:
    committees = honest_lot(stream(recipe.seed, "decision reference", number), recipe).committees
    hypotheses = Hypotheses(as_tested(committees), classifier, committees.weights)
    return log_sum_exp(networks[-1].log_odds(_table(hypotheses, networks[:-1]))[0], 1), hypotheses.strata


def fit_decisions(recipe: Recipe, classifier: Classifier, each: Workers) -> DecisionModel:
    networks: list[Network] = []
    for stage, name in enumerate(("matrices", "experts", "committees")):
        lots = max(int(recipe.decisions * _SHARES[stage]) // LOT, 12)
        rows = concatenated(
            each(_rows, [(recipe, classifier, networks, at) for at in range(lots)], f"Decisions: {name}")
        )
        last = stage == len(_HIDDEN) - 1
        rows = _balanced(rows, 1 / _MEAN_RIVALS if last else _PRIOR)
        fits = [(rows, _HIDDEN[stage], recipe.seed + at, OUTPUTS[stage], _STAGES) for at in range(_MEMBERS[stage])]
        network = averaged(each(fitted, fits, f"Decisions: fitting {name}"))
        if not last:
            network = Network(network.weights, (*network.biases[:-1], network.biases[-1] - np.float32(np.log(_PRIOR))))
        networks = [*networks, network]
    tasks = [(recipe, classifier, networks, at) for at in range(max(recipe.decision_reference // LOT, 12))]
    scores, strata = map(np.concatenate, zip(*each(_scores, tasks, "Decision reference")))
    reference = by_stratum(scores, np.ones(len(scores)), strata, SHAPE, merge=MERGE, enough=_ENOUGH, floor=_FLOOR)
    return DecisionModel(classifier, tuple(networks), reference)
