"""The audit for a pull request or a job summary."""

import html
import re
from collections.abc import Iterable, Iterator

from pcaudit.audit.gate import Decision
from pcaudit.audit.report import Report
from pcaudit.reports import words
from pcaudit.reports.text import inert

_MOST = 25  # comments and job summaries have a size limit


def escaped(text: str) -> str:
    """Text that makes no markup, link or mention. An invisible word joiner breaks what a backslash cannot."""
    text = re.sub(r"([\\`*_\[\]|~#$!]|^[-+=])", r"\\\1", html.escape(inert(text).strip(), quote=False))
    return re.sub(r"(@|:(?=//)|\bwww(?=\.)|^\d+(?=[.)]))", "\\1\u2060", text)


def _bullets(lines: Iterable[str | None]) -> str:
    return "".join(f"- {escaped(line)}\n" for line in words.shortened(list(filter(None, lines)), _MOST)) + "\n"


def render(report: Report, decision: Decision | None) -> Iterator[str]:
    yield "## Audit of pairwise comparisons\n\n"
    if decision:
        yield f"**{escaped(words.outcome(decision))}**\n\n{_bullets(words.reasons(decision))}"
    yield f"{escaped(words.headline(report))}\n\n"
    for panel in words.by_concern(report.panels)[:_MOST]:
        yield f"### {escaped(words.title(panel))}: {panel.verdict} (p = {words.p_text(panel.p_value)})\n\n"
        yield _bullets([words.standing(panel), words.push(panel), words.dependence(panel), *words.circumstances(panel)])
    if report.findings:
        yield "### Findings\n\n| Matrix | p | Evidence | Suspect cells |\n|---|---|---|---|\n"
    for result in report.findings[:_MOST]:
        assert result.suspect
        cells = "; ".join(words.cells(result.suspect))
        row = (words.title(result), words.p_text(result.p_value), words.finding(result.suspect), cells)
        yield f"| {' | '.join(map(escaped, row))} |\n"
    if max(len(report.findings), len(report.panels)) > _MOST:
        yield f"\nOnly the first {_MOST} panels and findings are shown; the HTML report has all.\n"
    if remarks := list(words.left_aside(report)):
        yield f"\n### Left aside or repaired\n\n{_bullets(remarks)}"
    yield f"\n{escaped(words.method(report))}\n\n> {words.CAUTION}\n"
