"""A batch of decisions that have the same tree and number of experts, and how their answers are aggregated."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pcaudit.core.completion import complete
from pcaudit.core.points import Scoring, as_shares, trimmed_mean
from pcaudit.core.priorities import priorities
from pcaudit.core.stacks import Array, holds_marks
from pcaudit.core.synthesis import Tree, totals

_RESIDUE = 1e-9  # of a question's votes: what subtracting all of them may leave
_PLAIN = Scoring()


@dataclass(frozen=True)
class Committees:
    """`stacks`, `votes` and `given` are by node. An expert who skipped a question has a sheet of ones and no vote."""

    tree: Tree
    stacks: dict[int, Array]  # (decisions, experts, n, n) with blanks, or (decisions, experts, 1, n) of marks
    votes: dict[int, Array]  # (decisions, experts)
    given: dict[int, Array]  # (decisions, n): the weights of the nodes that nobody judged
    method: str = "evm"
    aggregate: str = "judgments"
    scoring: Scoring = _PLAIN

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

    def is_added(self, node: int) -> bool:
        """Whether the node's answers are marks or grades, which are added up and have no eigenvector."""
        return holds_marks(self.stacks[node]) or self.tree.scores_points(node)

    def _trims(self, node: int) -> bool:
        return self.scoring.drop_extremes and holds_marks(self.stacks[node])

    @cached_property
    def logs(self) -> dict[int, Array]:
        """The logarithms of the judgments, with the blanks filled. Marks have none."""
        return {
            node: np.log(complete(stack.reshape(-1, *stack.shape[2:]), self.method)).reshape(stack.shape)
            for node, stack in self.stacks.items()
            if not holds_marks(stack)
        }

    @cached_property
    def own_weights(self) -> dict[int, Array]:
        """(decisions, experts, n)."""
        return {
            node: as_shares(self.scoring.own(stack)) if self.is_added(node) else self._priorities(self.logs[node])
            for node, stack in self.stacks.items()
        }

    @cached_property
    def terms(self) -> dict[int, Array]:
        """(decisions, experts, ...): what each expert adds to the sum that is aggregated, times their vote."""
        return {node: self._terms(node, np.eye(self.experts) if self._trims(node) else None) for node in self.stacks}

    def terms_of(self, node: int, sheets: Array, votes: Array, seats: Array) -> Array:
        """(count, ...): the terms of single sheets, were they given in these seats."""
        alone = replace(self, stacks={node: sheets[:, None]}, votes={node: votes[:, None]})
        return alone._terms(node, (seats[:, None, None] == np.arange(self.experts)) if self._trims(node) else None)[
            :, 0
        ]

    def _terms(self, node: int, slots: Array | None) -> Array:
        votes = self.votes[node]
        if slots is not None:
            # A trimmed mean is no sum. So each expert fills a slot of their own, and the sum is the whole table.
            own = self.scoring.own(self.stacks[node])
            values = np.stack([own, np.ones_like(own)], axis=2)[:, :, :, None] * slots[..., None, :, None]
        elif self.is_added(node):
            values = self.scoring.own(self.stacks[node])
        elif self.aggregate in ("judgments", "robust"):
            values = self.logs[node]
        else:
            values = np.log(self.own_weights[node]) if self.aggregate == "priorities" else self.own_weights[node]
        return np.asarray((values.T * votes.T).T)

    def weights_from(self, node: int, sums: Array, votes: Array) -> Array:
        """Local weights from sums of terms, and the votes behind each sum.

        A question that nobody is left on favours nobody.
        """
        mean = np.divide(sums.T, votes.T, out=np.zeros(sums.T.shape), where=votes.T > 0).T
        if self._trims(node):
            marks, voices = np.moveaxis(mean, -3, 0)
            voices = np.where(voices > _RESIDUE, voices, 0)
            mean = trimmed_mean(np.divide(marks, voices, out=np.zeros(marks.shape), where=voices > 0), voices)
        if self.tree.scores_points(node):
            return self.scoring.together(mean.clip(0), of_marks=holds_marks(self.stacks[node]))
        if self.is_added(node) or self.aggregate == "arithmetic":
            return as_shares(mean.clip(0))
        return as_shares(np.exp(mean)) if self.aggregate == "priorities" else self._priorities(mean)

    def judged(self, node: int) -> Array:
        """(decisions, n): the local weights of a node that has answers."""
        return self.weights_from(node, self.terms[node].sum(axis=1), self.votes[node].sum(axis=1))

    @cached_property
    def local(self) -> list[Array]:
        """For each node, (decisions, n)."""
        nodes = {node: self.judged(node) for node in self.stacks} | self.given
        return [nodes[node] for node in range(len(self.tree.nodes))]

    @cached_property
    def totals(self) -> Array:
        """(decisions, alternatives): the overall result, where 1 is all that can be had."""
        return totals(self.tree, self.local)

    @cached_property
    def weights(self) -> Array:
        """(decisions, alternatives): the same as shares."""
        return as_shares(self.totals)

    def local_after(self, changes: dict[int, Array], lost: dict[int, Array] | None = None) -> list[Array]:
        """For each node, (decisions, trials, n): after each trial's change to the sum, and its `lost` votes."""
        local = [weights[:, None] for weights in self.local]
        for node, change in changes.items():
            votes = self.votes[node].sum(axis=1, keepdims=True)
            left = votes - (lost[node] if lost else np.zeros(change.shape[:2]))
            local[node] = self.weights_after(node, self.terms[node].sum(axis=1, keepdims=True) + change, left, votes)
        return local

    def weights_after(self, node: int, sums: Array, left: Array, votes: Array) -> Array:
        """As `weights_from`, where `left` is what a subtraction left of the `votes`."""
        return self.weights_from(node, sums, np.where(left > _RESIDUE * votes, left, 0))

    def _priorities(self, logs: Array) -> Array:
        n = logs.shape[-1]
        return priorities(np.exp(logs).reshape(-1, n, n), self.method).reshape(logs.shape[:-1])


def in_turn(values: Array, turn: Array) -> Array:
    """Running sums over the experts, taken in the order `turn`."""
    return values[np.arange(len(turn))[:, None], turn].cumsum(axis=1)
