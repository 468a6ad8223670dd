"""The decision test: did a few experts push the winner over a rival, on the questions that bear on the result?

Three networks judge that hypothesis in turn: for each matrix, for each expert across their questions, and for the
committee.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pcaudit.core.stacks import Array, log_sum_exp
from pcaudit.detectors import reference
from pcaudit.detectors.group.hypotheses import GROUP_ATTACKS, Hypotheses
from pcaudit.detectors.matrix.classifier import Classifier
from pcaudit.detectors.network import Network

FEATURES, OUTPUTS = (82, 106, 38), (len(GROUP_ATTACKS), len(GROUP_ATTACKS), 1)  # of each network
_MOST = 12.0  # the largest log odds that one stage passes on


@dataclass(frozen=True)
class DecisionModel:
    classifier: Classifier  # the one whose ratios the networks learned from
    networks: tuple[Network, ...]  # for matrices, experts and committees
    reference: Array  # thresholds: (strata, levels)


def log_odds(network: Network, table: Array) -> Array:
    return network.log_odds(table).clip(-_MOST, _MOST)


class DecisionEvidence(NamedTuple):
    """For each decision, and its likeliest rival."""

    p_value: Array
    score: Array
    over: Array
    experts: Array  # (decisions, experts, attacks): likelihood ratios
    matrices: Array  # (decisions, experts, judged nodes, attacks): likelihood ratios
    promoted_items: Array  # (decisions, judged nodes): the item that would have been raised on each question
    over_items: Array


def examine(hypotheses: Hypotheses, model: DecisionModel) -> DecisionEvidence:
    matrix_network, expert_network, committee_network = model.networks
    of_matrices = log_odds(matrix_network, hypotheses.of_matrices)
    of_experts = log_odds(expert_network, hypotheses.of_experts(of_matrices))
    of_rivals = committee_network.log_odds(hypotheses.of_committees(of_experts))[0]
    score, rival, each = log_sum_exp(of_rivals, 1), of_rivals.argmax(axis=1), np.arange(len(of_rivals))
    present = hypotheses.present[each, rival]
    items = np.array(
        [[(found[node].promoted, found[node].over) for node in hypotheses.nodes] for found in hypotheses.aims]
    )[rival, :, :, each]
    return DecisionEvidence(
        p_value=reference.p_values(model.reference, hypotheses.strata, score),
        score=score,
        over=hypotheses.rivals[each, rival],
        experts=np.moveaxis(np.exp(of_experts[:, each, rival]) * present.any(axis=2), 0, -1),
        matrices=np.moveaxis(np.exp(of_matrices[:, each, rival]) * present, 0, -1),
        promoted_items=items[..., 0],
        over_items=items[..., 1],
    )
