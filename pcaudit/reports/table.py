"""The audit for a terminal: 80 columns, no colour, the summary first."""

from collections.abc import Iterator

from pcaudit.audit.gate import Decision
from pcaudit.audit.report import Report
from pcaudit.reports import words
from pcaudit.reports.text import columns, wrapped

_MOST = 25


def render(report: Report, decision: Decision | None) -> Iterator[str]:
    if decision:
        yield from brief(report, decision)
    else:
        yield wrapped(words.headline(report))
    for panel in words.by_concern(report.panels)[:_MOST]:
        yield "\n" + wrapped(f"{words.title(panel)}: {panel.verdict}{_p(panel.p_value)}")
        lines = (words.standing(panel), words.push(panel), words.dependence(panel), *words.circumstances(panel))
        yield from (wrapped(line, "  ", 4) for line in lines if line)
    yield _more(len(report.panels), "panels")

    if report.findings:
        yield "\nFindings, strongest first\n"
    for place, result in enumerate(report.findings[:_MOST], 1):
        assert result.suspect
        yield wrapped(words.title(result) + _p(result.p_value), f"{place:>2}. ")
        yield wrapped(words.finding(result.suspect), "    ")
        yield from (wrapped(line, "    - ") for line in words.shortened(list(words.cells(result.suspect)), 8))
        yield wrapped(words.estimate(result), "    ")
    yield _more(len(report.findings), "findings")

    if len(report.results) <= 40:
        rows = [("Matrix", "Favours", "CR", "p", "Verdict")]
        for r in report.results:
            rows.append((words.title(r), words.favourite(r), words.number(r.cr), words.p_text(r.p_value), r.verdict))
        yield "\n"
        yield from columns(rows, "<<>><")
    else:
        yield "\nFor every matrix, use --format csv or html.\n"
    if remarks := list(words.left_aside(report)):
        yield "\n"
        yield from (wrapped(line, "- ") for line in words.shortened(remarks, _MOST))
    yield "\n" + wrapped(words.method(report)) + wrapped(words.CAUTION)


def brief(report: Report, decision: Decision) -> Iterator[str]:
    """What the gate prints."""
    yield wrapped(words.outcome(decision))
    yield from (wrapped(line, "- ") for line in words.shortened(words.reasons(decision), 4))
    notes = [f"{words.title(p)}: {note}." for p in words.by_concern(report.panels) for note in p.group.notes]
    yield from (wrapped(line, "Note: ") for line in words.shortened(notes, 3))
    yield wrapped(words.headline(report))


def _p(p_value: float | None) -> str:
    return "" if p_value is None else f" (p = {words.p_text(p_value)})"


def _more(count: int, what: str) -> str:
    return f"... and {count - _MOST:,} more {what}; see --format html or json.\n" if count > _MOST else ""
