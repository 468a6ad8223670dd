"""The group test, of panels and decisions alike: did a few experts push one alternative over another?

Three networks judge each such hypothesis in turn: for each matrix, for each expert across their questions, and for
the committee.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pcaudit.core.committees import Committees
from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.stacks import Array, log_sum_exp
from pcaudit.detectors.group.hypotheses import Hypotheses
from pcaudit.detectors.matrix.classifier import Classifier
from pcaudit.detectors.network import Network
from pcaudit.detectors.reference import Reference, Stratum

ATTACK_NAMES = ("row", "matrix", "extreme", "inflate")  # the last only in models of format 2
EDITS = slice(0, 2)  # of those: the rest only say that one alternative is far better
_MOST = 12.0  # the largest log odds that one stage passes on
# Likelihood ratios of an expert's own answers. The likeliest needs some evidence, and anyone else strong evidence:
# among six honest colleagues, one reaches 25 in about 7% of catches, and 100 in 3%.
_FIRST_NAMED, _ALSO_NAMED = 1, 100


class Findings(NamedTuple):
    """For each committee, and its likeliest pair."""

    p_value: Array  # NaN if too few of its answers differ
    score: Array
    strata: list[Stratum]
    promoted: Array
    over: Array
    named: Array  # (decisions, experts): those with evidence of their own
    experts: Array  # (decisions, experts, attacks): likelihood ratios
    matrices: Array  # (decisions, experts, judged nodes, attacks): likelihood ratios
    promoted_items: Array  # (decisions, judged nodes): the item that would have been raised on each question
    over_items: Array


class Examiner(Protocol):
    def why_not(self, committees: Committees) -> str | None:
        """Why committees of this shape cannot be tested."""

    def examine(self, committees: Committees, weights: Array) -> Findings:
        """`weights` is the result to be explained."""


def log_odds(network: Network, table: Array) -> Array:
    return network.log_odds(table).clip(-_MOST, _MOST)


@dataclass(frozen=True)
class GroupTest:
    classifier: Classifier  # the one whose ratios the networks learned from
    networks: tuple[Network, ...]  # for matrices, experts and committees
    reference: Reference
    hypotheses: type[Hypotheses] = Hypotheses

    def why_not(self, committees: Committees) -> str | None:
        sizes = {node: stack.shape[-1] for node, stack in committees.stacks.items()}
        direct = [n for node, n in sizes.items() if committees.tree.compares_alternatives(node)] or sizes.values()
        if max(direct) < 3 and committees.experts < MIN_EXPERTS:
            return "a single answer to each question leaves no trace of edits, and there is no panel to compare it with"
        return None

    def examine(self, committees: Committees, weights: Array) -> Findings:
        hypotheses = self.hypotheses(committees, self.classifier, weights)
        matrix_network, expert_network, committee_network = self.networks
        of_matrices = log_odds(matrix_network, hypotheses.of_matrices)
        of_experts = log_odds(expert_network, hypotheses.of_experts(of_matrices))
        of_pairs = committee_network.log_odds(hypotheses.of_committees(of_experts))[0]
        score, pair, each = log_sum_exp(of_pairs, 1), of_pairs.argmax(axis=1), np.arange(len(of_pairs))
        present, stratum = hypotheses.present[each, pair], hypotheses.stratum
        items = np.array([[found[node][:2] for node in hypotheses.nodes] for found in hypotheses.aims])[
            pair, :, :, each
        ]
        experts = np.moveaxis(np.exp(of_experts[:, each, pair]) * present.any(axis=2), 0, -1)
        own = experts.mean(axis=2)
        one_voice = (
            (hypotheses.distinct.sum(axis=1) == 1) & (committees.experts >= MIN_EXPERTS) & hypotheses.tries_any_pair
        )
        return Findings(
            p_value=np.where(one_voice, np.nan, self.reference.p_values(stratum, score)),
            score=score,
            strata=self.reference.described(stratum),
            promoted=hypotheses.promoted[each, pair],
            over=hypotheses.over[each, pair],
            named=own >= own.max(axis=1, keepdims=True).clip(_FIRST_NAMED, _ALSO_NAMED),
            experts=experts,
            matrices=np.moveaxis(np.exp(of_matrices[:, each, pair]) * present, 0, -1),
            promoted_items=items[..., 0],
            over_items=items[..., 1],
        )
