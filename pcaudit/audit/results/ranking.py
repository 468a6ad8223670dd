"""A result under a supposition, beside the one that it replaces."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pcaudit.audit.results.cases import Case
from pcaudit.core.stacks import Array
from pcaudit.core.synthesis import winners


@dataclass(frozen=True)
class Ranking:
    weights: dict[str, float]
    winner: str | None  # this and the next: None for a tie
    before: str | None
    experts: list[str] = field(default_factory=list)  # who were left out, or some of their answers

    @property
    def changed(self) -> bool:
        return self.winner != self.before

    def to_dict(self) -> dict[str, Any]:
        return {"experts": self.experts, "weights": self.weights, "winner": self.winner, "changed": self.changed}


def ranking_of(case: Case, weights: Array, before: Array) -> Ranking:
    now, was = winners(np.array([weights, before])).tolist()
    return Ranking(case.by_name(weights), winner=case.alternative(now), before=case.alternative(was))
