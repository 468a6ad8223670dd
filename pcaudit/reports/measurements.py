"""The figures of an evaluation, as a table, CSV or JSON."""

import json
from collections.abc import Iterator
from typing import Any

from pcaudit.reports.data import csv_text
from pcaudit.reports.text import columns, wrapped

Figures = list[dict[str, Any]]
_HEADINGS = {"false_alarms_5": "FA 5%", "power_5": "power 5%", "false_alarms_1": "FA 1%", "power_1": "power 1%",
             "auc": "AUC", "naming": "named", "first_suspect": "1st", "changes_honest": "changes an honest winner",
             "bystander": "another expert found", "restores": "restores the true winner"}  # fmt: skip
_TITLES = {"history": "History (FA: honest archives with any finding; power: the planted pair found)",
           "decision": "The decision test (1st: the first suspect was bribed)",
           "decision_gate": "The gate, with one decision as a run",
           "decision_robust": "The robust aggregation of decisions",
           "decision_distant_expert": "Baseline, set on these honest decisions: the most distant expert",
           "decision_worst_p_value": "Baseline, set on these honest decisions: the worst single p-value",
           "decision_margin": "Baseline, set on these honest decisions: the margin alone",
           "pcaudit": "pcaudit: the classifier, which includes the row-ratio evidence",
           "row_ratio": "The row-ratio test alone", "cr_rule": "Baseline: CR above 0.1",
           "literal_row_ratio": "Baseline: literal row-ratio test", "isolation_forest": "Baseline: Isolation Forest",
           "panel": "The panel test", "gate": "The gate, with one panel as a run",
           "robust_aggregation": "The robust aggregation"}  # fmt: skip
_BRIEF = ("cr_rule", "literal_row_ratio", "isolation_forest", "row_ratio", "decision_distant_expert",
          "decision_worst_p_value", "decision_margin")  # fmt: skip


def as_table(figures: Figures) -> Iterator[str]:
    yield wrapped(
        "Percentages, with the wider side of the 95% interval after +-. FA: false alarms at that level. "
        "Named: catches that name the promoted alternative. CSV and JSON have every group and count."
    )
    for detector, title in _TITLES.items():
        rows: dict[str, dict[str, str]] = {}
        for f in figures:
            if f["detector"] == detector and (detector not in _BRIEF or f["by"] in ("all", "attack")):
                name = (
                    f["group"]
                    if f["by"] in ("all", "attack", "consistency", "shape", "margin")
                    else f"{f['by']} {f['group']}"
                )
                half = 100 * max(f["high"] - f["value"], f["value"] - f["low"])
                rows.setdefault(name, {})[f["measure"]] = f"{100 * f['value']:.1f}+-{half:.{1 if half < 0.95 else 0}f}"
        if measures := [name for name in _HEADINGS if any(name in row for row in rows.values())]:
            yield f"\n{title}\n"
            lines = [[name, *(row.get(measure, "-") for measure in measures)] for name, row in rows.items()]
            yield from columns([["", *map(_HEADINGS.__getitem__, measures)], *lines], "<" + ">" * len(measures))


def as_csv(figures: Figures) -> Iterator[str]:
    yield csv_text([figures[0], *(figure.values() for figure in figures)])


def as_json(figures: Figures) -> Iterator[str]:
    yield json.dumps({"schema_version": 1, "figures": figures}, indent=1) + "\n"


FORMATS = {"table": as_table, "csv": as_csv, "json": as_json}
