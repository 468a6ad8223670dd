"""The result for each decision: who won, what that rests on, and whether there is evidence of a push."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pcaudit.audit.evidence.groups import GroupSuspect, examine, model_note
from pcaudit.audit.evidence.matrices import NO_TRACES
from pcaudit.audit.evidence.robust import as_counted
from pcaudit.audit.fragility import influence
from pcaudit.audit.fragility.sensitivity import Flips, flips, stability
from pcaudit.audit.results.cases import Case, batches, decision_case, experts_of, given_weights, told_apart
from pcaudit.audit.results.leanings import leanings
from pcaudit.audit.results.ranking import Ranking, ranking_of
from pcaudit.audit.settings import Settings
from pcaudit.audit.standing import Standing, Weights, standings, without
from pcaudit.audit.structure.given import Given, measure_misgivings, weight_misgivings
from pcaudit.audit.structure.people import Doubt
from pcaudit.audit.structure.tender import high_grades
from pcaudit.audit.structure.tree import Hierarchy
from pcaudit.core.committees import Committees
from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.points import Scoring, as_shares
from pcaudit.core.record import as_json, listed, name_key
from pcaudit.core.stacks import Array
from pcaudit.core.synthesis import global_weights, item_values, totals, winners
from pcaudit.core.toml import toml_key
from pcaudit.detectors.matrix.classifier import LARGEST_TESTED

MOST_EXPERTS = 200  # that the test was calibrated for


class NodeResult(NamedTuple):
    question: str | None
    parent: str | None
    local_weight: float | None
    global_weight: float | None
    weights: Weights | None
    experts: int  # 0 if the weights are given
    coefficients: Weights | None = None  # in a tender, of a question on the alternatives
    points: Weights | None = None  # those, times the criterion's points


class GivenResult(NamedTuple):
    question: str
    values: Weights
    lower_is_better: bool
    weights: Weights
    formula: dict[str, Any] | None  # its name, and the base, x or exponent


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


@dataclass(frozen=True, kw_only=True)
class Decision(Standing):
    hierarchy: Hierarchy
    experts: list[str]
    alternatives: tuple[str, ...]
    nodes: list[NodeResult]
    parts: dict[str, Weights] = field(default_factory=dict)  # what each of the goal's items adds to each total
    winner_as_given: str | None = None  # where a robust aggregation made it another
    smallest_decisive: list[str] | None = None
    sensitivity: list[Sensitivity] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    stability: Weights | None = None
    leanings: dict[str, Weights] = field(default_factory=dict)
    suspect: GroupSuspect | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    scoring: Scoring = field(default_factory=Scoring)

    @property
    def given(self) -> list[GivenResult]:
        fixed = [(question, question.given) for question, *_ in self.hierarchy.nodes if question.given]
        return [
            GivenResult(
                question=question.title,
                values=one.values,
                lower_is_better=one.prefers_lower,
                weights=dict(zip(question.items, given_weights(one, question.items).tolist())),
                formula={"name": one.formula, "base": one.base, "x": one.x, "exponent": one.exponent}
                if one.formula
                else None,
            )
            for question, one in fixed
        ]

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
        return {name: as_json(getattr(self, name)) for name in FIELDS} | {"weights": self.weights or None}


FIELDS = ("decision", "goal", "experts", "alternatives", "criteria_only", "weights", "winner", "runner_up", "margin",
          "nodes", "decisive", "smallest_decisive", "sensitivity", "stability", "exposure", "leanings", "p_value",
          "verdict", "reason", "supply", "suspect", "without_suspects", "winner_as_given", "notes", "votes",
          "winner_with_equal_votes", "given", "doubts", "evidence", "totals")  # fmt: skip


def audit_decisions(hierarchies: Sequence[Hierarchy], settings: Settings) -> list[Decision]:
    found = {at: _without_result(hierarchy) for at, hierarchy in enumerate(hierarchies) if hierarchy.gap}
    whole = [at for at in range(len(hierarchies)) if at not in found]
    cases = [decision_case(hierarchies[at], settings.decision_file) for at in whole]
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
        tested, tests = examine(cases, plain, settings)
        self.counted = counted = as_counted(plain, tested)
        self.standings = list(standings(cases, plain, counted, tests, settings))
        self.parts = item_values(counted.tree, counted.local)[0] * counted.local[0][..., None]
        self.shares = global_weights(counted.tree, counted.local)
        self.smallest = influence.smallest_decisive(counted)
        self.flips: dict[int, Flips] = flips(counted)
        self.stability = stability(counted)
        self.leanings = leanings(plain)
        self.suspects = [test.suspect for test in tests]
        self.without = without(cases, [suspect.experts if suspect else [] for suspect in self.suspects], settings)

    def decision(self, at: int, hierarchy: Hierarchy) -> Decision:
        case, standing = self.cases[at], self.standings[at]
        sensitivity, curves = self._sensitivity(at, hierarchy)
        as_given = case.alternative(int(winners(self.plain.weights[at])))
        leanings = dict(zip(case.experts, map(case.by_name, self.leanings[at].round(3))))
        parts = dict(zip(case.items[0], map(case.by_name, self.parts[at] / (self.parts[at].sum() or 1))))
        reason = f"{listed(standing.tied, 6)} are tied" if standing.tied else standing.reason
        return Decision(
            **vars(replace(standing, reason=reason, without_suspects=self.without[at])),
            hierarchy=hierarchy,
            experts=case.listed_experts,
            alternatives=case.listed_alternatives,
            nodes=list(self._nodes(at, hierarchy)),
            parts={item: parts[item] for item in hierarchy.items[0]},
            smallest_decisive=case.named(self.smallest[at]) or None,
            sensitivity=sensitivity,
            curves=curves,
            stability=case.by_name(self.stability[at].round(4)),
            leanings={name: leanings[name] for name in case.listed_experts} if len(leanings) >= MIN_EXPERTS else {},
            winner_as_given=None if as_given == standing.winner else as_given,
            suspect=self.suspects[at],
            notes=[*hierarchy.notes, *self._notes(at)],
            doubts=list(self._doubts(at, hierarchy)),
            scoring=self.plain.scoring,
        )

    def _nodes(self, at: int, hierarchy: Hierarchy) -> Iterator[NodeResult]:
        case, items = self.cases[at], hierarchy.items
        local = [dict(zip(case.items[node], self.counted.local[node][at].tolist())) for node in case.listed_nodes]
        for place, (_, parent, item) in enumerate(hierarchy.nodes):
            own = 1.0 if parent is None else local[parent][items[parent][item]]
            node, values = case.listed_nodes[place], np.array([local[place][name] for name in items[place]])
            share, in_points = float(self.shares[node][at]), case.tree.scores_points(node)
            shares = as_shares(values) if in_points else values
            result = _node(hierarchy, place, own, share, dict(zip(items[place], shares.tolist())))
            if in_points and case.full_points:
                coefficients, points = (
                    dict(zip(items[place], one.tolist())) for one in (values, values * share * case.full_points)
                )
                result = result._replace(coefficients=coefficients, points=points)
            yield result

    def _sensitivity(self, at: int, hierarchy: Hierarchy) -> tuple[list[Sensitivity], list[Curve]]:
        case, found, curves = self.cases[at], [], []
        weighing = [
            (place, names) for place, names in enumerate(hierarchy.items) if case.listed_nodes[place] in self.flips
        ]
        criteria = [(place, name) for place, names in weighing for name in names]
        for (place, name), title in zip(criteria, told_apart(criteria, [node.question for node in hierarchy.nodes])):
            item = case.items[node := case.listed_nodes[place]].index(name)
            flips_at, to = self.flips[node].at.item(at, item), case.alternatives[self.flips[node].to[at, item]]
            flip = {"flips_at": None, "to": None} if np.isnan(flips_at) else {"flips_at": flips_at, "to": to}
            found.append(Sensitivity(criterion=title, weight=self.counted.local[node].item(at, item), **flip))
            curves.append(Curve(node, item, self.flips[node].ends[at, item]))
        return found, curves

    def _doubts(self, at: int, hierarchy: Hierarchy) -> Iterator[Doubt]:
        """About the decision file's values. One stops `check` if the other reading changes the winner."""
        case = self.cases[at]
        yield from map(Doubt, high_grades([node.question for node in hierarchy.nodes], self.settings.decision_file))
        for node, (question, parent, item) in zip(case.listed_nodes, hierarchy.nodes):
            if not question.given or question.given.checked or question.name not in self.settings.decision_file.given:
                continue
            if case.tree.compares_alternatives(node) and not case.tree.criteria_only:
                misgivings = measure_misgivings(question.title, question.given)
            else:
                above = None if parent is None else hierarchy.nodes[parent].question.given
                own = list(above.values.values())[item] if above else None
                misgivings = weight_misgivings(
                    question.title, question.given, own, scaled=bool(node) or not case.tree.points
                )
            cure = f"Correct it, or write checked = true under [given.{toml_key(question.title)}]"
            for text, meant, reading in misgivings:
                if meant and (other := self._ranking_with(at, node, meant)).changed:
                    outcome = f"{other.winner} wins" if other.winner else "it is a tie"
                    yield Doubt(f"{text}. Written as {reading}, {outcome}. {cure}", stops=True)
                else:
                    yield Doubt(f"{text}. {cure}")

    def _ranking_with(self, at: int, node: int, meant: Given) -> Ranking:
        case, local = self.cases[at], [weights[at] for weights in self.counted.local]
        local[node] = given_weights(
            meant, case.items[node], self.plain.scoring if case.tree.scores_points(node) else None
        )
        return ranking_of(case, totals(case.tree, local), self.counted.weights[at])

    def _notes(self, at: int) -> Iterator[str]:
        case = self.cases[at]
        if idle := [sheet.group.question or "" for node, sheet in case.sheets.items() if not self.shares[node][at]]:
            yield f"{listed(idle, 5)}: the answers count for nothing, as the weight is 0"
        asked = [{name_key(r.expert or "") for r in sheet.group.members} for sheet in case.sheets.values()]
        missing = set.union(*asked) - set.intersection(*asked)
        if skipped := [name for name in case.listed_experts if name_key(name) in missing]:
            yield f"not every question was answered by {listed(skipped, 5)}; each is weighed by those who answered it"
        if self.standings[at].p_value is None:
            return
        if marked := [sheet.group.question or "" for sheet in case.sheets.values() if sheet.group.holds_marks]:
            yield f"the test leaves out {listed(marked, 4)}: {NO_TRACES}"
        if large := [s.group.question or "" for s in case.sheets.values() if s.stack.shape[-2] > LARGEST_TESTED]:
            yield f"the test leaves out questions of more than {LARGEST_TESTED} items: {listed(large, 4)}"
        if len(case.experts) < MIN_EXPERTS:
            yield "with no panel to compare against, the test pools only the traces of edits across the questions"
        if len(case.experts) > MOST_EXPERTS:
            yield f"the test's false alarms were measured for up to {MOST_EXPERTS} experts"
        if self.settings.model.version != 1 and (note := model_note(self.settings)):
            yield note
        if self.settings.model.version == 1:
            yield "this model has format 1 and no decision test, so the decision test comes from the shipped model"
