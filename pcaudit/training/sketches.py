"""Fit a small imitation of a classifier's network, so that the network itself sees only the plausible hypotheses."""

from dataclasses import replace

import numpy as np
from sklearn.neural_network import MLPRegressor

from pcaudit.core.parallel import stream
from pcaudit.detectors.network import HOPELESS, Network
from pcaudit.simulation.attacked import attack_stack, varied_habits
from pcaudit.simulation.honest import honest
from pcaudit.training.lots import draw
from pcaudit.training.mlp import as_network, centre_and_gain, interruptible
from pcaudit.training.networks import blank_some
from pcaudit.training.recipe import Recipe
from pcaudit.training.rows import tables

_HIDDEN, _LOT, _ROWS = 16, 100, 600  # the last: hypotheses kept of each stack
_RANGE = (HOPELESS - 5, HOPELESS + 6)  # beyond these, only the side matters
_RATES = (3e-3, 1e-3, 2e-4)


def with_sketch(recipe: Recipe, network: Network, family: str, sizes: list[int]) -> Network:
    rng, parts = stream(recipe.seed, "sketch", family, sizes[0]), []
    for _ in range(max(recipe.reference_matrices // 25, 10)):
        n, method = draw(rng, {size: size**-3.0 for size in sizes}), draw(rng, {"evm": 4, "gmm": 1})
        stack, scale = honest(rng, draw(rng, recipe.mix(family, "honest")), _LOT, n)
        habits = varied_habits(rng, draw(rng, recipe.mix(family, "algorithms")), method, n)
        stack = np.concatenate(
            [stack[: _LOT // 2], attack_stack(rng, stack[_LOT // 2 :], scale[_LOT // 2 :], habits).stack]
        )
        table = np.hstack([t[:, view.ahead] for _, view, t in tables(blank_some(rng, recipe, stack), method)])
        # A plausible hypothesis that the sketch dismisses is a missed attack, so those are sampled most.
        urgency = np.exp(network.log_odds(table).max(axis=0).clip(HOPELESS - 2, 0) / 2)
        parts.append(table[:, np.argsort(-np.log(rng.random(len(urgency))) / urgency)[:_ROWS]])
    rows = np.hstack(parts)
    centre, gain = centre_and_gain(rows.T)
    inputs, targets = (rows.T - centre) * gain, network.log_odds(rows).clip(*_RANGE).T
    mlp = MLPRegressor(
        hidden_layer_sizes=_HIDDEN, batch_size=256, max_iter=8, warm_start=True, random_state=recipe.seed
    )
    with interruptible():
        for rate in _RATES:
            mlp.set_params(learning_rate_init=rate).fit(inputs, targets - HOPELESS)
    first = mlp.coefs_[0].T * gain
    biases = (mlp.intercepts_[0] - first @ centre, mlp.intercepts_[1] + HOPELESS)
    return replace(network, sketch=as_network((first, mlp.coefs_[1].T), biases))
