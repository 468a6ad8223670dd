"""Run the decision test on a batch, and say whom and what it points to."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pcaudit.audit.evidence.matrices import cells_of
from pcaudit.audit.results.cases import Case, tested_stack
from pcaudit.audit.settings import Settings
from pcaudit.core.committees import Committees
from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.stacks import Array, by_size
from pcaudit.core.synthesis import global_weights
from pcaudit.detectors.group.decision import DecisionEvidence, examine
from pcaudit.detectors.group.hypotheses import GROUP_ATTACKS, Hypotheses, posterior
from pcaudit.detectors.matrix import classifier
from pcaudit.detectors.matrix.cells import marked_cells
from pcaudit.detectors.matrix.classifier import LARGEST_TESTED

EDITS = np.isin(GROUP_ATTACKS, ("row", "matrix"))  # the others only say that the winner is far better
_CLEARLY = 0.75  # the share of the evidence that makes one basis the only one
_STRONG_LEANING = 2.0  # z
_NAMED = posterior(np.array(10))  # an expert is named if their answers are ten times likelier of a bribed one


class DecisionSuspect(NamedTuple):
    promoted: str
    over: str
    experts: list[str]  # likeliest first
    attack: str
    basis: str  # edits, leaning or both
    cells: dict[str, dict[str, list[list[str]]]]  # by expert and question


class Tested(NamedTuple):
    hypotheses: Hypotheses
    evidence: DecisionEvidence

    @property
    def chance(self) -> Array:
        """(decisions, experts): of having taken part, if anyone did."""
        return posterior(self.evidence.experts.mean(axis=2))

    @property
    def suspects(self) -> Array:
        """(decisions, experts): those with strong evidence of their own, and the likeliest in any case."""
        return self.chance >= np.minimum(self.chance.max(axis=1, keepdims=True), _NAMED)


def why_untestable(committees: Committees) -> str | None:
    sizes = {node: stack.shape[-1] for node, stack in committees.stacks.items() if stack.shape[-1] <= LARGEST_TESTED}
    shares = global_weights(committees.tree, committees.local)
    if sizes and not any(shares[node].any() for node in sizes):
        return "every judged question weighs 0"
    direct = [n for node, n in sizes.items() if committees.tree.compares_alternatives(node)] or list(sizes.values())
    if not direct:
        return f"the decision test needs a judged question of up to {LARGEST_TESTED} items"
    if max(direct) < 3 and committees.experts < MIN_EXPERTS:
        return "a single answer to each question leaves no trace of edits, and there is no panel to compare it with"
    return None


def run_test(cases: list[Case], committees: Committees, settings: Settings) -> Tested:
    """A question that is too large, or that stands in the tree a second time, counts in the result and no further."""
    firsts = {id(sheet.group): node for node, sheet in reversed(cases[0].sheets.items())}.values()
    nodes = [node for node in sorted(firsts) if committees.stacks[node].shape[-1] <= LARGEST_TESTED]
    tested = replace(
        committees,
        stacks={node: tested_stack(cases, node, settings) for node in nodes},
        votes={node: committees.votes[node] for node in nodes},
        given={node: weights for node, weights in enumerate(committees.local) if node not in nodes},
        aggregate="judgments",
    )
    model = settings.model.decision_test
    hypotheses = Hypotheses(tested, model.classifier, committees.weights)
    return Tested(hypotheses, examine(hypotheses, model))


def suspect_of(case: Case, tested: Tested, at: int, leanings: Array, settings: Settings) -> DecisionSuspect:
    """`leanings` is (experts, alternatives)."""
    evidence, promoted = tested.evidence, tested.hypotheses.winner[at]
    seats = np.argsort(-evidence.experts[at].sum(axis=1), kind="stable")[: tested.suspects[at].sum()]
    shares = evidence.experts[at, seats] / np.maximum(evidence.experts[at, seats].sum(axis=1, keepdims=True), 1e-30)
    overall = np.average(shares, axis=0, weights=tested.chance[at, seats] + 1e-30)
    of_edits, leans = overall[EDITS].sum(), leanings[seats, promoted].max() >= _STRONG_LEANING
    basis = "leaning" if of_edits <= 1 - _CLEARLY else "edits" if of_edits >= _CLEARLY and not leans else "both"
    return DecisionSuspect(
        promoted=case.alternatives[promoted],
        over=case.alternatives[evidence.over[at]],
        experts=[case.experts[seat] for seat in seats],
        attack=GROUP_ATTACKS[overall.argmax()],
        basis=basis,
        cells=_cells(case, tested, at, dict(zip(seats.tolist(), shares)), settings),
    )


class _Lead(NamedTuple):
    """One suspect's answers to one question."""

    seat: int
    node: int
    promoted: int
    over: int
    attack: str


def _leads(tested: Tested, at: int, shares: dict[int, Array]) -> Iterator[_Lead]:
    """For each suspect, the questions that speak for their likely attack, strongest first."""
    evidence = tested.evidence
    for seat, of_attacks in shares.items():
        ratios = evidence.matrices[at, seat] * of_attacks
        totals = ratios.sum(axis=1)
        for column in np.argsort(-totals, kind="stable")[: max((totals > 1).sum(), 1)]:
            yield _Lead(
                seat=seat,
                node=tested.hypotheses.nodes[column],
                promoted=evidence.promoted_items[at, column],
                over=evidence.over_items[at, column],
                attack=GROUP_ATTACKS[ratios[column].argmax()],
            )


def _cells(
    case: Case, tested: Tested, at: int, shares: dict[int, Array], settings: Settings
) -> dict[str, dict[str, list[list[str]]]]:
    leads, stacks = list(_leads(tested, at, shares)), tested.hypotheses.committees.stacks
    marks: dict[int, Array] = {}
    for places, stack in by_size(stacks[lead.node][at, lead.seat] for lead in leads):
        marks.update(zip(places, _marks(stack, [leads[place] for place in places], settings)))
    found: dict[str, dict[str, list[list[str]]]] = {case.experts[seat]: {} for seat in shares}
    for place, lead in enumerate(leads):
        names, question = case.items[lead.node], case.sheets[lead.node].group.question or ""
        cells = cells_of(marks[place], lead.promoted)
        found[case.experts[lead.seat]][question] = [[names[row], names[column]] for row, column in cells]
    return found


def _marks(stack: Array, leads: list[_Lead], settings: Settings) -> Array:
    promoted, over = np.array([(lead.promoted, lead.over) for lead in leads]).T
    inflated = np.array([lead.attack == "inflate" for lead in leads])
    kinds = np.array(
        [0 if whole else classifier.KNOWN_ATTACKS.index(lead.attack) for lead, whole in zip(leads, inflated)]
    )
    edited = marked_cells(stack, settings.method, promoted, over, kinds, settings.model.cell_marker)
    rows, columns = np.indices(stack.shape[1:])
    both_rows = ((rows == promoted[:, None, None]) | (columns == over[:, None, None])) & (rows != columns)
    return np.where(inflated[:, None, None], both_rows & ~np.isnan(stack), edited)
