"""Run the group test on a batch of panels or decisions, and say whom and what it points to."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pcaudit.audit.evidence.matrices import NO_TRACES, cells_of
from pcaudit.audit.results.cases import Case, tested_stack
from pcaudit.audit.results.leanings import leanings
from pcaudit.audit.settings import SUSPICIOUS, Settings
from pcaudit.core.committees import Committees
from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.points import as_shares
from pcaudit.core.stacks import Array, by_size, holds_marks
from pcaudit.core.synthesis import global_weights
from pcaudit.detectors.group.hypotheses import posterior
from pcaudit.detectors.group.test import ATTACK_NAMES, EDITS, Findings
from pcaudit.detectors.matrix.cells import marked_cells
from pcaudit.detectors.matrix.classifier import KNOWN_ATTACKS, LARGEST_TESTED
from pcaudit.detectors.model_file import FORMAT_VERSION

_CLEARLY = 0.75  # the share of the evidence that makes one basis the only one
_STRONG_LEANING = 2.0  # z
_ONE_VOICE = f"fewer than {MIN_EXPERTS} experts gave distinct answers that can be assessed"


class GroupSuspect(NamedTuple):
    promoted: str
    over: str
    experts: list[str]  # likeliest first; none if the evidence is only in what adds up over them
    attack: str
    basis: str  # edits, leaning or both
    cells: dict[str, dict[str, list[list[str]]]]  # by expert and question


class Tested(NamedTuple):
    committees: Committees  # the answers that count as evidence
    findings: Findings

    @property
    def chance(self) -> Array:
        """(decisions, experts): of having taken part, if anyone did."""
        return posterior(self.findings.experts.mean(axis=2))


class GroupResult(NamedTuple):
    reason: str | None  # why there is no p-value
    p_value: float | None = None
    evidence: dict[str, Any] | None = None
    suspect: GroupSuspect | None = None


def model_note(settings: Settings) -> str | None:
    if (version := settings.model.version) == FORMAT_VERSION:
        return None
    return (
        f"this model has format {version}, whose group test flags honest real committees far more often than the "
        "level says; use the shipped model, or rebuild this one with `pcaudit train --keep`"
    )


def examine(cases: list[Case], committees: Committees, settings: Settings) -> tuple[Tested | None, list[GroupResult]]:
    """Marks, and a question that is too large or stands in the tree a second time, count in the result and no further.

    Grades are tested as any other matrices, while the winner and its lead are those of the tender's arithmetic.
    """
    firsts = {id(sheet.group): node for node, sheet in reversed(cases[0].sheets.items())}.values()
    nodes = [node for node in sorted(firsts) if 1 < committees.stacks[node].shape[-2] <= LARGEST_TESTED]
    answers = replace(
        committees,
        stacks={node: tested_stack(cases, node, settings) for node in nodes},
        votes={node: committees.votes[node] for node in nodes},
        tree=committees.tree._replace(points=False),
        given={node: as_shares(weights) for node, weights in enumerate(committees.local) if node not in nodes},
        aggregate="judgments",
    )
    if reason := _why_not(committees, nodes) or settings.model.groups.why_not(answers):
        return None, [GroupResult(reason)] * len(cases)
    tested = Tested(answers, settings.model.groups.examine(answers, committees.weights))
    flagged = [at for at, p in enumerate(tested.findings.p_value.tolist()) if settings.verdict(p) == SUSPICIOUS]
    suspects = _suspects(cases, tested, flagged, leanings(committees), settings) if flagged else {}
    return tested, [_result(tested.findings, at, suspects.get(at)) for at in range(len(cases))]


def _why_not(committees: Committees, nodes: list[int]) -> str | None:
    if not nodes and all(map(holds_marks, committees.stacks.values())):
        return NO_TRACES
    if not nodes:
        return f"the group test needs a judged question of up to {LARGEST_TESTED} items"
    shares = global_weights(committees.tree, committees.local)
    return None if any(shares[node].any() for node in nodes) else "every judged question weighs 0"


def _result(findings: Findings, at: int, suspect: GroupSuspect | None) -> GroupResult:
    if np.isnan(p_value := findings.p_value.item(at)):
        return GroupResult(_ONE_VOICE)
    evidence = findings.strata[at].evidence(findings.score.item(at), p_value)
    return GroupResult(reason=None, p_value=p_value, evidence=evidence, suspect=suspect)


def _suspects(
    cases: list[Case], tested: Tested, flagged: list[int], leaning: Array, settings: Settings
) -> dict[int, GroupSuspect]:
    """Their cells are marked all at once, which is many times as quick."""
    found = {at: _suspect(cases[at], tested, at, leaning[at]) for at in flagged}
    leads = [lead for at, (_, shares) in found.items() for lead in _leads(tested, at, shares)]
    marks: dict[int, Array] = {}
    for places, stack in by_size(tested.committees.stacks[lead.node][lead.at, lead.seat] for lead in leads):
        marks |= dict(zip(places, _marks(stack, [leads[place] for place in places], settings)))
    for place, lead in enumerate(leads):
        case = cases[lead.at]
        names, question = case.items[lead.node], case.sheets[lead.node].group.question or ""
        own = found[lead.at][0].cells.setdefault(case.experts[lead.seat], {})
        own[question] = [[names[row], names[column]] for row, column in cells_of(marks[place], lead.promoted)]
    return {at: suspect for at, (suspect, _) in found.items()}


def _suspect(case: Case, tested: Tested, at: int, leaning: Array) -> tuple[GroupSuspect, dict[int, Array]]:
    """Still without cells; and by seat, each attack's share of the evidence. `leaning` is (experts, alternatives)."""
    findings, promoted, named = tested.findings, tested.findings.promoted[at], tested.findings.named[at].sum()
    seats = np.argsort(-findings.experts[at].sum(axis=1), kind="stable")[: max(named, 1)]
    shares = findings.experts[at, seats] / np.maximum(findings.experts[at, seats].sum(axis=1, keepdims=True), 1e-30)
    overall = np.average(shares, axis=0, weights=tested.chance[at, seats] + 1e-30)
    of_edits, leans = overall[EDITS].sum(), leaning[seats, promoted].max() >= _STRONG_LEANING
    basis = "leaning" if of_edits <= 1 - _CLEARLY else "edits" if of_edits >= _CLEARLY and not leans else "both"
    suspect = GroupSuspect(
        promoted=case.alternatives[promoted],
        over=case.alternatives[findings.over[at]],
        experts=[case.experts[seat] for seat in seats[:named]],
        attack=ATTACK_NAMES[overall.argmax()],
        basis=basis,
        cells={},
    )
    return suspect, dict(zip(seats[:named].tolist(), shares))


