"""`--aggregate robust`: take back the likely push, as far as the evidence bears it out.

Leaving a suspect out is not enough: whoever had to edit their answers had honestly put the rival ahead, and that
vote would be lost too.
"""

from dataclasses import replace

import numpy as np

from pcaudit.audit.evidence.groups import Tested
from pcaudit.core.committees import Committees
from pcaudit.core.stacks import Array
from pcaudit.detectors.group.hypotheses import posterior
from pcaudit.detectors.group.test import EDITS

_UNEASY = 0.125  # the p-value below which answers are adjusted
_LEAST_CHANCE = 0.1  # of having been attacked, below which a matrix stays as it is
_BELOW_PANEL = 0.6  # in the panel's spreads: where an edited margin is taken to have been


def as_counted(committees: Committees, tested: Tested | None) -> Committees:
    if not tested or committees.aggregate != "robust":
        return committees
    evidence, stacks = tested.findings, dict(committees.stacks)
    attacks = evidence.experts / (evidence.experts.sum(axis=2, keepdims=True) + 1e-30)
    edited = attacks[..., EDITS].sum(axis=2)
    of_matrices = posterior(np.einsum("deqa,dea->deq", evidence.matrices, attacks), share=0.5)
    chance = tested.chance[..., None] * of_matrices * (evidence.p_value <= _UNEASY)[:, None, None]
    for column, node in enumerate(tested.committees.stacks):
        items = np.arange(stacks[node].shape[-1])
        is_p, is_q = (
            (items == own[:, column, None])[:, None] for own in (evidence.promoted_items, evidence.over_items)
        )
        margins = (committees.logs[node].mean(axis=3) * (is_p * 1 - is_q)).sum(axis=2)
        own = np.where(chance[..., column] < _LEAST_CHANCE, 0, chance[..., column])
        push = own * _excess(margins, trust=(1.001 - own) * committees.votes[node], edited=edited)
        on_p = (1 + edited[..., None]) / 2  # edits raise p alone; the cruder attacks also lower q
        shift = push[..., None] * (is_p * on_p - is_q * (1 - on_p))
        stacks[node] = stacks[node] * np.exp(shift[:, :, None] - shift[..., None])
    return replace(committees, stacks=stacks)


def _excess(margins: Array, trust: Array, edited: Array) -> Array:
    """(decisions, experts): how far each log margin of p over q lies above what it likely was, had it been bought."""
    usual = np.average(margins, axis=1, weights=trust, keepdims=True)
    spread = np.sqrt(np.average((margins - usual) ** 2, axis=1, weights=trust, keepdims=True))
    before = edited * (np.minimum(usual, 0) - _BELOW_PANEL * spread) + (1 - edited) * usual
    return np.asarray(np.maximum(margins - before, 0))
