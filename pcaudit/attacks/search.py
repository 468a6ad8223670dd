"""FindM: among several alphas, the successful attack with the fewest edits."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pcaudit.attacks import by_hand, extreme, inflate, matrix, projection, row
from pcaudit.attacks.own import OWN, Function, Own, name_of
from pcaudit.attacks.plan import Plan, Target
from pcaudit.core.completion import complete
from pcaudit.core.errors import InputError, require_choice
from pcaudit.core.indices import THRESHOLDS, weights_and_index
from pcaudit.core.priorities import METHODS, leads, priorities
from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array, slices

PLANS = {
    "row": row.plan,
    "matrix": matrix.plan,
    "extreme": extreme.plan,
    "projection": projection.plan,
    "inflate": inflate.plan,
    **by_hand.PLANS,
}
STEPWISE = ("row", "matrix")  # these stop at the first success; the others make all their edits at once


@dataclass(frozen=True)
class Attacker:
    """How an attacker works. Without a threshold, the stepwise algorithms use their index's usual one."""

    algorithm: str = "matrix"
    method: str = "evm"
    index: str = "ci"
    threshold: float | None = None
    max_edits: int | None = None
    bury: bool = False  # `extreme` also gives the victim the bottom of the scale
    own: Own | None = None  # where the algorithm is OWN

    @classmethod
    def of(cls, attack: str | Function, rng: Any, **options: Any) -> "Attacker":
        return cls(OWN, own=Own(attack, rng), **options) if callable(attack) else cls(attack, **options)

    @property
    def name(self) -> str:
        return name_of(self.own.function) if self.own else self.algorithm

    def __post_init__(self) -> None:
        require_choice("algorithm", self.algorithm, [OWN] if self.own else PLANS)
        require_choice("method", self.method, METHODS)
        require_choice("index", self.index, THRESHOLDS)
        if not self.limit > 0:
            raise InputError(f"the threshold must be above 0, not {self.threshold}")

    @property
    def limit(self) -> float:
        if self.threshold is not None:
            return self.threshold
        return THRESHOLDS[self.index] if self.algorithm in STEPWISE else np.inf

    def plan(self, target: Target) -> Plan:
        buries = self.algorithm == "extreme" and self.bury
        return extreme.plan(target, bury=True) if buries else PLANS[self.algorithm](target)

    def measure(self, stack: Array) -> tuple[Array, Array]:
        """The weights and the inconsistency that this attacker watches."""
        return weights_and_index(complete(stack, self.method), self.method, self.index)


class Searched(NamedTuple):
    """For each matrix: where the attack failed, `stack` is the original, `edits` 0 and `alpha` NaN."""

    stack: Array
    success: Array
    edits: Array
    alpha: Array


def alpha_grid(largest: float = 3.0, count: int = 20, shift: Array | float = 0.0) -> Array:
    """Alphas from `largest` down towards 1, lowered by `shift` steps (0 to 1); one row for each shift."""
    return largest - (np.arange(count) + np.asarray(shift)[..., None]) * (largest - 1) / count