class _Lead(NamedTuple):
    """One suspect's answers to one question."""

    at: int
    seat: int
    node: int
    promoted: int
    over: int
    attack: str


def _leads(tested: Tested, at: int, shares: dict[int, Array]) -> Iterator[_Lead]:
    """For each suspect, the questions that speak for their likely attack, strongest first."""
    findings, nodes = tested.findings, list(tested.committees.stacks)
    for seat, of_attacks in shares.items():
        ratios = findings.matrices[at, seat] * of_attacks
        totals = ratios.sum(axis=1)
        for column in np.argsort(-totals, kind="stable")[: max((totals > 1).sum(), 1)]:
            yield _Lead(
                at=at,
                seat=seat,
                node=nodes[column],
                promoted=findings.promoted_items[at, column],
                over=findings.over_items[at, column],
                attack=ATTACK_NAMES[ratios[column].argmax()],
            )


def _marks(stack: Array, leads: list[_Lead], settings: Settings) -> Array:
    promoted, over = np.array([(lead.promoted, lead.over) for lead in leads]).T
    inflated = np.array([lead.attack == "inflate" for lead in leads])
    kinds = np.array([0 if whole else KNOWN_ATTACKS.index(lead.attack) for lead, whole in zip(leads, inflated)])
    edited = marked_cells(stack, settings.method, promoted, over, kinds, settings.model.cell_marker)
    rows, columns = np.indices(stack.shape[1:])
    both_rows = ((rows == promoted[:, None, None]) | (columns == over[:, None, None])) & (rows != columns)
    return np.where(inflated[:, None, None], both_rows & ~np.isnan(stack), edited)
