"""A result under a supposition, beside the one that it replaces."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pcaudit.audit.results.cases import Case
from pcaudit.core.points import as_shares
from pcaudit.core.stacks import Array
from pcaudit.core.synthesis import winners


@dataclass(frozen=True)
class Ranking:
    weights: dict[str, float]
    winner: str | None  # this and the next: None for a tie
    before: str | None
    experts: list[str] = field(default_factory=list)  # who were left out, or some of their answers
    totals: dict[str, float] | None = None  # in points

    @property
    def changed(self) -> bool:
        return self.winner != self.before

    def to_dict(self) -> dict[str, Any]:
        data = {"experts": self.experts, "weights": self.weights, "winner": self.winner, "changed": self.changed}
        return data | ({"totals": self.totals} if self.totals else {})


def ranking_of(case: Case, totals: Array, before: Array) -> Ranking:
    now, was = map(case.alternative, winners(np.array([totals, before])).tolist())
    return Ranking(case.by_name(as_shares(totals)), winner=now, before=was, totals=case.in_points(totals))