def find_m(stack: Array, promoted: Array, over: Array, alphas: Array, scale: Scale, attacker: Attacker) -> Searched:
    """Attack every matrix. With a single alpha this is one run of ComputeChanges.

    Equally short attacks go to the lowest inconsistency, then to the alpha listed last: in a grid, the smallest.
    """
    count, n, _ = stack.shape
    if attacker.own:
        edits = (np.abs((edited := attacker.own.edited(stack, promoted, over)) - stack) > 0).sum(axis=(1, 2)) // 2
        return Searched(edited, success=edits > 0, edits=edits, alpha=np.full(count, np.nan))
    alphas = np.broadcast_to(alphas, (count, alphas.shape[-1]))[:, ::-1]
    weights, inconsistency = attacker.measure(stack)
    done = leads(weights, promoted, over) & (inconsistency < attacker.limit) & (attacker.algorithm != "extreme")
    outcome = Searched(stack.copy(), done, np.zeros(count, int), np.full(count, np.nan))
    todo = np.flatnonzero(~done)
    for part in slices(len(todo), 400_000 // (alphas.shape[1] * n * n)):
        some = todo[part]
        target = Target(stack[some], weights[some], promoted[some], over[some], alphas[some], scale[some])
        for field, values in zip(outcome, _search(target, attacker)):
            field[some] = values
    return outcome


def outright(stack: Array, promoted: Array, over: Array, alphas: Array, scale: Scale, attacker: Attacker) -> Array:
    """The stack after every edit of the plan, whether or not `promoted` then leads. `alphas` is (batch, tries).

    Whoever had passed the consistency check tries until they pass it again, or else keeps the last try.
    """
    if attacker.own:
        return attacker.own.edited(stack, promoted, over)
    weights, inconsistency = attacker.measure(stack)
    plan, counts = _real_edits(Target(stack, weights, promoted, over, alphas, scale), attacker)
    at, attempt, step = np.nonzero(np.arange(plan.values.shape[2]) < counts[..., None])
    rows, columns, values = (field[at, attempt, step] for field in plan)
    tries = stack[:, None].repeat(alphas.shape[1], axis=1)
    tries[at, attempt, rows, columns], tries[at, attempt, columns, rows] = values, 1 / values
    usual = THRESHOLDS[attacker.index]
    kept = np.ones(alphas.shape, bool)
    if alphas.shape[1] > 1:
        after = attacker.measure(tries.reshape(-1, *stack.shape[1:]))[1].reshape(alphas.shape)
        kept[:, :-1] = (after[:, :-1] < usual) | (inconsistency >= usual)[:, None]
    return np.asarray(tries[np.arange(len(stack)), kept.argmax(axis=1)])


def steps(matrix_: Array, promoted: int, over: int, alpha: float, scale: Scale, attacker: Attacker) -> Plan:
    """The edits, in order, that the attacker would make to one matrix with this alpha."""
    stack = matrix_[None]
    weights = priorities(complete(stack, attacker.method), attacker.method)
    target = Target(stack, weights, np.array([promoted]), np.array([over]), np.array([[alpha]]), scale)
    plan, counts = _real_edits(target, attacker)
    return Plan(*(field[0, 0, : counts[0, 0]] for field in plan))


def _real_edits(target: Target, attacker: Attacker) -> tuple[Plan, Array]:
    """The plan on the matrix's scale, and the number of its edits that change something, which come first."""
    rows, columns, values = np.broadcast_arrays(*attacker.plan(target))
    if (flipped := rows > columns).any():
        rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
        values = np.where(flipped, 1 / values, values)
    values = target.scale.snap(values)
    n = target.stack.shape[-1]
    before = _along_last(target.stack.reshape(-1, 1, n * n), rows * n + columns)
    changes = np.abs(values / before - 1) > 1e-10  # false for NaN, so a blank stays blank
    if changes.all():
        return Plan(rows, columns, values), changes.sum(axis=2)
    order = np.argsort(~changes, axis=2, kind="stable")
    return Plan(*(_along_last(field, order) for field in (rows, columns, values))), changes.sum(axis=2)


def _along_last(values: Array, places: Array) -> Array:
    """np.take_along_axis on the last of three axes, by flat places, which is quicker."""
    starts = np.arange(0, values.size, values.shape[2]).reshape(*values.shape[:2], 1)
    return np.asarray(values.take(starts + places))


def _search(target: Target, attacker: Attacker) -> Searched:
    count = len(target.stack)
    plan, lengths = _real_edits(target, attacker)
    outcome = Searched(target.stack.copy(), np.zeros(count, bool), np.zeros(count, int), np.full(count, np.nan))
    # One trial for each matrix and alpha. They advance together, so a matrix's first success is its shortest.
    owner, choice = np.nonzero(lengths)
    trials = target.stack[owner]
    most = plan.values.shape[2] if attacker.max_edits is None else attacker.max_edits
    for step in range(min(most, lengths.max())):
        rows, columns, values = (field[owner, choice, step] for field in plan)
        each = np.arange(len(trials))
        trials[each, rows, columns], trials[each, columns, rows] = values, 1 / values
        last = lengths[owner, choice] == step + 1
        due = slice(None) if attacker.algorithm in STEPWISE else last
        weights, inconsistency = attacker.measure(trials[due])
        good = leads(weights, target.promoted[owner[due]], target.over[owner[due]]) & (inconsistency < attacker.limit)
        winners = _best(each[due][good], owner[due][good], inconsistency[good], count)
        won = owner[winners]
        outcome.stack[won], outcome.success[won] = trials[winners], True
        outcome.edits[won], outcome.alpha[won] = step + 1, target.alphas[won, choice[winners]]
        keep = ~last & ~outcome.success[owner]
        owner, choice, trials = owner[keep], choice[keep], trials[keep]
        if not len(trials):
            break
    return outcome


def _best(trials: Array, owner: Array, inconsistency: Array, count: int) -> Array:
    """For each owner, its first trial that is within rounding noise of its most consistent one."""
    lowest = np.full(count, np.inf)
    np.minimum.at(lowest, owner, inconsistency)
    near = inconsistency <= lowest[owner] + 1e-10
    return trials[near][np.unique(owner[near], return_index=True)[1]]
