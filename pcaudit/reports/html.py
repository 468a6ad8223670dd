"""The audit as one self-contained page, for a reader who has never heard of a p-value."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from pcaudit.audit.gate import Decision, Policy, fingerprint, judge
from pcaudit.audit.report import Report
from pcaudit.core.record import judgment_text, listed
from pcaudit.reports import words
from pcaudit.reports.text import inert


def _inert(value: Any) -> Any:
    return inert(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _misses(report: Report) -> list[tuple[int, str]]:
    """For each size audited, the share of simulated attacks that get no flag."""
    power = report.settings.model.about["power"]
    sizes = sorted({len(result.record.alternatives) for result in report.results if result.p_value is not None})
    return [(n, f"{1 - power[str(n)][1]:.0%} to {1 - power[str(n)][0]:.0%}") for n in sizes if str(n) in power]


def render(report: Report, decision: Decision | None) -> Iterator[str]:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("page")),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_inert,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    whole_run = judge(report, Policy(report.settings.level))
    panels = words.by_concern(report.panels)
    yield environment.get_template("report.html").render(
        report=report,
        summary=report.summary,
        decision=decision,
        beyond_chance=bool(whole_run.failures),
        panels=panels,
        swayed=[panel for panel in panels if panel.swayed],
        copied=[panel for panel in panels if not all(c.chance_explains for c in panel.duplicate_evidence)],
        experts=len({result.record.expert for result in report.results} - {None}),
        questions=len({result.record.question for result in report.results} - {None}),
        remarks=list(words.left_aside(report)),
        misses=_misses(report),
        words=words,
        judgment=judgment_text,
        listed=listed,
        fingerprint=fingerprint,
    )
