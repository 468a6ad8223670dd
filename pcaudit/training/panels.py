"""Fit the panel test's network and its honest reference, on simulated panels."""

import numpy as np
from numpy.random import Generator

from pcaudit.attacks.search import Attacker
from pcaudit.core.parallel import Workers, stream
from pcaudit.core.stacks import Array, concatenated, log_sum_exp
from pcaudit.detectors.group import panel_features, pooling
from pcaudit.detectors.matrix.classifier import Classifier
from pcaudit.detectors.matrix.slips import without_slips
from pcaudit.detectors.network import Network
from pcaudit.simulation.bribes import bribe
from pcaudit.simulation.panels import as_committees, honest_panels, surveyed_panels
from pcaudit.training.lots import draw
from pcaudit.training.mlp import averaged, fitted
from pcaudit.training.networks import blank_some
from pcaudit.training.recipe import Recipe
from pcaudit.training.reference import by_stratum
from pcaudit.training.rows import Rows

_MEMBERS = 4
_LOT = 25  # panels of one shape
_EXPERTS = {3: 6, 4: 6, 5: 7, 6: 6, 8: 9, 10: 9, 12: 12, 15: 9, 20: 8, 30: 8, 45: 4, 70: 3, 120: 2, 200: 1.2}
_SIZES: dict[int, float] = {4: 30, 5: 30, 6: 12, 7: 14, 8: 5, 9: 5, 11: 2, 14: 1}
_STAGES = ((2e-3, 3), (1e-3, 4), (3e-4, 3), (5e-5, 2))


def _lot(recipe: Recipe, classifier: Classifier, rng: Generator, bribed: bool) -> tuple[pooling.Panels, Array] | None:
    """Panels of one random shape and, if they are bribed, the place of the true pair among the n * n."""
    experts, n = draw(rng, _EXPERTS), min(draw(rng, _SIZES), classifier.sizes[-1])
    method = "gmm" if rng.random() < recipe.by_gmm else "evm"
    population = draw(rng, recipe.panel_populations)
    if population == "people" and rng.random() < recipe.panel_habits:
        stack, scale = surveyed_panels(rng, _LOT, experts, n)
    else:
        stack, scale = honest_panels(rng, population, _LOT, experts, n)
    truth = np.zeros(_LOT, int)
    if bribed:
        attacker = Attacker(draw(rng, recipe.panel_algorithms), method, bury=rng.random() < 0.3)
        fixed = max(round(experts * rng.uniform(0.1, 0.45)), 2) if rng.random() < 0.25 else None
        made = bribe(rng, as_committees(stack, scale, method), attacker, bribes=fixed)
        stack, truth = made.committees.stacks[0], made.promoted * n + made.over
    if rng.random() < 0.15:
        stack = blank_some(rng, recipe, stack.reshape(-1, n, n)).reshape(stack.shape)
    return (pooling.Panels(without_slips(stack), method, classifier), truth) if len(stack) else None


def _rows(recipe: Recipe, classifier: Classifier, bribed: bool, number: int) -> Rows | None:
    rng = stream(recipe.seed, "panels", int(bribed), number)
    if not (lot := _lot(recipe, classifier, rng, bribed)):
        return None
    panels, truth = lot
    table = panel_features.features(panels).reshape(panel_features.FEATURES, panels.count, -1)
    if bribed:
        return Rows(table[:, np.arange(panels.count), truth].T, np.ones(panels.count, int), np.ones(panels.count))
    # Every hypothesis of an honest panel is false. The tempting ones are all kept, and the rest sampled.
    winner = np.arange(panels.n) == panels.group.argmax(axis=1)[:, None]
    tempting = (table[panel_features.POOLED].max(axis=0) > 0.7) | winner.repeat(panels.n, axis=1)
    chance = np.where(tempting, 1, 3 / panels.n**2) * (1 - np.eye(panels.n)).ravel()
    kept = rng.random(chance.shape) < chance
    return Rows(table[:, kept].T, np.zeros(kept.sum(), int), 1 / chance[kept])


def _scores(recipe: Recipe, classifier: Classifier, network: Network, number: int) -> tuple[Array, Array]:
    lot = _lot(recipe, classifier, stream(recipe.seed, "panel reference", number), False)
    assert lot
    return log_sum_exp(panel_features.log_odds(lot[0], network).reshape(_LOT, -1), 1), lot[0].strata


def fit_panels(recipe: Recipe, classifier: Classifier, each: Workers) -> tuple[Network, Array]:
    lots = recipe.panels // _LOT
    tasks = [(recipe, classifier, bribed, number) for bribed in (False, True) for number in range(lots)]
    rows = concatenated([part for part in each(_rows, tasks, "Simulating panels") if part is not None])
    rows.weights[rows.labels == 1] *= lots * _LOT / rows.labels.sum()
    fits = [(rows, (64, 32), recipe.seed + member, 1, _STAGES) for member in range(_MEMBERS)]
    network = averaged(each(fitted, fits, "Fitting panels"))
    parts = each(_scores, [(recipe, classifier, network, number) for number in range(lots)], "Panel reference")
    scores, strata = map(np.concatenate, zip(*parts))
    return network, by_stratum(scores, np.ones(len(scores)), strata, pooling.SHAPE, merge=(1, 0, 2, 3, 4))
