"""Build a whole model: the networks, their honest reference, and the group test."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
from threadpoolctl import threadpool_limits

from pcaudit.attacks.search import Attacker
from pcaudit.core.parallel import Progress, Workers, no_progress, stream
from pcaudit.core.priorities import METHODS
from pcaudit.core.record import Record
from pcaudit.core.stacks import Array
from pcaudit.detectors.matrix.classifier import FAMILIES, SKETCHED, Classifier
from pcaudit.detectors.model import Model, matrix_reference
from pcaudit.detectors.network import Network
from pcaudit.detectors.reference import p_values
from pcaudit.simulation.attacked import Habits, attacked
from pcaudit.training.cells import fit_cells
from pcaudit.training.groups import fit_groups
from pcaudit.training.networks import fit_labelled, fit_simulated
from pcaudit.training.recipe import Recipe
from pcaudit.training.reference import fit_reference, scored
from pcaudit.training.sketches import with_sketch


@threadpool_limits.wrap(1)  # as in the workers: threads would change the order of sums, and so the model
def build(
    recipe: Recipe,
    records: Sequence[Record] = (),
    jobs: int = 1,
    progress: Progress = no_progress,
    kept: Model | None = None,
) -> Model:
    """The networks for single matrices are those of `kept`, or learn from `records` if there are any.

    The references and the group test are always simulated afresh.
    """
    each = Workers(jobs, progress)
    if kept:
        return _calibrated(recipe, kept.classifier, kept.cell_marker, each)
    if records:
        network = fit_labelled(recipe, records)
        largest = max(len(record.alternatives) for record in records if record.label)
        networks = {(family, size): network for family in FAMILIES for size in recipe.sizes if size <= largest}
    else:
        tasks = [(recipe, family, g["sizes"], g["attacks"]) for g in recipe.groups[::-1] for family in FAMILIES]
        fitted = each(_fit, tasks, "Fitting networks")
        networks = {(task[1], size): network for task, network in zip(tasks, fitted) for size in task[2]}
    return _calibrated(recipe, Classifier(networks), fit_cells(recipe, each), each)


def _fit(recipe: Recipe, family: str, sizes: list[int], attacks: int) -> Network:
    network = fit_simulated(recipe, family, sizes, attacks)
    sketched = [size for size in sizes if size in SKETCHED]
    return with_sketch(recipe, network, family, sketched) if sketched else network


def _calibrated(recipe: Recipe, classifier: Classifier, cell_marker: Network, each: Workers) -> Model:
    tasks = [(recipe, classifier, method, n) for method in METHODS for n in classifier.sizes]
    tables, sizes = map(np.array, zip(*each(fit_reference, tasks, "Honest reference")))
    power = {str(n): _power(recipe, classifier, table, n) for n, table in zip(classifier.sizes, tables)}
    return Model(
        classifier=classifier,
        reference=matrix_reference(classifier, tables, sizes),
        cell_marker=cell_marker,
        groups=fit_groups(recipe, classifier, each),
        about={"recipe": asdict(recipe), "power": power},
        archive=np.empty(0),
    )


def _power(recipe: Recipe, classifier: Classifier, table: Array, n: int) -> list[float]:
    """The lowest and highest share of fresh attacks flagged at 5%, over both algorithms and three populations."""
    rng, shares = stream(recipe.seed, "power", n), []
    for population in ("free", "saaty", "careful"):
        for algorithm in ("row", "matrix"):
            made = attacked(rng, population, recipe.reference_matrices // 40 + 20, n, Habits(Attacker(algorithm)))
            scores, strata = scored(classifier, made.stack, "evm")
            shares.append(round(float((p_values(table, strata, scores) <= 0.05).mean()), 2))
    return [min(shares), max(shares)]
