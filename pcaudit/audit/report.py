"""A whole audit."""

import platform
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from pcaudit.audit import decisions, panels
from pcaudit.audit.decisions import Decision, audit_decisions
from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.evidence.worst_answers import WorstAnswer, worst_answers
from pcaudit.audit.panels import Panel, audit_panels
from pcaudit.audit.screening import remarks as screening
from pcaudit.audit.screening.remarks import Remark, screen
from pcaudit.audit.screening.rule import Flaw, Run
from pcaudit.audit.settings import INVALID, NO_EVIDENCE, NOT_ASSESSED, SUSPICIOUS, Settings
from pcaudit.audit.structure.given import given_by
from pcaudit.audit.structure.grouping import Group, find_groups
from pcaudit.audit.structure.people import Doubt
from pcaudit.audit.structure.tree import Hierarchy, find_hierarchies
from pcaudit.core.errors import require_choice
from pcaudit.core.indices import random_index
from pcaudit.core.inputs import Input, Kind
from pcaudit.core.parallel import no_collection
from pcaudit.core.record import Record
from pcaudit.core.stacks import Array
from pcaudit.core.version import __version__

SCHEMA_VERSION = 1
_COLUMNS = {"panels": panels.FIELDS, "decisions": decisions.FIELDS, "screening": screening.FIELDS}


def _firsts(rows: Sequence[tuple[float, ...] | None]) -> Array:
    return np.array([row[0] if row else np.nan for row in rows])


def described(
    results: Sequence[Result], flaws: Sequence[Flaw], worst: Mapping[int, WorstAnswer]
) -> list[dict[str, Any]]:
    """The matrices as JSON has them, each with what screening found in it alone."""
    rows: list[dict[str, Any]] = [result.to_dict() | {"worst_answer": None, "screening": []} for result in results]
    for place, answer in worst.items():
        rows[place]["worst_answer"] = answer._asdict()
    for flaw in sorted((flaw for flaw in flaws if flaw.rule.of_one_matrix), key=lambda flaw: flaw.rule.kind):
        entry = {"kind": flaw.rule.kind, "cells": [list(cell) for cell in flaw.cells], "text": flaw.text}
        rows[flaw.places[0]]["screening"].append(entry)
    return rows


class Cover(NamedTuple):
    """What a report for a case file says of itself."""

    title: str | None = None
    reference: str | None = None
    date: str | None = None  # only if asked for, so that two runs give the same bytes
    flags: tuple[str, ...] = ()  # of the command, beyond those that the settings and the inputs show


