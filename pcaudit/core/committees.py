"""A batch of decisions that have the same tree and number of experts, and how their answers are aggregated."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pcaudit.core.completion import complete
from pcaudit.core.priorities import priorities
from pcaudit.core.stacks import Array
from pcaudit.core.synthesis import Tree, overall

_RESIDUE = 1e-9  # of a question's votes: what subtracting all of them may leave


@dataclass(frozen=True)
class Committees:
    """`stacks`, `votes` and `given` are by node. An expert who skipped a question has a matrix of ones and no vote."""

    tree: Tree
    stacks: dict[int, Array]  # (decisions, experts, n, n), with blanks
    votes: dict[int, Array]  # (decisions, experts)
    given: dict[int, Array]  # (decisions, n): the weights of the nodes that nobody judged
    method: str = "evm"
    aggregate: str = "judgments"

    @property
    def count(self) -> int:
        return len(next(iter(self.votes.values())))

    @property
    def experts(self) -> int:
        return int(next(iter(self.votes.values())).shape[1])

    def __getitem__(self, which: Array | slice) -> "Committees":
        stacks, votes, given = (
            {node: values[which] for node, values in field.items()} for field in (self.stacks, self.votes, self.given)
        )
        return replace(self, stacks=stacks, votes=votes, given=given)

    def with_stacks(self, change: Callable[[Array], Array]) -> "Committees":
        return replace(self, stacks={node: change(stack) for node, stack in self.stacks.items()})

    def with_voices(self, voice: Array) -> "Committees":
        """Each vote multiplied by `voice`."""
        return replace(self, votes={node: votes * voice for node, votes in self.votes.items()})

    @cached_property
    def logs(self) -> dict[int, Array]:
        """The logarithms of the judgments, with the blanks filled."""
        return {
            node: np.log(complete(stack.reshape(-1, *stack.shape[2:]), self.method)).reshape(stack.shape)
            for node, stack in self.stacks.items()
        }

    @cached_property
    def own_weights(self) -> dict[int, Array]:
        """(decisions, experts, n)."""
        return {node: self._priorities(logs) for node, logs in self.logs.items()}

    @cached_property
    def terms(self) -> dict[int, Array]:
        """(decisions, experts, ...): what each expert adds to the sum that is aggregated, times their vote."""
        terms = self.logs if self.aggregate in ("judgments", "robust") else self.own_weights
        terms = {node: np.log(values) for node, values in terms.items()} if self.aggregate == "priorities" else terms
        return {node: (values.T * self.votes[node].T).T for node, values in terms.items()}

    def weights_from(self, sums: Array, votes: Array) -> Array:
        """Local weights from sums of terms, and the votes behind each sum.

        A question that nobody is left on favours nobody.
        """
        mean = np.divide(sums.T, votes.T, out=np.zeros(sums.T.shape), where=votes.T > 0).T
        if self.aggregate in ("judgments", "robust"):
            return self._priorities(mean)
        weights = np.exp(mean) if self.aggregate == "priorities" else mean + (votes <= 0)[..., None]
        return weights / weights.sum(axis=-1, keepdims=True)

    @cached_property
    def local(self) -> list[Array]:
        """For each node, (decisions, n)."""
        judged = {
            node: self.weights_from(terms.sum(axis=1), self.votes[node].sum(axis=1))
            for node, terms in self.terms.items()
        }
        nodes = judged | self.given
        return [nodes[node] for node in range(len(self.tree.nodes))]

    @cached_property
    def weights(self) -> Array:
        """(decisions, alternatives): the overall result."""
        return overall(self.tree, self.local)

    def local_after(self, changes: dict[int, Array], lost: dict[int, Array] | None = None) -> list[Array]:
        """For each node, (decisions, trials, n): after each trial's change to the sum, and its `lost` votes."""
        local = [weights[:, None] for weights in self.local]
        for node, change in changes.items():
            votes = self.votes[node].sum(axis=1, keepdims=True)
            left = votes - (lost[node] if lost else np.zeros(change.shape[:2]))
            local[node] = self.weights_after(self.terms[node].sum(axis=1, keepdims=True) + change, left, votes)
        return local

    def weights_after(self, sums: Array, left: Array, votes: Array) -> Array:
        """As `weights_from`, where `left` is what a subtraction left of the `votes`."""
        return self.weights_from(sums, np.where(left > _RESIDUE * votes, left, 0))

    def _priorities(self, logs: Array) -> Array:
        n = logs.shape[-1]
        return priorities(np.exp(logs).reshape(-1, n, n), self.method).reshape(logs.shape[:-1])


def in_turn(values: Array, turn: Array) -> Array:
    """Running sums over the experts, taken in the order `turn`."""
    return values[np.arange(len(turn))[:, None], turn].cumsum(axis=1)
