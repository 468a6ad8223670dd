"""The page's "what if". It gives weights and a winner, and never a p-value."""

from typing import Any

from pcaudit.audit.decisions import Decision
from pcaudit.audit.fragility.scenario import Reweighing, scenario
from pcaudit.audit.panels import Panel
from pcaudit.audit.report import Report
from pcaudit.audit.screening.remarks import SLIPS, Remark
from pcaudit.core.priorities import TIE
from pcaudit.reports.outline import Outline
from pcaudit.reports.words.basics import title

_MOST = 50


def _subjects(report: Report) -> list[Decision | Panel]:
    """The decisions that have a result, and the panels outside those."""
    outline = Outline(report)
    decisions = [decision for decision in outline.decisions if decision.case]
    within = {id(group) for decision in decisions for group in decision.hierarchy.groups}
    panels = [panel for panel in outline.panels if id(panel.group) not in within]
    subjects: list[Decision | Panel] = [*decisions, *panels]
    return subjects[:_MOST]


def _slips(report: Report, subject: Decision | Panel) -> list[Remark]:
    assert subject.case
    places = {place for sheet in subject.case.sheets.values() for place in sheet.group.places}
    return [remark for remark in report.screening if remark.kind in SLIPS and remark.flaw.places[0] in places]


def choices(report: Report) -> list[dict[str, Any]]:
    """What can be changed, for each thing that has a winner."""
    return [
        {
            "title": title(subject),
            "experts": subject.case.listed_experts,
            "slips": [f"{title(slip)}: {slip.flaw.text}" for slip in _slips(report, subject)],
            "criteria": [one._asdict() for one in getattr(subject, "sensitivity", ())],
        }
        for subject in _subjects(report)
        if subject.case
    ]


def answer(report: Report, asked: dict[str, Any]) -> dict[str, Any]:
    subject, moved = _subjects(report)[int(asked["subject"])], None
    assert subject.case and subject.weights
    if asked.get("criterion") is not None and isinstance(subject, Decision):
        curve = subject.curves[int(asked["criterion"])]
        moved = Reweighing(curve.node, curve.item, weight=min(max(0, float(asked["weight"])), 1))
    slips = [_slips(report, subject)[int(number)] for number in asked.get("slips", ())]
    weights = scenario(subject.case, report.settings, without=set(asked.get("without", ())), slips=slips, moved=moved)
    rows = [
        {"name": name, "audited": subject.weights[name], "supposed": weight}
        for name, weight in zip(subject.case.alternatives, weights.tolist())
    ]
    rows.sort(key=lambda row: -row["supposed"])
    winner = rows[0]["name"] if rows[0]["supposed"] - rows[1]["supposed"] >= TIE else None
    return {"rows": rows, "winner": winner, "audited_winner": subject.winner}
