"""Measure the decision test, the gate and the robust aggregation on labelled decisions, beside simple baselines."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pcaudit.audit.evidence import decision_test
from pcaudit.audit.evidence.robust import robust
from pcaudit.audit.gate.verdict import run_p_values
from pcaudit.audit.report import Report
from pcaudit.audit.results.cases import Case, batches, decision_case
from pcaudit.core.committees import Committees
from pcaudit.core.stacks import Array
from pcaudit.detectors.group.traces import of_others
from pcaudit.evaluation.figures import Figure, detection, figures, share

BASELINES = ("distant_expert", "worst_p_value", "margin")
_CLOSEST = 0.2


def outcomes(report: Report) -> Iterator[Any]:
    """DataFrames with a row for each decision: the truth, and what each detector made of it."""
    cases = [decision_case(hierarchy, ideal=False) for hierarchy in report.hierarchies if not hierarchy.gap]
    of_panels = {id(panel.group): panel.p_value for panel in report.panels} if cases else {}
    for positions, committees in batches(cases, report.settings):
        if decision_test.why_untestable(committees):
            continue
        some = [cases[at] for at in positions]
        tested = decision_test.run_test(some, committees, report.settings)
        weights, leaders = robust(committees, tested).weights, np.sort(committees.weights, axis=1)
        table = pd.DataFrame(
            _row(case, tested.evidence.p_value[at], tested.chance[at].argmax(), weights[at], of_panels, report)
            for at, case in enumerate(some)
        )
        yield table.assign(
            shape=f"{committees.experts}x{len(committees.tree.nodes[0])}x{committees.tree.alternatives}",
            changed=weights.argmax(axis=1) != committees.weights.argmax(axis=1),
            distant_expert=-_distance(committees),
            margin=leaders[:, -1] - leaders[:, -2],
        )


def _row(
    case: Case, p_value: float, first: int, adjusted: Array, of_panels: dict[int, float | None], report: Report
) -> dict[str, Any]:
    groups = [sheet.group for sheet in case.sheets.values()]
    labels = [(seat, r.label) for sheet in case.sheets.values() for seat, r in zip(sheet.seats, sheet.group.members)]
    bribed = {seat: label for seat, label in labels if label and label.attack}
    truth = next(iter(bribed.values()), None)
    panels = np.array([of_panels.get(id(group)) for group in groups], float)
    singly = np.array([report.results[place].p_value for group in groups for place in group.places], float)
    of_run = run_p_values(np.array([p_value]), panels[panels == panels], singly[singly == singly])
    return {
        "attack": truth.attack if truth else "",
        "decision": p_value,
        "gate": np.concatenate(of_run).min(),
        "first_right": first in bribed,
        "restored": bool(truth) and case.alternatives[adjusted.argmax()] == (truth and truth.over),
        "worst_p_value": np.nanmin([1, *singly]),
    }


def _distance(committees: Committees) -> Array:
    """Of the expert whose log weights lie furthest from the others', over all questions."""
    logs = {node: np.log(weights) for node, weights in committees.own_weights.items()}
    apart = [((own - of_others(committees.votes[node] > 0)(own)).var(axis=2)) for node, own in logs.items()]
    return np.asarray(np.sum(apart, axis=0).max(axis=1) / np.mean(np.sum(apart, axis=0) + 1e-12, axis=1))


def decision_figures(table: Any) -> Iterator[Figure]:
    """A baseline has no p-value, so it gets its rank among the honest decisions of its shape, which flatters it."""
    table = table.reset_index(drop=True)
    for _, some in table.groupby("shape"):
        honest = some[some.attack == ""]
        table.loc[some.index, "close"] = some.margin <= honest.margin.quantile(_CLOSEST)
        for name in BASELINES:
            ranks = np.searchsorted(np.sort(honest[name]), some[name], "right")
            table.loc[some.index, name] = ranks / len(honest) if len(honest) else np.nan
    honest, attacked = table[table.attack == ""], table[table.attack != ""]
    groups = [
        ("all", "all", honest, attacked),
        *(("attack", name, honest, some) for name, some in attacked.groupby("attack")),
    ]
    groups += [
        ("shape", name, honest[honest["shape"] == name], attacked[attacked["shape"] == name])
        for name in table["shape"].unique()
    ]
    groups += [("margin", "closest fifth", honest[honest.close.astype(bool)], attacked[attacked.close.astype(bool)])]
    for by, group, clean, bribed in groups:
        first = {"first_suspect": share(bribed.first_right[bribed.decision <= 0.05])}
        yield from figures(
            "decision", by, group, detection(clean.decision.to_numpy(), bribed.decision.to_numpy(), None) | first
        )
        effect = {"changes_honest": share(clean.changed), "restores": share(bribed.restored)}
        yield from figures("decision_robust", by, group, effect)
        for name in ("gate", *(BASELINES if len(clean) else ())):
            yield from figures(
                f"decision_{name}", by, group, detection(clean[name].to_numpy(), bribed[name].dropna().to_numpy(), None)
            )
