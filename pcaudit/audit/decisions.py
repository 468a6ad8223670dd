"""The result for each decision: who won, what that rests on, and whether there is evidence of a push."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pcaudit.audit import decision_test, influence
from pcaudit.audit.decision_test import DecisionSuspect
from pcaudit.audit.influence import LARGEST_ATTACKED, Exposure, Ranking, ranking_of
from pcaudit.audit.leanings import leanings
from pcaudit.audit.robust import robust
from pcaudit.audit.sensitivity import Flips, flips, stability
from pcaudit.audit.settings import NOT_ASSESSED, SUSPICIOUS, Settings
from pcaudit.audit.synthesis import Case, batches, decision_case, experts_of, told_apart
from pcaudit.audit.tree import Hierarchy
from pcaudit.core.committees import Committees
from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.priorities import TIE
from pcaudit.core.record import as_json, listed, name_key
from pcaudit.core.stacks import Array
from pcaudit.core.synthesis import global_weights, ranking

Weights = dict[str, float]
MOST_EXPERTS = 200  # that the test was calibrated for


class NodeResult(NamedTuple):
    question: str | None
    parent: str | None
    local_weight: float | None
    global_weight: float | None
    weights: Weights | None
    experts: int  # 0 if the weights are given


class Sensitivity(NamedTuple):
    criterion: str
    weight: float
    flips_at: float | None
    to: str | None


class Curve(NamedTuple):
    """What a plot of one Sensitivity needs."""

    node: int
    item: int
    ends: Array  # (2, alternatives): the totals when the criterion's weight is 0 and 1


@dataclass(frozen=True)
class Decision:
    hierarchy: Hierarchy
    experts: list[str]
    alternatives: tuple[str, ...]
    nodes: list[NodeResult]
    case: Case | None = None  # as it was counted; None if there is no result
    weights: Weights | None = None
    winner: str | None = None  # None also for a tie
    winner_as_given: str | None = None  # where a robust aggregation made it another
    runner_up: str | None = None
    margin: float | None = None
    decisive: list[str] = field(default_factory=list)
    smallest_decisive: list[str] | None = None
    sensitivity: list[Sensitivity] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    stability: Weights | None = None
    exposure: Exposure | None = None
    leanings: dict[str, Weights] = field(default_factory=dict)
    p_value: float | None = None
    verdict: str = NOT_ASSESSED
    reason: str | None = None
    suspect: DecisionSuspect | None = None
    without_suspects: Ranking | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def supply(self) -> str | None:
        """The lines of a decision file that would give a result."""
        gap = self.hierarchy.gap
        return "\n".join(gap.lines) + "\n" if gap and gap.lines else None

    @property
    def decision(self) -> str | None:
        return self.hierarchy.key

    @property
    def goal(self) -> str | None:
        return self.hierarchy.goal

    @property
    def criteria_only(self) -> bool:
        return bool(self.case and self.case.tree.criteria_only)

    def to_dict(self) -> dict[str, Any]:
        return {name: as_json(getattr(self, name)) for name in FIELDS}


FIELDS = ("decision", "goal", "experts", "alternatives", "criteria_only", "weights", "winner", "runner_up", "margin",
          "nodes", "decisive", "smallest_decisive", "sensitivity", "stability", "exposure", "leanings", "p_value",
          "verdict", "reason", "supply", "suspect", "without_suspects", "winner_as_given", "notes")  # fmt: skip


def audit_decisions(hierarchies: Sequence[Hierarchy], settings: Settings) -> list[Decision]:
    found = {at: _without_result(hierarchy) for at, hierarchy in enumerate(hierarchies) if hierarchy.gap}
    whole = [at for at in range(len(hierarchies)) if at not in found]
    cases = [decision_case(hierarchies[at], ideal=settings.decision_file.synthesis == "ideal") for at in whole]
    for positions, committees in batches(cases, settings):
        batch = _Batch([cases[at] for at in positions], committees, settings)
        found |= {whole[at]: batch.decision(number, hierarchies[whole[at]]) for number, at in enumerate(positions)}
    return [found[at] for at in range(len(hierarchies))]


def _without_result(hierarchy: Hierarchy) -> Decision:
    assert hierarchy.gap
    return Decision(
        hierarchy=hierarchy,
        experts=experts_of(hierarchy),
        alternatives=hierarchy.alternatives,
        nodes=[_node(hierarchy, node) for node in range(len(hierarchy.nodes))],
        reason=hierarchy.gap.reason,
        notes=hierarchy.notes,
    )


def _node(
    hierarchy: Hierarchy,
    node: int,
    local: float | None = None,
    share: float | None = None,
    weights: Weights | None = None,
) -> NodeResult:
    question, parent, _ = hierarchy.nodes[node]
    return NodeResult(
        question=question.name,
        parent=None if parent is None else hierarchy.nodes[parent].question.name,
        local_weight=local,
        global_weight=share,
        weights=weights,
        experts=len(question.group.places) if question.group else 0,
    )


class _Batch:
    """The numerics of decisions of one shape, all at once."""

    def __init__(self, cases: list[Case], plain: Committees, settings: Settings) -> None:
        self.cases, self.plain, self.settings = cases, plain, settings
        self.reason = decision_test.why_untestable(plain)
        self.tested = None if self.reason else decision_test.run_test(cases, plain, settings)
        counted = robust(plain, self.tested) if self.tested and settings.aggregate == "robust" else plain
        self.counted = counted
        self.order = ranking(counted.weights)
        self.shares = global_weights(counted.tree, counted.local)
        self.decisive = influence.decisive(counted)
        self.smallest = influence.smallest_decisive(counted)
        self.exposure = influence.exposure(counted)
        self.flips: dict[int, Flips] = flips(counted)
        self.stability = stability(counted)
        self.leanings = leanings(plain)

    def decision(self, at: int, hierarchy: Hierarchy) -> Decision:
        case, weights, (first, second) = self.cases[at], self.counted.weights[at], self.order[at, :2]
        names, margin = case.alternatives, abs(float(weights[first] - weights[second]))
        tied = margin < TIE
        p_value = float(self.tested.evidence.p_value[at]) if self.tested else None
        suspect, without = self._finding(at) if self.settings.verdict(p_value) == SUSPICIOUS else (None, None)
        sensitivity, curves = self._sensitivity(at, hierarchy)
        level = [name for name, weight in zip(names, weights) if weights[first] - weight < TIE]
        as_given = names[ranking(self.plain.weights[at])[0]]
        leaning = zip(case.experts, self.leanings[at].round(3).tolist()) if len(case.experts) >= MIN_EXPERTS else ()
        return Decision(
            hierarchy=hierarchy,
            experts=case.experts,
            alternatives=names,
            nodes=list(self._nodes(at, hierarchy)),
            case=case if self.counted is self.plain else case.as_counted(self.counted, at),
            weights=dict(zip(names, weights.tolist())),
            winner=None if tied else names[first],
            runner_up=None if tied else names[second],
            margin=margin,
            decisive=_named(case, self.decisive[at]),
            smallest_decisive=_named(case, self.smallest[at]) or None,
            sensitivity=sensitivity,
            curves=curves,
            stability=dict(zip(names, self.stability[at].round(4).tolist())),
            exposure=self.exposure[at],
            leanings={expert: dict(zip(names, own)) for expert, own in leaning},
            p_value=p_value,
            verdict=self.settings.verdict(p_value),
            reason=f"{listed(level, 6)} are tied" if tied else self.reason,
            winner_as_given=None if as_given == names[first] else as_given,
            suspect=suspect,
            without_suspects=without,
            notes=[*hierarchy.notes, *self._notes(at)],
        )

    def _nodes(self, at: int, hierarchy: Hierarchy) -> Iterator[NodeResult]:
        local = [weights[at].tolist() for weights in self.counted.local]
        for node, (_, parent, item) in enumerate(hierarchy.nodes):
            weights = dict(zip(self.cases[at].items[node], local[node]))
            own = 1.0 if parent is None else local[parent][item]
            yield _node(hierarchy, node, own, float(self.shares[node][at]), weights)

    def _sensitivity(self, at: int, hierarchy: Hierarchy) -> tuple[list[Sensitivity], list[Curve]]:
        case = self.cases[at]
        criteria = [(node, item) for node in self.flips for item in range(len(case.items[node]))]
        names = told_apart(criteria, [node.question for node in hierarchy.nodes], case.items)
        found = []
        for (node, item), name in zip(criteria, names):
            flips_at, to = self.flips[node].at.item(at, item), case.alternatives[self.flips[node].to[at, item]]
            flip = {"flips_at": None, "to": None} if np.isnan(flips_at) else {"flips_at": flips_at, "to": to}
            found.append(Sensitivity(criterion=name, weight=self.counted.local[node].item(at, item), **flip))
        return found, [Curve(node, item, self.flips[node].ends[at, item]) for node, item in criteria]

    def _finding(self, at: int) -> tuple[DecisionSuspect, Ranking | None]:
        assert self.tested
        case, marked = self.cases[at], self.tested.suspects[at]
        suspect = decision_test.suspect_of(case, self.tested, at, self.leanings[at], self.settings)
        if marked.all():
            return suspect, None
        weights = influence.without_marked(self.plain[at : at + 1], marked[None])[0]
        return suspect, ranking_of(suspect.experts, case.alternatives, weights, self.tested.hypotheses.winner[at])

    def _notes(self, at: int) -> Iterator[str]:
        case = self.cases[at]
        asked = [{name_key(r.expert or "") for r in sheet.group.members} for sheet in case.sheets.values()]
        missing = set.union(*asked) - set.intersection(*asked)
        if skipped := [name for name in case.experts if name_key(name) in missing]:
            yield f"not every question was answered by {listed(skipped, 5)}; each is weighed by those who answered it"
        if not self.tested:
            return
        if large := [s.group.question or "" for s in case.sheets.values() if s.stack.shape[-1] > LARGEST_ATTACKED]:
            yield f"the test leaves out questions of more than {LARGEST_ATTACKED} items: {listed(large, 4)}"
        if len(case.experts) < MIN_EXPERTS:
            yield "with no panel to compare against, the test pools only the traces of edits across the questions"
        if len(case.experts) > MOST_EXPERTS:
            yield f"the test's false alarms were measured for up to {MOST_EXPERTS} experts"
        if self.settings.model.decisions is None:
            yield "this model has format 1 and no decision test, so the decision test comes from the shipped model"


def _named(case: Case, marked: Array) -> list[str]:
    return [expert for expert, is_marked in zip(case.experts, marked.tolist()) if is_marked]
