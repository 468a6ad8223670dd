"""The result for each panel."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pcaudit.audit.evidence.duplicates import Copies, find_copies
from pcaudit.audit.evidence.groups import GroupSuspect, examine, model_note
from pcaudit.audit.evidence.matrices import Result, without_cells
from pcaudit.audit.evidence.robust import as_counted
from pcaudit.audit.results.cases import Case, batches, question_case
from pcaudit.audit.results.ranking import Ranking, ranking_of
from pcaudit.audit.settings import Settings
from pcaudit.audit.standing import Standing, standings, without
from pcaudit.audit.structure.grouping import Group, places_of
from pcaudit.core.committees import Committees
from pcaudit.core.groups import consensus
from pcaudit.core.record import as_json, listed
from pcaudit.core.stacks import Array


class PanelSuspect(NamedTuple):
    promoted: str
    over: str
    experts: list[str]
    attack: str
    cells: dict[str, list[list[str]]]  # for each of those experts
    basis: str


@dataclass(frozen=True, kw_only=True)
class Panel(Standing):
    group: Group
    consensus: float
    expert_weights: Array  # in the group's order
    suspect: PanelSuspect | None
    estimate: Ranking | None
    caution: str | None = None  # about the model
    duplicates: list[list[str]] = field(default_factory=list)
    duplicate_evidence: list[Copies] = field(default_factory=list)

    @property
    def swayed(self) -> bool:
        """Whether the winner changes without the suspects, or without their suspect answers."""
        return any(ranking and ranking.changed for ranking in (self.without_suspects, self.estimate))

    @property
    def notes(self) -> list[str]:
        tie = [f"{listed(self.tied, 6)} are tied"] if self.tied else []
        return [*self.group.notes, *tie, *filter(None, [self.reason, self.caution])]

    def to_dict(self) -> dict[str, Any]:
        return {name: as_json(getattr(self.group if name in _OF_GROUP else self, name)) for name in FIELDS}


_OF_GROUP = ("question", "experts", "alternatives", "decision")
FIELDS = ("question", "experts", "alternatives", "weights", "winner", "runner_up", "margin", "consensus", "decisive",
          "exposure", "p_value", "verdict", "reason", "suspect", "without_suspects", "estimate", "duplicates",
          "duplicate_evidence", "notes", "decision", "votes", "winner_with_equal_votes", "evidence")  # fmt: skip


def audit_panels(
    groups: Sequence[Group], in_points: Collection[int], results: Sequence[Result], settings: Settings
) -> list[Panel]:
    """`in_points` holds the ids of the groups whose answers a tender adds up."""
    groups = [group for group in groups if group.is_panel]
    cases = [question_case(group, id(group) in in_points) for group in groups]
    panels: dict[int, Panel] = {}
    for positions, committees in batches(cases, settings):
        panels.update(zip(positions, _audit([cases[at] for at in positions], committees, results, settings)))
    return [
        replace(panels[at], duplicates=duplicates, duplicate_evidence=evidence)
        for at, (duplicates, evidence) in enumerate(find_copies(groups, settings.level))
    ]


def _audit(cases: list[Case], plain: Committees, results: Sequence[Result], settings: Settings) -> Iterator[Panel]:
    tested, tests = examine(cases, plain, settings)
    counted = as_counted(plain, tested)
    agreement = consensus(plain.own_weights[0])
    suspects = [test.suspect and _of_one_question(case, test.suspect) for case, test in zip(cases, tests)]
    marked, marks = map(np.array, zip(*(_marks(case, suspect, results) for case, suspect in zip(cases, suspects))))
    stood = list(standings(cases, plain, counted, tests, settings))
    rests = without([one.case for one in stood if one.case], list(map(Case.named, cases, marked)), settings)
    estimate = _with_cells_replaced(plain, marked, marks) if marked.any() else plain.weights
    for at, (case, standing, rest) in enumerate(zip(cases, stood, rests)):
        group, seats, *_ = case.sheets[0]
        exposure = standing.exposure if plain.stacks[0].shape[-2] <= settings.model.classifier.sizes[-1] else None
        yield Panel(
            **vars(replace(standing, exposure=exposure, without_suspects=rest)),
            group=group,
            consensus=float(agreement[at]),
            expert_weights=plain.own_weights[0][at][np.ix_(seats, places_of(group.alternatives, case.alternatives))],
            suspect=suspects[at],
            estimate=rest and replace(ranking_of(case, estimate[at], counted.weights[at]), experts=rest.experts),
            caution=model_note(settings) if standing.p_value else None,
        )


def _of_one_question(case: Case, suspect: GroupSuspect) -> PanelSuspect:
    """A panel lists its suspects as the input does."""
    experts = [name for name in case.listed_experts if name in suspect.cells]
    cells = {name: next(iter(suspect.cells[name].values())) for name in experts}
    return PanelSuspect(
        suspect.promoted, suspect.over, experts, attack=suspect.attack, cells=cells, basis=suspect.basis
    )


def _marks(case: Case, suspect: PanelSuspect | None, results: Sequence[Result]) -> tuple[Array, Array]:
    """The suspect experts, and their suspect cells in the promoted row.

    They are those whom the group test names or, if it finds nothing, those who are flagged on their own.
    """
    group, seats, stack, *_ = case.sheets[0]
    found: list[tuple[int, str, Sequence[Sequence[str]]]]
    if suspect:
        found = [(case.experts.index(name), suspect.promoted, cells) for name, cells in suspect.cells.items()]
    else:
        alone = ((seat, results[place].suspect) for seat, place in zip(seats, group.places))
        found = [(seat, own.promoted, own.cells) for seat, own in alone if own]
    marked, marks = np.zeros(len(stack), bool), np.zeros(stack.shape, bool)
    for seat, promoted, cells in found:
        row, *columns = places_of([promoted, *(b for a, b in cells if a == promoted)], case.alternatives)
        marked[seat] = marks[seat, row, columns] = True
    return marked, marks


def _with_cells_replaced(plain: Committees, marked: Array, marks: Array) -> Array:
    """(panels, n): the result with only the suspects' marked cells re-estimated.

    Where an expert's other answers say nothing of those cells, the rest of the panel speaks for them.
    """
    logs, clear = plain.logs[0].copy(), ~marked[:, :, None, None]
    others = (logs * clear).sum(axis=1) / np.maximum(clear.sum(axis=1), 1)
    estimate = np.log(without_cells(plain.stacks[0][marked], marks[marked])[0])
    logs[marked] = np.where(np.isnan(estimate), others[marked.nonzero()[0]], estimate)
    return replace(plain, stacks={0: np.exp(logs)}).weights
