"""What panels and decisions have in common: who won, with which votes, and on whom that depends."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pcaudit.audit.evidence.groups import GroupResult
from pcaudit.audit.fragility import influence
from pcaudit.audit.fragility.exposure import Exposure, exposure
from pcaudit.audit.fragility.what_if import Trial, leaving_out, what_if
from pcaudit.audit.results.cases import Case, batches
from pcaudit.audit.results.ranking import Ranking, ranking_of
from pcaudit.audit.settings import NOT_ASSESSED, Settings
from pcaudit.audit.structure.grouping import in_order
from pcaudit.core.committees import Committees
from pcaudit.core.priorities import TIE
from pcaudit.core.record import name_key
from pcaudit.core.synthesis import ranking

Weights = dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Standing:
    case: Case | None = None  # as it was counted. Without a result it is None, and the rest is empty
    weights: Weights = field(default_factory=dict)
    totals: Weights | None = None  # in points, if the tender is scored so
    winner: str | None = None  # None for a tie
    runner_up: str | None = None
    margin: float | None = None
    tied: list[str] = field(default_factory=list)
    decisive: list[str] = field(default_factory=list)
    votes: Weights | None = None  # each expert's share, unless all are equal
    with_equal_votes: Ranking | None = None  # where that changes the winner
    exposure: Exposure | None = None
    p_value: float | None = None
    verdict: str = NOT_ASSESSED
    reason: str | None = None  # why there is no p-value, or no winner
    evidence: dict[str, Any] | None = None
    without_suspects: Ranking | None = None

    @property
    def winner_with_equal_votes(self) -> str | None:
        return self.with_equal_votes.winner if self.with_equal_votes else None


def standings(
    cases: list[Case], plain: Committees, counted: Committees, tests: list[GroupResult], settings: Settings
) -> Iterator[Standing]:
    """`counted` is `plain`, unless a robust aggregation changed it."""
    order, decisive, exposures = ranking(counted.weights), influence.decisive(counted), exposure(counted)
    for at, (case, test) in enumerate(zip(cases, tests)):
        weights, (first, second) = counted.weights[at], order[at, :2]
        by_name, votes = case.by_name(weights), _votes(case)
        level = [name for name, weight in by_name.items() if weight * (1 + TIE) >= weights[first]]
        tied = level if len(level) > 1 else []
        equal = ranking_of(case, _with_equal_votes(case, settings).totals[0], plain.weights[at]) if votes else None
        yield Standing(
            case=case if counted is plain else case.as_counted(counted, at),
            weights=by_name,
            totals=case.in_points(counted.totals[at]),
            winner=None if tied else case.alternatives[first],
            runner_up=None if tied else case.alternatives[second],
            margin=abs(float(weights[first] - weights[second])),
            tied=tied,
            decisive=case.named(decisive[at]),
            exposure=None if tied else exposures[at],
            votes=votes,
            p_value=test.p_value,
            verdict=settings.verdict(test.p_value),
            reason=test.reason,
            evidence=test.evidence,
            with_equal_votes=equal if equal and equal.changed else None,
        )


def without(cases: list[Case], suspects: list[list[str]], settings: Settings) -> list[Ranking | None]:
    """Each result without its suspects; None if there are none, or nobody else."""
    some = [at for at, names in enumerate(suspects) if names]
    found = what_if([Trial(cases[at], leaving_out(cases[at], set(suspects[at]))) for at in some], settings)
    rankings = {at: replace(ranking, experts=suspects[at]) for at, ranking in zip(some, found) if ranking}
    return [rankings.get(at) for at in range(len(cases))]


def _votes(case: Case) -> Weights | None:
    """Each expert's share of the vote, as a mean over the questions that they answered."""
    groups = [sheet.group for sheet in case.sheets.values()]
    if not any(group.absent or len(set(group.votes.tolist())) > 1 for group in groups):
        return None
    relative = defaultdict(list)
    for sheet in case.sheets.values():
        for seat in sheet.seats:
            relative[case.experts[seat]].append(sheet.votes[seat] / sheet.group.votes.mean())
    means = {name: float(np.mean(relative[name])) for name in case.listed_experts}
    present, total = set(map(name_key, means)), sum(means.values())
    absent = [record.who for group in groups for record in group.absent if name_key(record.who) not in present]
    return {name: mean / total for name, mean in means.items()} | dict.fromkeys(absent, 0.0)


def _with_equal_votes(case: Case, settings: Settings) -> Committees:
    """Those with a vote of 0 get one too."""
    extra, sheets = max(len(sheet.group.absent) for sheet in case.sheets.values()), {}
    for node, sheet in case.sheets.items():
        absent = [in_order(record.sheet, record.alternatives, case.items[node]) for record in sheet.group.absent]
        empty = [np.ones_like(sheet.stack[0])] * (extra - len(absent))
        votes = np.r_[sheet.votes > 0, np.arange(extra) < len(absent)].astype(float)
        sheets[node] = sheet._replace(stack=np.array([*sheet.stack, *absent, *empty]), votes=votes)
    return next(batches([case._replace(sheets=sheets)], settings))[1]
