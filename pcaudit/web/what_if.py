"""The page's "what if". It gives weights and a winner, and never a p-value."""

from typing import Any

from pcaudit.audit.decisions import Decision
from pcaudit.audit.fragility.what_if import Reweighing, Trial, leaving_out, what_if
from pcaudit.audit.panels import Panel
from pcaudit.audit.report import Report
from pcaudit.audit.screening.remarks import Remark
from pcaudit.core.errors import InputError
from pcaudit.reports.words.basics import title

_MOST = 50


def _subjects(report: Report) -> list[Decision | Panel]:
    """Decisions first, and the worst of each first, as in the report."""
    return sorted(report.subjects, key=lambda subject: (isinstance(subject, Panel), subject.p_value or 1))[:_MOST]


def _slips(report: Report, subject: Decision | Panel) -> list[Remark]:
    return [remark for remark in report.screening if remark.flaw.rule.is_slip and remark.case is subject.case]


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
    assert subject.case
    if asked.get("criterion") is not None and isinstance(subject, Decision):
        curve = subject.curves[int(asked["criterion"])]
        moved = Reweighing(curve.node, curve.item, weight=min(max(0, float(asked["weight"])), 1))
    changes = [change for at in asked.get("slips", ()) for change in _slips(report, subject)[int(at)].flaw.undo]
    changes += leaving_out(subject.case, set(asked.get("without", ())))
    (outcome,) = what_if([Trial(subject.case, changes, moved)], report.settings)
    if not outcome:
        raise InputError("nobody would be left; keep at least one expert")
    ranked = sorted(outcome.weights.items(), key=lambda pair: -pair[1])
    audited, supposed = (one.totals or one.weights for one in (subject, outcome))
    rows = [{"name": name, "audited": audited[name], "supposed": supposed[name]} for name, _ in ranked]
    return {"rows": rows, "in_points": bool(outcome.totals), "winner": outcome.winner, "audited_winner": subject.winner}