@dataclass(frozen=True, repr=False)
class Report:
    """What `pcaudit.score` returns. `to_frame` and `to_dict` are public; the attributes are not."""

    results: Sequence[Result]
    inputs: Sequence[Input]
    settings: Settings
    people: Sequence[Doubt] = ()  # about who answered
    cover: Cover = field(default_factory=Cover)

    @cached_property
    def records(self) -> list[Record]:
        return [result.record for result in self.results]

    @cached_property
    def only_marks(self) -> bool:
        return all(record.matrix is None for record in self.records) and any(r.is_usable for r in self.records)

    @cached_property
    def doubts(self) -> list[Doubt]:
        """About the whole set-up. Decisions that share a file share its doubts."""
        return list(dict.fromkeys([*self.people, *(doubt for one in self.decisions for doubt in one.doubts)]))

    @cached_property
    def groups(self) -> list[Group]:
        return find_groups(self.records)

    @cached_property
    def hierarchies(self) -> list[Hierarchy]:
        return find_hierarchies(self.groups, given_by(self.inputs), self.settings.decision_file, self.records)

    @cached_property
    def decisions(self) -> list[Decision]:
        return audit_decisions(self.hierarchies, self.settings)

    @cached_property
    def panels(self) -> list[Panel]:
        in_points = self.settings.decision_file.synthesis == "points"
        questions = (
            node.question for tree in self.hierarchies if tree.alternatives and not tree.gap for node in tree.nodes
        )
        added = {id(question.group) for question in questions if not question.below} if in_points else set()
        return audit_panels(self.groups, added, self.results, self.settings)

    @cached_property
    def screening(self) -> list[Remark]:
        tested = {
            id(group): one.p_value is not None for one in self.decisions if one.case for group in one.hierarchy.groups
        }
        cases = [subject.case for subject in self.subjects if subject.case]
        return screen(Run(self.results, self.groups, cases, tested, self.settings), self.settings)

    @cached_property
    def subjects(self) -> list[Decision | Panel]:
        """Whatever has a result of its own: the decisions that have one, and the panels outside those."""
        whole = [decision for decision in self.decisions if decision.case]
        within = {id(group) for decision in whole for group in decision.hierarchy.groups}
        return [*whole, *(panel for panel in self.panels if id(panel.group) not in within)]

    @cached_property
    def worst_answers(self) -> dict[int, WorstAnswer]:
        return worst_answers(self.results)

    @cached_property
    def findings(self) -> list[Result]:
        """The suspicious matrices, strongest evidence first."""
        return sorted((result for result in self.results if result.suspect), key=lambda result: result.p_value or 0)

    @property
    def errors(self) -> list[str]:
        """Why whole inputs could not be read."""
        return [source.error for source in self.inputs if source.error]

    def entries(self, kind: Kind) -> list[str]:
        """What the inputs' ledgers hold of one kind."""
        return [
            f"{source.name}: {entry.text}" for source in self.inputs for entry in source.ledger if entry.kind == kind
        ]

    @cached_property
    def summary(self) -> dict[str, Any]:
        verdicts = Counter(result.verdict for result in self.results)
        assessed = verdicts[SUSPICIOUS] + verdicts[NO_EVIDENCE]
        return {
            "matrices": len(self.results),
            "assessed": assessed,
            **{name.replace("-", "_"): verdicts[name] for name in (SUSPICIOUS, NO_EVIDENCE, NOT_ASSESSED, INVALID)},
            "expected_by_chance": round(assessed * self.settings.level, 6),
            "panels": len(self.panels),
            "suspicious_panels": sum(panel.verdict == SUSPICIOUS for panel in self.panels),
            "errors": self.errors,
            "decisions": len(self.decisions),
            "suspicious_decisions": sum(decision.verdict == SUSPICIOUS for decision in self.decisions),
            "screening": dict(Counter(remark.kind for remark in self.screening)),
            "doubts": [doubt._asdict() for doubt in self.doubts],
        }

    @cached_property
    def provenance(self) -> dict[str, Any]:
        """Everything needed to repeat the audit."""
        settings, sizes = self.settings, {len(r.record.alternatives) for r in self.results if r.cr is not None}
        file = settings.decision_file
        options = vars(self.inputs[0].options) if self.inputs else {}
        return {
            "versions": {"pcaudit": __version__, "numpy": np.__version__, "python": platform.python_version()},
            "model_sha256": settings.model.sha256,
            "inputs": [
                {name: getattr(source, name) for name in ("name", "sha256", "layouts", "notices", "error")}
                | {"ledger": [{"kind": str(kind), "text": text} for kind, text in source.ledger]}
                for source in self.inputs
            ],
            "reading": {name: str(value) for name, value in options.items() if value is not None},
            "method": settings.method,
            "ri_table": settings.ri_table,
            "ri": {str(n): round(random_index(n, settings.ri_table), 4) for n in sorted(sizes)},
            "level": settings.level,
            "aggregate": settings.aggregate,
            "model_format": settings.model.version,
            "decision_file": file.name and {"name": file.name, "sha256": file.sha256},
            "synthesis": file.synthesis,
            "scoring": file.scoring._asdict(),
        }

    @no_collection()
    def to_dict(self) -> dict[str, Any]:
        """The audit as `--format json` prints it."""
        return {
            "schema_version": SCHEMA_VERSION,
            "settings": self.provenance,
            "summary": self.summary,
            "matrices": described(self.results, [remark.flaw for remark in self.screening], self.worst_answers),
            "panels": [panel.to_dict() for panel in self.panels],
            "decisions": [decision.to_dict() for decision in self.decisions],
            "screening": [remark.to_dict() for remark in self.screening],
        }

    @no_collection()
    def to_frame(self, what: str = "matrices") -> Any:
        """A pandas DataFrame with a row for each of the "matrices", "panels", "decisions" or "screening" entries.

        Matrices are in input order. The others have the fields of the JSON report as their columns.

        >>> pcaudit.score("answers.csv").to_frame("decisions")[["winner", "margin", "p_value"]]  # doctest: +SKIP
        """
        import pandas as pd

        require_choice("table", what, ("matrices", *_COLUMNS))
        if what in _COLUMNS:
            rows = [subject.to_dict() for subject in getattr(self, what)]
            frame = pd.DataFrame(rows, columns=None if rows else _COLUMNS[what])
            return frame.astype(dict.fromkeys({"p_value", "margin"} & set(frame.columns), float))
        columns = dict(zip(Result._fields, zip(*self.results)))
        records, suspects = columns["record"], columns["suspect"]
        data: dict[str, Any] = {
            name: map(attrgetter(name), records) for name in ("id", "expert", "question", "alternatives")
        }
        data["weights"] = columns["weights"]
        data |= {name: np.array(columns[name], float) for name in ("ci", "cr", "gci", "isld", "koczkodaj", "p_value")}
        data |= {name: columns[name] for name in ("verdict", "reason")}
        for name in ("promoted", "over", "attack", "cells"):
            data[name] = [suspect and getattr(suspect, name) for suspect in suspects]
        data["row_ratio_p_value"] = _firsts(columns["row_ratio"])
        data["classifier_score"] = _firsts(columns["classifier"])
        data["notes"] = [record.notes for record in records]
        return pd.DataFrame({k: v if isinstance(v, np.ndarray) else np.fromiter(v, object) for k, v in data.items()})

    def __repr__(self) -> str:
        return f"<pcaudit report: {len(self.findings)} of {len(self.results)} matrices suspicious>"
