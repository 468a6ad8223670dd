"""Fit the network that tells which answers the matrix algorithm changed."""

import numpy as np

from pcaudit.attacks.search import Attacker
from pcaudit.core.parallel import Workers, stream
from pcaudit.core.stacks import concatenated
from pcaudit.detectors.matrix.cells import features, oriented
from pcaudit.detectors.matrix.view import View, measure
from pcaudit.detectors.network import Network
from pcaudit.simulation.attacked import Habits, attack_stack
from pcaudit.simulation.honest import honest
from pcaudit.training.lots import draw
from pcaudit.training.mlp import averaged, fitted
from pcaudit.training.recipe import Recipe
from pcaudit.training.rows import Rows

_LOT = 200
_SIZES = {4: 4, 5: 6, 6: 4, 7: 5, 8: 2, 9: 3, 12: 0.5}
_POPULATIONS = {"people": 5, "saaty": 2, "careful": 1, "free": 1, "sliders": 1, "decimals": 0.5}
_STAGES = ((3e-3, 4), (1e-3, 3), (1e-4, 1))


def _rows(seed: int, number: int) -> Rows:
    rng = stream(seed, "cells", number)
    stack, scale = honest(rng, draw(rng, _POPULATIONS), _LOT, draw(rng, _SIZES))
    made = attack_stack(rng, stack, scale, Habits(Attacker("matrix")))
    view = View(measure(made.stack, "evm"))
    once = oriented(view, made.promoted)
    edited = (made.stack != made.original)[once]
    return Rows(features(view, made.promoted, made.over)[:, once].T, edited.astype(int), np.ones(len(edited)))


def fit_cells(recipe: Recipe, each: Workers) -> Network:
    lots = [(recipe.seed, number) for number in range(recipe.edited_matrices // _LOT)]
    rows = concatenated(each(_rows, lots, "Simulating edits"))
    return averaged(each(fitted, [(rows, (48, 24), recipe.seed + at, 1, _STAGES) for at in range(2)], "Fitting edits"))
