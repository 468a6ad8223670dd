"""The result for each panel."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from pcaudit.audit.evidence.duplicates import Copies, find_copies
from pcaudit.audit.evidence.matrices import Result, cells_of, without_cells
from pcaudit.audit.results.cases import Case, batches, question_case, tested_stack
from pcaudit.audit.results.ranking import Ranking, ranking_of
from pcaudit.audit.settings import SUSPICIOUS, Settings
from pcaudit.audit.standing import Standing, standings, without
from pcaudit.audit.structure.grouping import Group, places_of
from pcaudit.core.committees import Committees
from pcaudit.core.groups import MIN_EXPERTS, consensus
from pcaudit.core.record import as_json, listed
from pcaudit.core.stacks import Array
from pcaudit.detectors.group.panel_features import PanelEvidence, examine_panels
from pcaudit.detectors.group.pooling import Panels
from pcaudit.detectors.matrix.cells import marked_cells
from pcaudit.detectors.matrix.classifier import KNOWN_ATTACKS

_UNEASY = 0.2  # the p-value below which `robust` weighs the experts


class PanelSuspect(NamedTuple):
    promoted: str
    over: str
    experts: list[str]
    attack: str
    cells: dict[str, list[list[str]]]  # for each of those experts


@dataclass(frozen=True, kw_only=True)
class Panel(Standing):
    group: Group
    consensus: float
    expert_weights: Array  # in the group's order
    suspect: PanelSuspect | None
    estimate: Ranking | None
    duplicates: list[list[str]] = field(default_factory=list)
    duplicate_evidence: list[Copies] = field(default_factory=list)

    @property
    def swayed(self) -> bool:
        """Whether the winner changes without the suspects, or without their suspect answers."""
        return any(ranking and ranking.changed for ranking in (self.without_suspects, self.estimate))

    @property
    def notes(self) -> list[str]:
        tie = [f"{listed(self.tied, 6)} are tied"] if self.tied else []
        return [*self.group.notes, *tie, *filter(None, [self.reason])]

    def to_dict(self) -> dict[str, Any]:
        return {name: as_json(getattr(self.group if name in _OF_GROUP else self, name)) for name in FIELDS}


_OF_GROUP = ("question", "experts", "alternatives", "decision")
FIELDS = ("question", "experts", "alternatives", "weights", "winner", "runner_up", "margin", "consensus", "decisive",
          "exposure", "p_value", "verdict", "reason", "suspect", "without_suspects", "estimate", "duplicates",
          "duplicate_evidence", "notes", "decision", "votes", "winner_with_equal_votes")  # fmt: skip


def audit_panels(groups: Sequence[Group], results: Sequence[Result], settings: Settings) -> list[Panel]:
    groups = [group for group in groups if group.is_panel]
    cases = list(map(question_case, groups))
    panels: dict[int, Panel] = {}
    for positions, committees in batches(cases, settings):
        panels.update(zip(positions, _audit([cases[at] for at in positions], committees, results, settings)))
    return [
        replace(panels[at], duplicates=duplicates, duplicate_evidence=evidence)
        for at, (duplicates, evidence) in enumerate(find_copies(groups, settings.level))
    ]


def robust_voices(panels: Panels, p_values: Array) -> Array:
    """(panels, experts). Once the test is at all uneasy, an expert counts by the chance that they were not bribed."""
    voice, uneasy = np.ones((panels.count, panels.experts)), p_values <= _UNEASY
    if uneasy.any():
        leader, second = np.argsort(-panels.group, axis=1)[:, :2].T
        voice[uneasy] = np.maximum(1 - panels.chance_bribed(leader, second, 0.3), 0.01)[uneasy]
    return voice


def _audit(cases: list[Case], plain: Committees, results: Sequence[Result], settings: Settings) -> Iterator[Panel]:
    sizes = settings.model.classifier.sizes
    tested = Panels(tested_stack(cases, 0, settings), settings.method, settings.model.classifier)
    found = examine_panels(tested, settings.model.panel_network, settings.model.panel_reference)
    counted = plain.with_voices(robust_voices(tested, found.p_value)) if settings.aggregate == "robust" else plain
    agreement = consensus(plain.own_weights[0])
    suspects, marked, marks = _suspects(cases, tested, found, results, settings)
    stood = list(standings(cases, plain, counted, settings))
    rests = without([one.case for one in stood if one.case], list(map(Case.named, cases, marked)), settings)
    estimate = _with_cells_replaced(plain, counted, marked, marks)
    for at, (case, standing, rest) in enumerate(zip(cases, stood, rests)):
        group, seats, *_ = case.sheets[0]
        p_value = None if np.isnan(found.p_value[at]) else float(found.p_value[at])
        reason = None
        if tested.n not in sizes:
            reason = f"the panel test needs {sizes[0]} to {sizes[-1]} alternatives"
        elif p_value is None:
            reason = f"fewer than {MIN_EXPERTS} experts gave distinct answers that can be assessed"
        if tested.n > sizes[-1]:
            standing = replace(standing, exposure=None)
        standing = replace(
            standing, p_value=p_value, verdict=settings.verdict(p_value), reason=reason, without_suspects=rest
        )
        yield Panel(
            **vars(standing),
            group=group,
            consensus=float(agreement[at]),
            expert_weights=plain.own_weights[0][at][np.ix_(seats, places_of(group.alternatives, case.alternatives))],
            suspect=suspects.get(at),
            estimate=rest and replace(ranking_of(case, estimate[at], counted.weights[at]), experts=rest.experts),
        )


def _suspects(
    cases: list[Case], tested: Panels, found: PanelEvidence, results: Sequence[Result], settings: Settings
) -> tuple[dict[int, PanelSuspect], Array, Array]:
    """The findings; the suspect experts of each panel; and their suspect cells in the promoted row.

    The suspects are those whom the panel test names or, failing that, those who are flagged on their own.
    """
    suspects, marked, marks = {}, np.zeros(tested.stack.shape[:2], bool), np.zeros(tested.stack.shape, bool)
    for at, case in enumerate(cases):
        names, (group, seats, *_) = case.alternatives, case.sheets[0]
        if settings.verdict(found.p_value[at]) == SUSPICIOUS:
            p, q, marked[at] = found.promoted[at], found.over[at], found.experts[at]
            attack = tested.ratios[:, at, marked[at], p, q].argmax(axis=0)
            pair = np.full(len(attack), p), np.full(len(attack), q)
            cells = marked_cells(tested.stack[at, marked[at]], tested.method, *pair, attack, settings.model.cell_marker)
            cells &= (tested.weights[at, marked[at], p] > tested.weights[at, marked[at], q])[:, None, None]
            marks[at, marked[at], p] = cells[:, p]
            experts = case.named(marked[at])
            pairs = ([[names[row], names[column]] for row, column in cells_of(own, p)] for own in cells)
            suspects[at] = PanelSuspect(
                promoted=names[p],
                over=names[q],
                experts=experts,
                attack=KNOWN_ATTACKS[found.attack[at]],
                cells=dict(
                    sorted(zip(compress(case.experts, marked[at]), pairs), key=lambda own: experts.index(own[0]))
                ),
            )
            continue
        for seat, place in zip(seats, group.places):
            if suspect := results[place].suspect:
                p, *columns = places_of(
                    [suspect.promoted, *(b for a, b in suspect.cells if a == suspect.promoted)], names
                )
                marked[at, seat] = marks[at, seat, p, columns] = True
    return suspects, marked, marks


def _with_cells_replaced(plain: Committees, counted: Committees, marked: Array, marks: Array) -> Array:
    """(panels, n): the result with only the suspects' marked cells re-estimated, and their votes in full.

    Where an expert's other answers say nothing of those cells, the rest of the panel speaks for them.
    """
    logs, clear = plain.logs[0].copy(), ~marked[:, :, None, None]
    others = (logs * clear).sum(axis=1) / np.maximum(clear.sum(axis=1), 1)
    estimate = np.log(without_cells(plain.stacks[0][marked], marks[marked])[0])
    logs[marked] = np.where(np.isnan(estimate), others[marked.nonzero()[0]], estimate)
    votes = np.where(marked, plain.votes[0], counted.votes[0])
    return replace(plain, stacks={0: np.exp(logs)}, votes={0: votes}).weights
