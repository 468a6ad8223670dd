"""Measure the test, the gate and the robust aggregation on labelled panels and decisions, beside simple baselines."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pcaudit.attacks.search import Attacker
from pcaudit.audit.decisions import Decision
from pcaudit.audit.gate.verdict import run_p_values
from pcaudit.audit.panels import Panel
from pcaudit.audit.report import Report
from pcaudit.audit.run import audit
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.grouping import Group
from pcaudit.core.parallel import stream
from pcaudit.core.record import Record, label_of
from pcaudit.core.scales import infer
from pcaudit.detectors.matrix.classifier import KNOWN_ATTACKS
from pcaudit.evaluation.figures import LEVEL, Figure, detection, figures, share
from pcaudit.simulation.bribes import bribe
from pcaudit.simulation.panels import as_committees

BASELINES = ("distant_expert", "worst_p_value", "margin")
_CLOSEST = 0.2
_NAMES = {"panel": ("gate", "robust_aggregation"), "decision": ("decision_gate", "decision_robust")}


def outcomes(report: Report) -> Any:
    """A DataFrame with a row for each tested panel and decision: the truth, and what each detector made of it."""
    robust = replace(report, settings=replace(report.settings, aggregate="robust"))
    of_panels = {id(panel.group): panel.p_value for panel in report.panels}
    subjects: Any = zip([*report.decisions, *report.panels], [*robust.decisions, *robust.panels])
    return pd.DataFrame(_row(one, adjusted.winner, of_panels, report) for one, adjusted in subjects if one.p_value)


def _row(subject: Decision | Panel, adjusted: str | None, of_panels: dict[int, Any], report: Report) -> dict[str, Any]:
    case, suspect, is_panel = subject.case, subject.suspect, isinstance(subject, Panel)
    assert case
    sheets, named = case.sheets.values(), suspect.experts if suspect else []
    labels = [(case.experts[seat], r.label) for sheet in sheets for seat, r in zip(sheet.seats, sheet.group.members)]
    bribed = {expert: label for expert, label in labels if label and label.attack}
    truth = next(iter(bribed.values()), None)
    singly = np.array([report.results[place].p_value for sheet in sheets for place in sheet.group.places], float)
    of_run = [[] if is_panel else [subject.p_value], [of_panels.get(id(sheet.group)) for sheet in sheets], singly]
    return {
        "kind": "panel" if is_panel else "decision",
        "shape": f"{len(case.experts)}x{len(case.tree.nodes[0])}x{case.tree.alternatives}",
        "attack": truth.attack if truth else "",
        "bribed": "1-2" if len(bribed) < 3 else "3+",
        "test": subject.p_value,
        "gate": np.concatenate(
            run_p_values(*(pd.Series(some, dtype=float).dropna().to_numpy() for some in of_run))
        ).min(),
        "named": bool(suspect and truth and suspect.promoted == truth.promoted),
        "first_right": bool(named) and named[0] in bribed,
        "experts_right": 2 * len(bribed.keys() & named) > len(named),
        "changed": adjusted != subject.winner,
        "flipped": bool(truth and subject.winner == truth.promoted),
        "restored": bool(truth and adjusted == truth.over),
        "worst_p_value": np.nanmin([1, *singly]),
        "distant_expert": -_distance([np.nan_to_num(np.log(sheet.stack)).mean(axis=2) for sheet in sheets]),
        "margin": subject.margin,
    }


def _distance(log_weights: list[Any]) -> float:
    """Of the expert who lies furthest from the others over all questions, against the mean expert's."""
    apart = sum((own - own.mean(axis=0)).var(axis=1) for own in log_weights)
    return float(np.max(apart) / (np.mean(apart) + 1e-12))


def drawn(group: Group, experts: int, count: int, seed: int, settings: Settings) -> Any:
    """Honest panels of a question's respondents, and as many bribed for the runner-up by each attack, where it can."""
    rng, names, records = stream(seed, "draw", group.places[0], count), group.alternatives, []
    for attack in ("", *KNOWN_ATTACKS):
        stack = group.stack[rng.random((count, len(group.stack))).argsort(axis=1)[:, :experts]]
        panels: Any = zip(stack, stack, [0] * count, [0] * count)
        if attack:
            honest = as_committees(stack, infer(stack.reshape(-1, *stack.shape[2:])), settings.method)
            made = bribe(rng, honest, Attacker(attack, settings.method))
            panels = zip(made.original.stacks[0], made.committees.stacks[0], made.promoted, made.over)
        records += [
            Record(
                "",
                f"e{seat}",
                f"{attack} {at}",
                names,
                new,
                label=label_of(attack, names, old, new, p, q),
                decision=f"{attack} {at}",
            )
            for at, (before, after, p, q) in enumerate(panels)
            for seat, (old, new) in enumerate(zip(before, after))
        ]
    return outcomes(audit(records, [], settings))


def group_figures(table: Any, kind: str) -> Iterator[Figure]:
    """Of the "panel"s or the "decision"s."""
    table, (gate, robust) = _ranked(table[table.kind == kind].reset_index(drop=True)), _NAMES[kind]
    for by, group, honest, bribed in _groups(table, kind):
        caught = bribed[bribed.test <= LEVEL]
        found = detection(honest.test.to_numpy(), bribed.test.to_numpy(), bribed.named.to_numpy())
        found |= (
            {"experts_right": share(caught.experts_right)}
            if kind == "panel"
            else {"first_suspect": share(caught.first_right)}
        )
        yield from figures(kind, by, group, found)
        effect = {"changes_honest": share(honest.changed), "restores": share(bribed.restored[bribed.flipped])}
        yield from figures(robust, by, group, effect)
        yield from figures(gate, by, group, detection(honest.gate.to_numpy(), bribed.gate.to_numpy(), None))
        for name in BASELINES if kind == "decision" and len(honest) else ():
            yield from figures(
                f"{kind}_{name}", by, group, detection(honest[name].to_numpy(), bribed[name].dropna().to_numpy(), None)
            )


def _ranked(table: Any) -> Any:
    """A baseline has no p-value, so it gets its rank among the honest ones of its shape, which flatters it."""
    for _, some in table.groupby("shape"):
        honest = some[some.attack == ""]
        table.loc[some.index, "close"] = some.margin <= honest.margin.quantile(_CLOSEST)
        for name in BASELINES:
            ranks = np.searchsorted(np.sort(honest[name]), some[name], "right")
            table.loc[some.index, name] = ranks / len(honest) if len(honest) else np.nan
    return table


def _groups(table: Any, kind: str) -> Iterator[tuple[str, str, Any, Any]]:
    honest, bribed = table[table.attack == ""], table[table.attack != ""]
    yield "all", "all", honest, bribed
    yield from (("attack", name, honest, some) for name, some in bribed.groupby("attack"))
    if kind == "panel":
        yield from (
            ("bribed", name, honest, some) for name, some in bribed[bribed.attack != "extreme"].groupby("bribed")
        )
    elif len(table):
        for shape, some in table.groupby("shape"):
            yield "shape", shape, some[some.attack == ""], some[some.attack != ""]
        yield "margin", "closest fifth", honest[honest.close.astype(bool)], bribed[bribed.close.astype(bool)]
