"""The result for each panel."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pcaudit.audit import influence
from pcaudit.audit.duplicates import Copies, find_copies
from pcaudit.audit.grouping import Group, by_shape, find_groups
from pcaudit.audit.matrices import Result, without_cells
from pcaudit.audit.settings import SUSPICIOUS, Settings
from pcaudit.core.groups import MIN_EXPERTS, by_judgments, by_priorities, consensus
from pcaudit.core.priorities import TIE, priorities
from pcaudit.core.record import name_key
from pcaudit.core.stacks import Array
from pcaudit.detectors.classifier import ATTACKS
from pcaudit.detectors.evidence import examine_panels, suspect_cells
from pcaudit.detectors.pooling import Panels
from pcaudit.detectors.row_ratio import row_ratio
from pcaudit.detectors.view import View, measure

Weights = dict[str, float]


class PanelSuspect(NamedTuple):
    promoted: str
    over: str
    experts: list[str]
    attack: str
    cells: dict[str, list[list[str]]]  # for each of those experts


class Ranking(NamedTuple):
    """The group's result with some experts, or some of their answers, left out."""

    experts: list[str]
    weights: Weights
    winner: str
    changed: bool


@dataclass(frozen=True)
class Panel:
    group: Group
    weights: Weights
    winner: str
    runner_up: str
    margin: float
    consensus: float
    expert_weights: Array
    decisive: list[str]
    exposure: dict[str, dict[str, int] | None] | None
    p_value: float | None
    verdict: str
    reason: str | None
    suspect: PanelSuspect | None
    without_suspects: Ranking | None
    estimate: Ranking | None
    duplicates: list[list[str]] = field(default_factory=list)
    duplicate_evidence: list[Copies] = field(default_factory=list)

    @property
    def swayed(self) -> bool:
        """Whether the winner changes without the suspects, or without their suspect answers."""
        return any(ranking and ranking.changed for ranking in (self.without_suspects, self.estimate))

    @property
    def tied(self) -> bool:
        return self.margin < TIE

    @property
    def notes(self) -> list[str]:
        tie = [f"{self.winner} and {self.runner_up} are tied"] if self.tied else []
        return [*self.group.notes, *tie, *filter(None, [self.reason])]

    def to_dict(self) -> dict[str, Any]:
        group = self.group
        data = {"question": group.question, "experts": group.experts, "alternatives": list(group.alternatives)}
        for name, value in vars(self).items():
            if name not in ("group", "expert_weights"):
                data[name] = value._asdict() if hasattr(value, "_asdict") else value
        return data | {"duplicate_evidence": [c._asdict() for c in self.duplicate_evidence], "notes": self.notes}


def audit_panels(results: Sequence[Result], settings: Settings) -> list[Panel]:
    groups = find_groups([result.record for result in results])
    panels: dict[int, Panel] = {}
    for positions, stack in by_shape(groups):
        batch = Panels(stack, settings.method, settings.model.classifier)
        panels.update(zip(positions, _audit([groups[at] for at in positions], batch, results, settings)))
    return [
        replace(panels[at], duplicates=duplicates, duplicate_evidence=evidence)
        for at, (duplicates, evidence) in enumerate(find_copies(groups, settings.level))
    ]


