"""Gather what is odd but no accusation, and find out whether the winner changes once it is corrected or set aside."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pcaudit.audit.decisions import Decision
from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.fragility.what_if import Change, Outcome, outcomes
from pcaudit.audit.panels import Panel
from pcaudit.audit.screening.near_copy import near_copies
from pcaudit.audit.screening.rules import RULES, Flaw, matrix_flaws
from pcaudit.audit.settings import NOT_ASSESSED, Settings
from pcaudit.audit.structure.grouping import Group
from pcaudit.core.record import Record, name_key
from pcaudit.detectors.matrix.classifier import MIN_SIZE
from pcaudit.detectors.matrix.slips import LARGEST_GRADE

KINDS = (*RULES, "repeated", "near-copy", "untested")
FIELDS = ("kind", "experts", "question", "cells", "text", "decides", "decision", "corrected")
SLIPS = ("off-scale", "reversed")
_OFF_SCALE_SHARE = 0.1  # with more of a panel's answers beyond 9, its form evidently went that far


@dataclass(frozen=True)
class Remark:
    """One entry of the screening."""

    flaw: Flaw
    records: list[Record]
    outcome: Outcome | None  # once it is corrected or set aside
    jointly: bool = False  # it decides only together with the other slips

    @property
    def kind(self) -> str:
        return self.flaw.kind

    @property
    def decides(self) -> bool:
        return bool(self.outcome and self.outcome.changed)

    @property
    def experts(self) -> list[str]:
        return list(dict.fromkeys(record.who for record in self.records))

    @property
    def question(self) -> str | None:
        """None also if there are several."""
        first = self.records[0].question
        return first if all(name_key(r.question or "") == name_key(first or "") for r in self.records) else None

    def to_dict(self) -> dict[str, Any]:
        shown = self.outcome if self.decides or self.kind in SLIPS else None
        return {
            "kind": self.kind,
            "experts": self.experts,
            "question": self.question,
            "cells": [list(cell) for cell in self.flaw.cells],
            "text": self.flaw.text,
            "decides": self.decides,
            "decision": self.records[0].decision,
            "corrected": shown and {"winner": shown.winner, "weights": shown.named_weights},
        }


class Audited(NamedTuple):
    results: Sequence[Result]
    groups: Sequence[Group]
    panels: Sequence[Panel]
    decisions: Sequence[Decision]


def screen(audited: Audited, settings: Settings) -> list[Remark]:
    """What decides comes first, then by kind."""
    records = [result.record for result in audited.results]
    wide = _on_wider_scales(audited.groups)
    flaws = [flaw for flaw in matrix_flaws(records) if flaw.kind != "off-scale" or flaw.places[0] not in wide]
    flaws += [*_repeated(audited.groups), *near_copies(audited.groups), *_untested(audited)]

    decisions = [decision.case for decision in audited.decisions if decision.case]
    in_decisions = {id(sheet.group) for case in decisions for sheet in case.sheets.values()}
    cases = decisions + [panel.case for panel in audited.panels if panel.case and id(panel.group) not in in_decisions]
    found = outcomes([_changes(flaw) for flaw in flaws], cases, records, settings)
    remarks = [Remark(flaw, [records[place] for place in flaw.places], after) for flaw, after in zip(flaws, found)]

    # Edits disguised as slips may be spread over several experts, so that none decides alone.
    together: dict[int, list[int]] = defaultdict(list)
    for number, remark in enumerate(remarks):
        if remark.kind in SLIPS and remark.outcome and remark.outcome.case is not None:
            together[remark.outcome.case].append(number)
    sets = [some for some in together.values() if len(some) > 1 and not any(remarks[at].decides for at in some)]
    trials = [list({c.place: c for at in some for c in _changes(flaws[at])}.values()) for some in sets]
    for some, after in zip(sets, outcomes(trials, cases, records, settings)):
        for at in some if after and after.changed else ():
            remarks[at] = replace(remarks[at], outcome=after, jointly=True)
    return sorted(remarks, key=lambda remark: (not remark.decides, KINDS.index(remark.kind), remark.flaw.places))


def _changes(flaw: Flaw) -> list[Change]:
    return [Change(place, flaw.mended, 1 if flaw.mended is not None else flaw.vote_kept) for place in flaw.places]


def _on_wider_scales(groups: Sequence[Group]) -> set[int]:
    """The places of answers to forms that evidently went beyond 9: many do, or several experts stop at 10."""
    places: set[int] = set()
    for group in groups:
        if (beyond := group.stack > LARGEST_GRADE).any() and len(group.places) > 1:
            several, n = beyond.any(axis=(1, 2)).sum() > 1, len(group.alternatives)
            common = beyond.sum() > _OFF_SCALE_SHARE * len(group.places) * n * (n - 1) / 2
            if several and np.nanmax(group.stack) < (20 if common else 10.5):
                places.update(group.places)
    return places


def _repeated(groups: Sequence[Group]) -> Iterator[Flaw]:
    for group in groups:
        answers = defaultdict(list)
        for place, record in zip(group.places, group.members):
            if record.expert and (group.question or group.is_panel):
                answers[name_key(record.expert)].append(place)
        for places in (places for places in answers.values() if len(places) > 1):
            text = f"this name answered {len(places)} times, and every answer is counted"
            yield Flaw("repeated", tuple(places), [], text, vote_kept=1 / len(places), stands_out=True)


def _untested(audited: Audited) -> Iterator[Flaw]:
    """A decision's test covers the questions that are too small to be tested alone."""
    whole = [decision for decision in audited.decisions if decision.case]
    covered = {id(group): decision.p_value is not None for decision in whole for group in decision.hierarchy.groups}
    for group in audited.groups:
        if not (group.is_panel or id(group) in covered) or (covered.get(id(group)) and len(group.stack[0]) < MIN_SIZE):
            continue
        if places := [place for place in group.places if audited.results[place].verdict == NOT_ASSESSED]:
            text = f"these answers shape the result and could not be tested; {audited.results[places[0]].reason}"
            yield Flaw("untested", tuple(places), [], text, stands_out=len(places) < len(group.places))
