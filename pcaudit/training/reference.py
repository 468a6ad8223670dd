"""Score fresh honest matrices, and keep the thresholds of each stratum."""

import numpy as np

from pcaudit.core.parallel import stream
from pcaudit.core.stacks import Array, log_sum_exp, slices
from pcaudit.detectors.matrix import strata
from pcaudit.detectors.matrix.classifier import Classifier
from pcaudit.detectors.matrix.row_ratio import row_ratio
from pcaudit.detectors.matrix.view import View, batch_size, measure
from pcaudit.detectors.reference import LEVELS, thresholds
from pcaudit.simulation.honest import honest
from pcaudit.training.networks import some_blanks
from pcaudit.training.recipe import Recipe

FLOOR = 0.0  # a flag needs answers that an attacker is likelier to give than an honest expert


def by_stratum(
    scores: Array,
    weights: Array,
    flat: Array,
    shape: tuple[int, ...],
    merge: tuple[int, ...],
    *,
    enough: int = 300,
    floor: float = FLOOR,
) -> tuple[Array, Array]:
    """Thresholds, (strata, levels), and the scores behind each stratum's.

    A sparse stratum is widened along the axes in `merge`, in turn, until it has enough.
    """
    places, table, counts = np.unravel_index(flat, shape), [], []
    for own in np.ndindex(shape):
        for merged in range(len(merge) + 1):
            members = np.ones(len(flat), bool)
            for axis in set(range(len(shape))) - set(merge[:merged]):
                members &= places[axis] == own[axis]
            if members.sum() >= enough:
                break
        counts.append(members.sum())
        table.append(
            thresholds(scores[members], weights[members], floor) if members.any() else np.zeros(len(LEVELS), np.float32)
        )
    return np.array(table), np.array(counts)


def scored(classifier: Classifier, stack: Array, method: str) -> tuple[Array, Array]:
    """The score and the stratum of each matrix."""
    parts = []
    for part in slices(len(stack), batch_size(stack.shape[-1])):
        view = View(measure(stack[part], method))
        score = log_sum_exp(classifier.log_odds(view, row_ratio(view)).reshape(-1, view.count), 0)
        parts.append((score, strata.stratum(view.blanks, view.kind, view.measured.ci)))
    scores, flat = map(np.concatenate, zip(*parts))
    return scores, flat


def fit_reference(recipe: Recipe, classifier: Classifier, method: str, n: int) -> tuple[Array, Array]:
    rng, parts = stream(recipe.seed, "reference", method, n), []
    for population, share in recipe.reference.items():
        # Small matrices are the cheapest and the commonest. Rare populations are oversampled, then weighted down.
        count = int(recipe.reference_matrices * min((9 / n) ** 2, 3) * np.sqrt(share / max(recipe.reference.values())))
        stack = honest(rng, population, count + 3, n)[0]
        stack = np.concatenate([stack, some_blanks(rng, stack[: len(stack) // 3])])
        parts.append((*scored(classifier, stack, method), np.full(len(stack), share / len(stack))))
    scores, flat, weights = map(np.concatenate, zip(*parts))
    return by_stratum(scores, weights, flat, strata.SHAPE, (0, 2, 1))
