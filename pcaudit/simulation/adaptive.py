"""An attacker who has pcaudit: they try several variants of an attack, and hand in the quietest."""

import numpy as np
from numpy.random import Generator

from pcaudit.attacks.search import Attacker, find_m
from pcaudit.core.stacks import Array, slices
from pcaudit.detectors.matrix.view import batch_size, measure
from pcaudit.detectors.model import Model
from pcaudit.simulation.attacked import Attacked
from pcaudit.simulation.bribes import Bribed, bribe
from pcaudit.simulation.committees import Honest
from pcaudit.simulation.people import log_uniform

_ALPHAS = (1.02, 5)


def quietest_matrices(rng: Generator, made: Attacked, attacker: Attacker, variants: int, model: Model) -> Attacked:
    """The same originals and pairs. Beside the attack that was made, each variant tries one random alpha."""
    best, edits = made.stack.copy(), made.edits.copy()
    quietest = _p_values(best, attacker.method, model)
    for _ in range(variants - 1):
        alphas = log_uniform(rng, *_ALPHAS, (len(best), 1))
        tried = find_m(made.original, made.promoted, made.over, alphas, made.scale, attacker)
        p_values = np.where(tried.success, _p_values(tried.stack, attacker.method, model), 0)
        better = p_values > quietest
        best[better], edits[better], quietest[better] = tried.stack[better], tried.edits[better], p_values[better]
    return made._replace(stack=best, edits=edits)


def _p_values(stack: Array, method: str, model: Model) -> Array:
    parts = slices(len(stack), batch_size(stack.shape[-1]))
    return np.concatenate([model.examine(measure(model.as_tested(stack[part]), method)).p_value for part in parts])


def quietest_decisions(
    rng: Generator, honest: Honest, attacker: Attacker, bribes: int | None, variants: int, model: Model
) -> Bribed:
    """Of the decisions that a first try can turn. Variants differ in alpha, and in the experts and questions bought."""
    first = bribe(rng, honest, attacker, bribes=bribes)
    if not first.source.size:
        return first
    owners = np.arange(len(first.source)).repeat(variants - 1)
    others = bribe(rng, honest.take(first.source[owners]), attacker, bribes=bribes)
    best, quietest = first.committees[np.arange(len(first.source))], _scores(first, model)
    for at, score in enumerate(_scores(others, model) if others.source.size else ()):
        if score < quietest[owner := owners[others.source[at]]]:
            quietest[owner] = score
            for node, stack in best.stacks.items():
                stack[owner] = others.committees.stacks[node][at]
    return first._replace(committees=best)


def _scores(made: Bribed, model: Model) -> Array:
    """Lower is quieter: the p-value decides, and the score breaks its ties."""
    evidence = model.groups.examine(made.committees.with_stacks(model.as_tested), made.committees.weights)
    return np.asarray(1e-9 * evidence.score - evidence.p_value)
