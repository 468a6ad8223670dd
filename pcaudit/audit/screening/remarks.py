"""Run every rule, and find out whether the winner changes once each flaw is undone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pcaudit.audit.fragility.what_if import Trial, what_if
from pcaudit.audit.results.cases import Case
from pcaudit.audit.results.ranking import Ranking
from pcaudit.audit.screening.kinds import KINDS, RULES
from pcaudit.audit.screening.rule import Flaw, Run
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.grouping import in_order
from pcaudit.core.completion import complete
from pcaudit.core.priorities import priorities
from pcaudit.core.record import Record, name_key
from pcaudit.core.stacks import by_size
from pcaudit.core.synthesis import winners

FIELDS = ("kind", "experts", "question", "cells", "text", "decides", "decision", "corrected")


@dataclass(frozen=True)
class Remark:
    """One entry of the screening."""

    flaw: Flaw
    records: list[Record]
    outcome: Ranking | None = None  # once it is undone
    case: Case | None = None  # whose outcome that is; None for a matrix that is part of no panel or decision
    jointly: bool = False  # it decides only together with the other slips

    @property
    def kind(self) -> str:
        return self.flaw.rule.kind

    @property
    def decides(self) -> bool:
        return bool(self.outcome and self.outcome.changed)

    @property
    def question(self) -> str | None:
        """None also if there are several."""
        first = self.records[0].question
        return first if all(name_key(r.question or "") == name_key(first or "") for r in self.records) else None

    def to_dict(self) -> dict[str, Any]:
        shown = self.outcome if self.decides or self.flaw.rule.is_slip else None
        return {
            "kind": self.kind,
            "experts": list(dict.fromkeys(record.who for record in self.records)),
            "question": self.question,
            "cells": [list(cell) for cell in self.flaw.cells],
            "text": self.flaw.text,
            "decides": self.decides,
            "decision": self.records[0].decision,
            "corrected": shown and {"winner": shown.winner, "weights": shown.weights, "totals": shown.totals},
        }


def matrix_flaws(run: Run) -> list[Flaw]:
    """What can be found in each matrix alone."""
    return [flaw for rule in RULES if rule.of_one_matrix for flaw in rule.find(run)]


def screen(run: Run, settings: Settings) -> list[Remark]:
    """What decides comes first, then by kind."""
    remarks = [Remark(flaw, [run.records[place] for place in flaw.places]) for rule in RULES for flaw in rule.find(run)]
    remarks = _jointly(_alone(_in_cases(remarks, run.cases, settings), settings.method), settings)
    return sorted(remarks, key=lambda remark: (not remark.decides, KINDS.index(remark.kind), remark.flaw.places))


def _in_cases(remarks: list[Remark], cases: Sequence[Case], settings: Settings) -> list[Remark]:
    """Where a flaw touches several cases, one whose winner changes is preferred."""
    homes = defaultdict(list)
    for number, case in enumerate(cases if remarks else ()):
        for place in (place for sheet in case.sheets.values() for place in sheet.group.places):
            homes[place].append(number)
    touched = [sorted({number for place in remark.flaw.places for number in homes[place]}) for remark in remarks]
    tried = [(at, cases[number]) for at, numbers in enumerate(touched) for number in numbers]
    for (at, case), outcome in zip(
        tried, what_if([Trial(case, remarks[at].flaw.undo) for at, case in tried], settings)
    ):
        if not remarks[at].outcome or (outcome and outcome.changed):
            remarks[at] = Remark(remarks[at].flaw, remarks[at].records, outcome, case)
    return remarks


def _alone(remarks: list[Remark], method: str) -> list[Remark]:
    """A mended matrix outside every case is its own result."""
    mended = [None if remark.case else remark.flaw.undo[0].mended for remark in remarks]
    matrices = (
        in_order(new.matrix, new.alternatives, old.records[0].alternatives) if new and new.marks is None else None
        for new, old in zip(mended, remarks)
    )
    for some, stack in by_size(matrices):
        given = np.array([remarks[at].records[0].matrix for at in some])
        before, after = (priorities(complete(one, method), method) for one in (given, stack))
        for at, weights, was, now in zip(some, after.tolist(), winners(before), winners(after)):
            names = remarks[at].records[0].alternatives
            outcome = Ranking(dict(zip(names, weights)), winner=(*names, None)[now], before=(*names, None)[was])
            remarks[at] = replace(remarks[at], outcome=outcome)
    return remarks


def _jointly(remarks: list[Remark], settings: Settings) -> list[Remark]:
    """Edits disguised as slips may be spread over several experts, so that none decides alone."""
    together: dict[int, tuple[Case, list[int]]] = {}
    for at, remark in enumerate(remarks):
        if remark.flaw.rule.is_slip and remark.case:
            together.setdefault(id(remark.case), (remark.case, []))[1].append(at)
    sets = [
        (case, some) for case, some in together.values() if some[1:] and not any(remarks[at].decides for at in some)
    ]
    trials = [Trial(case, [change for at in some for change in remarks[at].flaw.undo]) for case, some in sets]
    for (_, some), outcome in zip(sets, what_if(trials, settings)):
        for at in some if outcome and outcome.changed else ():
            remarks[at] = replace(remarks[at], outcome=outcome, jointly=True)
    return remarks
