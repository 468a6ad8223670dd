"""A whole audit."""

import platform
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pcaudit.audit.matrices import Result
from pcaudit.audit.panels import Panel, audit_panels
from pcaudit.audit.settings import INVALID, NO_EVIDENCE, NOT_ASSESSED, SUSPICIOUS, Settings
from pcaudit.core.indices import random_index
from pcaudit.core.inputs import Input, Kind
from pcaudit.core.version import __version__

SCHEMA_VERSION = 1


@dataclass(frozen=True, repr=False)
class Report:
    """What `pcaudit.score` returns. `to_frame` and `to_dict` are public; the attributes are not."""

    results: Sequence[Result]
    inputs: Sequence[Input]
    settings: Settings

    @cached_property
    def panels(self) -> list[Panel]:
        return audit_panels(self.results, self.settings)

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
        }

    @cached_property
    def provenance(self) -> dict[str, Any]:
        """Everything needed to repeat the audit."""
        settings, sizes = self.settings, {len(r.record.alternatives) for r in self.results if r.weights}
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
        }

    def to_dict(self) -> dict[str, Any]:
        """The audit as `--format json` prints it."""
        return {
            "schema_version": SCHEMA_VERSION,
            "settings": self.provenance,
            "summary": self.summary,
            "matrices": [result.to_dict() for result in self.results],
            "panels": [panel.to_dict() for panel in self.panels],
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with one row for each matrix, in input order."""
        import pandas as pd

        columns = dict(zip(Result._fields, zip(*self.results)))
        records, suspects = columns["record"], columns["suspect"]
        data: dict[str, Any] = {
            name: [getattr(record, name) for record in records] for name in ("id", "expert", "question", "alternatives")
        }
        data["weights"] = columns["weights"]
        data |= {name: np.array(columns[name], float) for name in ("ci", "cr", "gci", "isld", "koczkodaj", "p_value")}
        data |= {name: columns[name] for name in ("verdict", "reason")}
        for name in ("promoted", "over", "attack", "cells"):
            data[name] = [suspect and getattr(suspect, name) for suspect in suspects]
        data["row_ratio_p_value"] = np.array([found and found[0] for found in columns["row_ratio"]], float)
        data["classifier_score"] = np.array([found and found[0] for found in columns["classifier"]], float)
        data["notes"] = [record.notes for record in records]
        return pd.DataFrame({k: v if isinstance(v, np.ndarray) else np.fromiter(v, object) for k, v in data.items()})

    def __repr__(self) -> str:
        return f"<pcaudit report: {len(self.findings)} of {len(self.results)} matrices suspicious>"
