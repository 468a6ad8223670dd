"""The audit as one self-contained page, for a reader who has never heard of a p-value."""

import base64
import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from pcaudit.audit.gate.fingerprints import fingerprint
from pcaudit.audit.gate.verdict import Ruling
from pcaudit.audit.report import Report
from pcaudit.core.inputs import Kind
from pcaudit.core.record import Record, counted, judgment_text, listed
from pcaudit.reports import charts
from pcaudit.reports.outline import Outline
from pcaudit.reports.text import inert
from pcaudit.reports.words import basics, decisions, findings, panels, run, screening, tender, went_in

PAGE = Path(__file__).with_name("page")
_IN_FULL = 10  # decisions


def _inert(value: Any) -> Any:
    return inert(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _misses(report: Report) -> list[tuple[int, str]]:
    """For each size audited, the share of simulated attacks that get no flag."""
    power = report.settings.model.about["power"]
    sizes = sorted({len(result.record.alternatives) for result in report.results if result.p_value is not None})
    return [(n, f"{1 - power[str(n)][1]:.0%} to {1 - power[str(n)][0]:.0%}") for n in sizes if str(n) in power]


def _by_expert(report: Report) -> dict[str, list[Record]]:
    found = defaultdict(list)
    for record in report.records:
        found[record.expert or "Answers without a name"].append(record)
    return found


@cache
def environment() -> Environment:
    pages = Environment(
        loader=FileSystemLoader(PAGE),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_inert,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["percent"] = lambda share: "-" if share is None else f"{share:.1%}"
    pages.filters["sentence"] = screening.sentence
    words = {"decisions": decisions, "findings": findings, "panels": panels, "run": run, "screening": screening}
    pages.globals.update(words, basics=basics, went_in=went_in, tender=tender, charts=charts, fingerprint=fingerprint)
    pages.globals.update(judgment=judgment_text, listed=listed, counted=counted)
    return pages


def render(report: Report, ruling: Ruling | None) -> Iterator[str]:
    outline = Outline(report)
    page = environment().get_template("report.html")
    yield page.render(
        report=report,
        outline=outline,
        summary=report.summary,
        ruling=ruling,
        in_full=outline.decisions[:_IN_FULL],
        swayed=[panel for panel in outline.panels if panel.swayed],
        copied=[panel for panel in outline.panels if not all(c.chance_explains for c in panel.duplicate_evidence)],
        experts=len({result.record.expert for result in report.results} - {None}),
        questions=len({result.record.question for result in report.results} - {None}),
        unread=len(report.errors) + report.summary["invalid"] + len(report.entries(Kind.UNREAD)),
        remarks=list(run.left_aside(report)),
        misses=_misses(report),
        by_expert=_by_expert(report),
    )


def policy() -> str:
    """The page's content security policy for a server to send: only its own script runs."""
    script = environment().get_template("report.js").render().encode()
    digest = base64.b64encode(hashlib.sha256(script).digest()).decode()
    return f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'; base-uri 'none'"


def framed(parts: Iterable[str]) -> str:
    """For a notebook: in a frame, so that the two pages' styles and scripts stay apart."""
    page, style = escape("".join(parts)), "width: 100%; height: 44rem; border: 1px solid #d5d9de"
    return f'<iframe title="pcaudit report" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'
