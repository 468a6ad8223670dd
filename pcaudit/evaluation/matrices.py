"""Measure the detectors and the baselines on labelled matrices."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_curve

from pcaudit.audit.evidence.matrices import audit_matrices
from pcaudit.audit.settings import Settings
from pcaudit.core.errors import InputError
from pcaudit.core.record import Record
from pcaudit.core.scales import infer
from pcaudit.core.stacks import by_size
from pcaudit.detectors.matrix.strata import ScaleKind, scale_kind
from pcaudit.evaluation.baselines import baselines
from pcaudit.evaluation.detectors import crossed_p_values, scores_of
from pcaudit.evaluation.figures import Figure, detection, figures

DETECTORS = ("pcaudit", "row_ratio", "cr_rule", "literal_row_ratio", "isolation_forest")
_MOST_EDITS = 6


def outcomes(records: list[Record], settings: Settings) -> Any:
    """A DataFrame with the truth and each detector's p-value, for the labelled records that can be assessed."""
    rows, matrices = [], []
    for result in audit_matrices(records, settings):
        if (label := result.record.label) and result.row_ratio:
            names = (*result.record.alternatives, None)
            matrices.append(result.record.matrix)
            rows.append(
                {
                    "matrix": result.record.matrix,
                    "size": len(names) - 1,
                    "consistency": "CI < 0.1" if (result.ci or 0) < 0.1 else "CI >= 0.1",
                    "attack": label.attack or "",
                    "edits": min(label.edits, _MOST_EDITS),
                    "pcaudit": result.p_value,
                    "pcaudit named": names[(result.classifier or result.row_ratio).promoted] == label.promoted,
                    "row_ratio": result.row_ratio.p_value,
                    "row_ratio named": names[result.row_ratio.promoted] == label.promoted,
                }
            )
    table = pd.DataFrame(rows)
    for places, stack in by_size(matrices):
        table.loc[places, "scale"] = np.array([kind.name.lower() for kind in ScaleKind])[
            scale_kind(stack, infer(stack))
        ]
        for name, p_values in baselines(stack, settings.ri_table).items():
            table.loc[places, name] = p_values
    return table


def _groups(table: Any) -> Iterator[tuple[str, object, Any, Any]]:
    honest, attacked = table[table.attack == ""], table[table.attack != ""]
    yield "all", "all", honest, attacked
    for by in ("attack", "edits"):
        for value, some in attacked.groupby(by):
            yield by, f"{value}+" if value == _MOST_EDITS else value, honest, some
    for by in ("size", "scale", "consistency"):
        for value, some in table.groupby(by):
            yield by, value, some[some.attack == ""], some[some.attack != ""]


def matrix_figures(table: Any, own: Mapping[str, Any]) -> Iterator[Figure]:
    """`own` holds a researcher's detectors, by name."""
    if taken := sorted(set(own) & set(DETECTORS)):
        raise InputError(f"{taken[0]} is the name of a detector that is always measured; give yours another")
    columns = {name: name for name in DETECTORS} | {name: f"own {name}" for name in own}
    for name, detector in own.items():
        scores = np.empty(len(table))
        for places, stack in by_size(table.matrix):
            scores[places] = scores_of(name, detector, stack)
        table[columns[name]] = crossed_p_values(scores, (table.attack == "").to_numpy(), table["size"].to_numpy())
    for by, group, honest, attacked in _groups(table):
        for name, column in columns.items():
            named = attacked[f"{column} named"].to_numpy() if f"{column} named" in table else None
            yield from figures(
                name, by, group, detection(honest[column].to_numpy(), attacked[column].to_numpy(), named)
            )


def curves(table: Any) -> Iterator[tuple[str, str, Any, Any]]:
    honest, attacked, levels = table[table.attack == ""], table[table.attack != ""], np.geomspace(0.001, 0.5, 19)
    for name in DETECTORS if len(honest) else ():
        if len(attacked):
            false_alarms, caught, _ = roc_curve(table.attack != "", -table[name])
            yield "roc", name, false_alarms, caught
            power = (attacked[name] <= 0.05).groupby(attacked.edits).mean()
            yield "edits", f"{name} ({(honest[name] <= 0.05).mean():.1%})", power.index, power
        if honest[name].nunique() > 2:
            actual = (honest[name].to_numpy()[:, None] <= levels).mean(axis=0)
            yield "calibration", name, levels[actual > 0], actual[actual > 0]