def _audit(groups: list[Group], batch: Panels, results: Sequence[Result], settings: Settings) -> Iterator[Panel]:
    sizes, aggregate = settings.model.classifier.sizes, settings.aggregate
    found, agreement = examine_panels(batch, settings.model), consensus(batch.weights)
    voice = influence.voices(batch, aggregate, found.p_value)
    weights, decisive = influence.group_weights(batch, aggregate, voice), influence.decisive(batch, aggregate, voice)
    exposure = influence.exposure(batch) if batch.n <= sizes[-1] else [None] * batch.count
    for at, group in enumerate(groups):
        names, (first, second) = group.alternatives, np.argsort(-weights[at], kind="stable")[:2]
        p_value = None if np.isnan(found.p_value[at]) else float(found.p_value[at])
        reason, suspect = None, None
        if batch.n not in sizes:
            reason = f"the panel test needs {sizes[0]} to {sizes[-1]} alternatives"
        elif p_value is None:
            reason = f"fewer than {MIN_EXPERTS} experts gave distinct answers that can be assessed"

        # The suspects are those whom the panel test names or, failing that, those who are flagged on their own.
        members = [results[place] for place in group.places]
        if settings.verdict(p_value) == SUSPICIOUS:
            p, q, marked = found.promoted[at], found.over[at], found.experts[at]
            promoted, cells = _pushed_cells(batch, at, p, q, marked)
            experts, pairs = _named(group, marked), ([[names[p], names[k]] for k in np.flatnonzero(c)] for c in cells)
            suspect = PanelSuspect(names[p], names[q], experts, ATTACKS[found.attack[at]], dict(zip(experts, pairs)))
        else:
            marked = np.array([member.suspect is not None for member in members])
            promoted, cells = _flagged_cells(group, [member for member in members if member.suspect])
        without = estimate = None
        if marked.any() and not marked.all():
            kept, repaired = _without(batch.logs[at], group.stack, marked, promoted, cells)
            without = _ranking(group, marked, kept, voice[at, ~marked], weights[at], settings)
            estimate = _ranking(group, marked, repaired, np.where(marked, 1, voice[at]), weights[at], settings)
        yield Panel(
            group,
            dict(zip(names, weights[at].tolist())),
            names[first],
            names[second],
            float(weights[at, first] - weights[at, second]),
            float(agreement[at]),
            batch.weights[at],
            _named(group, decisive[at]),
            exposure[at],
            p_value,
            settings.verdict(p_value),
            reason,
            suspect,
            without,
            estimate,
        )


def _named(group: Group, marked: Array) -> list[str]:
    return [group.experts[at] for at in np.flatnonzero(marked)]


def _pushed_cells(batch: Panels, at: int, p: int, q: int, marked: Array) -> tuple[Array, Array]:
    view = View(measure(batch.stack[at, marked], batch.method))
    promoted, attack = np.full(view.count, p), batch.ratios[:, at, marked, p, q].argmax(axis=0)
    pair = view.hypothesis(promoted, np.full(view.count, q))
    return promoted, suspect_cells(view, row_ratio(view), pair, attack) & (pair >= 0)[:, None]


def _flagged_cells(group: Group, flagged: list[Result]) -> tuple[Array, Array]:
    keys = [name_key(name) for name in group.alternatives]
    promoted, cells = np.zeros(len(flagged), int), np.zeros((len(flagged), len(keys)), bool)
    for at, result in enumerate(flagged):
        assert result.suspect
        promoted[at] = keys.index(name_key(result.suspect.promoted))
        cells[at, [keys.index(name_key(column)) for _, column in result.suspect.cells]] = True
    return promoted, cells


def _without(logs: Array, stack: Array, marked: Array, promoted: Array, cells: Array) -> tuple[Array, Array]:
    """Log judgments without the marked experts, and with only their suspect cells replaced.

    Where an expert's other answers say nothing of those cells, the rest of the panel speaks for them.
    """
    repaired, estimate = logs.copy(), np.log(without_cells(stack[marked], promoted, cells)[0])
    repaired[marked] = np.where(np.isnan(estimate), logs[~marked].mean(axis=0), estimate)
    return logs[~marked], repaired


def _ranking(group: Group, marked: Array, logs: Array, voice: Array, before: Array, settings: Settings) -> Ranking:
    if settings.aggregate == "priorities":
        weights = by_priorities(priorities(np.exp(logs), settings.method)[None], voice[None])[0]
    else:
        weights = by_judgments(logs[None], settings.method, voice[None])[0]
    changed = bool(weights[before.argmax()] * (1 + TIE) < weights.max())
    winner = group.alternatives[(weights if changed else before).argmax()]
    return Ranking(_named(group, marked), dict(zip(group.alternatives, weights.tolist())), winner, changed)
