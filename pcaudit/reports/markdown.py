"""The audit for a pull request or a job summary."""

import html
import re
from collections.abc import Iterable, Iterator, Sequence

from pcaudit.audit.decisions import Decision
from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.gate.verdict import Ruling
from pcaudit.audit.report import Report
from pcaudit.reports.outline import Outline
from pcaudit.reports.text import inert
from pcaudit.reports.words import decisions, panels, run, screening, tender, went_in
from pcaudit.reports.words.basics import CAUTION, GLOSSARY, p_text, shortened, title
from pcaudit.reports.words.findings import Finding

_MOST = 25  # comments and job summaries have a size limit


def escaped(text: str) -> str:
    """Text that makes no markup, link or mention. An invisible word joiner breaks what a backslash cannot."""
    text = re.sub(r"([\\`*_\[\]|~#$!]|^[-+=])", r"\\\1", html.escape(inert(text).strip(), quote=False))
    return re.sub(r"(@|:(?=//)|\bwww(?=\.)|^\d+(?=[.)]))", "\\1\u2060", text)


def _bullets(lines: Iterable[str | None]) -> str:
    return "".join(f"- {escaped(line)}\n" for line in shortened(list(filter(None, lines)), _MOST)) + "\n"


def render(report: Report, ruling: Ruling | None) -> Iterator[str]:
    outline = Outline(report)
    yield f"## {escaped(report.cover.title or 'Audit of pairwise comparisons')}\n\n"
    if ruling:
        yield f"**{escaped(run.outcome(ruling))}**\n\n{_bullets([*run.reasons(ruling), *run.waivers(ruling)])}"
    if report.doubts:
        yield _bullets(went_in.doubts(report))
    for decision in outline.decisions[:_MOST]:
        yield from _decision(decision)
    if outline.headlines:
        yield _bullets(map(screening.headline, outline.headlines))
    yield f"{escaped(outline.chance_note or run.headline(report))}\n\n"
    for panel in outline.panels[:_MOST]:
        yield f"### {escaped(title(panel))}: {outline.verdict(panel)} (p = {p_text(panel.p_value)})\n\n"
        yield _bullets([panels.standing(panel)] if outline.is_chance(panel) else panels.sentences(panel))
    if outline.findings:
        rows = [_finding(result) for result in outline.findings[:_MOST]]
        yield "### Findings\n\n" + _table(
            ["Matrix", "p", "Evidence", "Suspect cells", "Ask", "Innocent explanations"], rows
        )
    if max(len(outline.findings), len(report.panels), len(report.decisions)) > _MOST:
        yield f"Only the first {_MOST} decisions, panels and findings are shown; the HTML report has all.\n\n"
    if report.screening or outline.inconsistent:
        yield f"### Screening\n\n{screening.NO_ACCUSATION}\n\n"
        yield _bullets([*screening.by_kind(report.screening), *map(screening.sentence, outline.notable)])
        yield _bullets(f"{title(result)}: {text}" for result, text in outline.inconsistent)
    if remarks := list(run.left_aside(report)):
        yield f"### Left aside or repaired\n\n{_bullets(remarks)}"
    yield f"{escaped(' '.join([*GLOSSARY, run.method(report), *run.see_history(report)]))}\n\n> {CAUTION}\n"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(map(escaped, row))} |\n" for row in (headings, *rows))
    return head + "|---" * len(headings) + "|\n" + "".join(body) + "\n"


def _decision(decision: Decision) -> Iterator[str]:
    yield f"### {escaped(title(decision))}: {decisions.status(decision)}\n\n"
    yield _bullets([*decisions.opening(decision), *decisions.asks(decision), decisions.leanings(decision)])
    if decision.weights:
        yield _bullets(went_in.of_decision(decision))
        rows = [[name, f"{decision.weights[name]:.1%}"] for name in decisions.ranked(decision)[:_MOST]]
        heading, *rows = (
            tender.points_table(decision)[: _MOST + 2] if decision.totals else [["Ranking", "Weight"], *rows]
        )
        yield _table(heading, rows)
    if decision.supply:
        yield "For a result, save these lines in a file and give it to --decision:\n\n"
        yield "".join(f"    {inert(line)}\n" for line in decision.supply.splitlines()) + "\n"
    if decision.notes:
        yield _bullets(f"Note: {note}." for note in decision.notes)


def _finding(result: Result) -> list[str]:
    finding = Finding(result)
    cells = [*(f"{row[0]}: {', '.join(row[1:])}" for row in finding.rows), *finding.cells()]
    claim = finding.claim + (f" This rests on a guess: {finding.guess}." if finding.guess else "")
    return [title(result), p_text(result.p_value), claim, "; ".join(cells), finding.question, finding.innocent]
