"""Fit the classifier's networks, on simulation or on a labelled data set."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.random import Generator

from pcaudit.attacks.search import Attacker
from pcaudit.core.errors import InputError
from pcaudit.core.parallel import stream
from pcaudit.core.record import Record
from pcaudit.core.stacks import Array, by_size, concatenated
from pcaudit.detectors.matrix.classifier import KNOWN_ATTACKS, MIN_SIZE
from pcaudit.detectors.matrix.features import feature_names
from pcaudit.detectors.matrix.strata import most_blanks
from pcaudit.detectors.network import Network
from pcaudit.simulation.attacked import Habits, attack_stack, varied_habits
from pcaudit.simulation.honest import honest, with_blanks
from pcaudit.training.mlp import StagedMlp
from pcaudit.training.recipe import Recipe
from pcaudit.training.rows import Rows, attacked_rows, honest_rows

# The learning rate and the epochs of each stage.
STAGES = ((2e-3, 1), (2e-3, 2), (2e-3, 3), (1e-3, 3), (6e-4, 2), (3e-4, 2), (1e-4, 1), (3e-5, 1))


def _fit(rng: Generator, recipe: Recipe, attacks: Rows, more_honest: Callable[[Network | None], Rows]) -> Network:
    """Each stage learns from the attacks and from the honest hypotheses that the last stage found hardest."""
    ignored = np.array([name.split(".")[0] in recipe.without for name in feature_names()])
    network, model = None, None
    for rate, epochs in STAGES:
        rows = concatenated([attacks, more_honest(network)])
        model = model or StagedMlp(rows.features, recipe.hidden, int(rng.integers(2**31)), ignored)
        model.fit(*rows, rate, epochs)
        network = model.network(len(KNOWN_ATTACKS))
    assert network
    return network


def some_blanks(rng: Generator, stack: Array) -> Array:
    """Mostly one blank, sometimes as many as are allowed."""
    many = rng.integers(1, most_blanks(stack.shape[-1]) + 1, len(stack))
    return with_blanks(rng, stack, np.where(rng.random(len(stack)) < 0.5, 1, many))


def _lots(
    rng: Generator, recipe: Recipe, sizes: list[int], shares: dict[str, float], total: int, most: int
) -> Iterator[tuple[str, int, int, str]]:
    """Population, count, size and priority method of many small lots. Large sizes, rare and slow, get less."""
    emphasis = np.array([min(1, (9 / size) ** 5) for size in sizes])
    for size, size_share in zip(sizes, emphasis / emphasis.sum()):
        for population, share in shares.items():
            count = total * size_share * share / sum(shares.values())
            lots = int(np.ceil(count / most))
            for _ in range(lots):
                yield population, int(np.ceil(count / lots)), size, "gmm" if rng.random() < recipe.by_gmm else "evm"


def blank_some(rng: Generator, recipe: Recipe, stack: Array) -> Array:
    count = rng.binomial(len(stack), recipe.with_blanks)
    return np.concatenate([some_blanks(rng, stack[:count]), stack[count:]])


def fit_simulated(recipe: Recipe, family: str, sizes: list[int], count: int) -> Network:
    rng = stream(recipe.seed, "network", family, sizes[0])
    parts, shares = [], recipe.mix(family, "algorithms")
    for label, algorithm in enumerate(KNOWN_ATTACKS, 1):
        wanted = int(count * shares[algorithm] / sum(shares.values()))
        for population, lot, n, method in _lots(rng, recipe, sizes, recipe.mix(family, "attacked"), wanted, 400):
            habits = Habits(Attacker(algorithm, method, bury=rng.random() < 0.5), any_tie=rng.random() < 0.6)
            if rng.random() < recipe.varied_attackers:
                # The attacker does not always guess the audit's method.
                habits = varied_habits(rng, algorithm, "gmm" if rng.random() < 0.25 else method, n)
            made = attack_stack(rng, *honest(rng, population, lot, n), habits)
            if len(made.stack):
                stack = blank_some(rng, recipe, made.stack)
                parts.append(attacked_rows(stack, made.promoted, made.over, label, method, family))
    attacks = concatenated(parts)

    def more_honest(network: Network | None) -> Rows:
        parts = []
        for population, lot, n, method in _lots(rng, recipe, sizes, recipe.mix(family, "honest"), count // 2, 1000):
            stack = blank_some(rng, recipe, honest(rng, population, lot, n)[0])
            parts.append(honest_rows(rng, stack, method, family, network))
        rows = concatenated(parts)
        return rows._replace(weights=rows.weights * len(attacks.labels) / (count // 2))

    return _fit(rng, recipe, attacks, more_honest)


def fit_labelled(recipe: Recipe, records: Sequence[Record]) -> Network:
    """One network for every size and scale, from records that carry their truth."""
    rng = stream(recipe.seed, "labelled")
    labelled = [(r, r.label) for r in records if r.label and r.ranked is not None and len(r.alternatives) >= MIN_SIZE]
    parts = []
    for number, algorithm in enumerate(KNOWN_ATTACKS, 1):
        chosen = [(record, label) for record, label in labelled if label.attack == algorithm and label.promoted]
        truth = np.array([[r.alternatives.index(name) for name in (label.promoted, label.over)] for r, label in chosen])
        for places, stack in by_size(record.matrix for record, _ in chosen):
            parts.append(attacked_rows(stack, truth[places, 0], truth[places, 1], number, "evm", None))
    stacks = [stack for _, stack in by_size(record.matrix for record, label in labelled if not label.attack)]
    attacked, honest_count = sum(len(part.labels) for part in parts), sum(map(len, stacks))
    if min(attacked, honest_count) < 20:
        raise InputError(
            f"the data has {honest_count} honest and {attacked} attacked matrices of 4 or more alternatives with "
            "labels, and training needs at least 20 of each; `pcaudit generate` makes such data"
        )

    def more_honest(network: Network | None) -> Rows:
        rows = concatenated([honest_rows(rng, stack, "evm", None, network) for stack in stacks])
        return rows._replace(weights=rows.weights * attacked / honest_count)

    return _fit(rng, recipe, concatenated(parts), more_honest)
