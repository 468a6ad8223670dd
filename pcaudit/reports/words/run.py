"""The run as a whole, and the gate's ruling on it."""

from collections import Counter
from collections.abc import Iterator

from pcaudit.audit.decisions import Decision
from pcaudit.audit.evidence.matrices import NO_TRACES, Result
from pcaudit.audit.evidence.worst_answers import worst_answers
from pcaudit.audit.gate.fingerprints import fingerprint
from pcaudit.audit.gate.policy import Waiver
from pcaudit.audit.gate.verdict import Failure, Ruling
from pcaudit.audit.panels import Panel
from pcaudit.audit.report import Report
from pcaudit.audit.screening.remarks import Remark
from pcaudit.core.groups import FEWEST_MEETINGS
from pcaudit.core.record import counted, listed
from pcaudit.detectors.matrix.classifier import MIN_SIZE
from pcaudit.reports.text import command_line
from pcaudit.reports.words import decisions, panels, screening
from pcaudit.reports.words.basics import p_text, title
from pcaudit.reports.words.findings import Finding


def headline(report: Report) -> str:
    summary, level = report.summary, report.settings.level
    expected = summary["expected_by_chance"]
    text = (
        f"{summary['suspicious']:,} of {summary['assessed']:,} suspicious; "
        f"about {f'{expected:,.0f}' if expected >= 10 else f'{expected:.2g}'} expected by chance at level {level:g}."
        if summary["assessed"]
        else "None could be tested alone."
        if any(decision.p_value is not None for decision in report.decisions)
        else "None could be tested, as they are marks."
        if report.only_marks
        else "Nothing could be tested."
    )
    rest = [
        f"{summary[key]:,} {key.replace('_', ' ')}"
        for key in ("not_assessed", "invalid")[report.only_marks :]
        if summary[key]
    ]
    rest += [f"{counted(len(report.errors), 'file')} not read in full"] if report.errors else []
    text += f" Left aside: {', '.join(rest)}." if rest else ""
    if tested := sum(panel.p_value is not None for panel in report.panels):
        text += f" {summary['suspicious_panels']} of {counted(tested, 'panel')} suspicious."
    return text


def left_aside(report: Report) -> Iterator[str]:
    """What could not be read or assessed, and every repair. Equal remarks are given once."""
    yield from report.errors
    remarks: dict[str, list[str]] = {}
    tested = [decision.hierarchy for decision in report.decisions if decision.p_value is not None]
    pooled = {id(record) for hierarchy in tested for group in hierarchy.groups for record in group.members}
    for result in report.results:
        if result.record.error:
            yield f"{title(result)} is invalid: {result.reason}"
        elif result.reason == NO_TRACES:
            continue  # they count in full, and their decision or panel says why it has no test
        elif id(result.record) in pooled and len(result.record.alternatives) < MIN_SIZE:
            remarks.setdefault("Too small to test alone, so tested only within the decision", []).append(title(result))
        elif result.reason:
            remarks.setdefault(f"Not assessed, {result.reason}", []).append(title(result))
        for note in result.record.notes:
            remarks.setdefault(f"Note, {note}", []).append(title(result))
    yield from (f"{remark}: {listed(titles, 3)}" for remark, titles in remarks.items())


def see_history(report: Report) -> Iterator[str]:
    """If some expert meets some alternative often enough."""
    met = {(r.decision, r.expert, r.alternatives) for r in report.records if r.decision and r.expert}
    asked = {record.question for record in report.records}
    each = {(key, expert, name) for key, expert, names in met for name in names if name not in asked}
    meetings = Counter((expert, name) for _, expert, name in each)
    if max(meetings.values(), default=0) >= FEWEST_MEETINGS:
        yield "The same names recur in these decisions: `pcaudit history` shows whether someone keeps favouring one."


def method(report: Report) -> str:
    settings, values = report.settings, report.provenance["ri"].items()
    ri = listed([f"RI({n}) = {value:g}" for n, value in values], 4)
    if not values:
        return (
            f"Marks are averaged, and the synthesis is {settings.decision_file.synthesis}."
            if report.only_marks
            else "No weights could be computed."
        )
    summed = f", and {settings.decision_file.synthesis} synthesis" if any(d.weights for d in report.decisions) else ""
    table = f"CR uses the {settings.ri_table} table" + (f": {ri}." if ri else ".")
    return f"Weights by {settings.method.upper()}{summed}. {table}"


def command(report: Report, ruling: Ruling | None) -> str | None:
    """What writes the same page. None if some of the input was no file."""
    settings, cover, files = (
        report.settings,
        report.cover,
        [one.name for one in report.inputs if one.matrices or one.error],
    )
    if not files or any(
        one.layouts[:1] in (["Python objects"], ["NumPy array"]) or one.name == "DataFrame" for one in report.inputs
    ):
        return None
    options = {name: getattr(settings, name) for name in ("level", "method", "ri_table", "aggregate")}
    options |= {
        "decision": settings.decision_file.name,
        "title": cover.title,
        "reference": cover.reference,
        "date": cover.date,
    }
    words = [word for name, value in options.items() if value for word in (f"--{name.replace('_', '-')}", str(value))]
    words += [*report.inputs[0].options.flags, *cover.flags, "-o", "report.html"]
    return command_line(["pcaudit", "check" if ruling else "score", *files, *words])


def outcome(ruling: Ruling) -> str:
    if ruling.errors:
        return "ERROR: the input could not be checked in full."
    if ruling.failures:
        if ruling.failures[0].rule == "evidence":
            return f"FAIL: evidence of manipulation, not proof (p = {p_text(ruling.p_value)} for the run)."
        return "FAIL: the policy is not met."
    if ruling.excused:
        found = counted(len(ruling.excused), "finding")
        if any(rule == "evidence" for (rule, _), _ in ruling.excused):
            found += f", with evidence of manipulation (p = {p_text(ruling.p_value)} for the run),"
        return f"PASS by waiver: {found} would fail it. Waiving a finding does not remove it."
    if ruling.p_value is None and ruling.has_marks:
        return f"PASS, but nothing was tested for manipulation: {NO_TRACES}. They were only screened."
    if ruling.p_value is None:
        return "PASS, but nothing was left to assess, so this says nothing about manipulation."
    return f"PASS: no evidence beyond chance (p = {p_text(ruling.p_value)} for the run). That is no proof of honesty."


def reasons(ruling: Ruling) -> list[str]:
    """Why the gate decided as it did."""
    return [*ruling.errors, *(failure(item, ruling) for item in ruling.failures)]


def waivers(ruling: Ruling) -> list[str]:
    """Each waived finding with its reason, and the waivers that did nothing."""
    lines = [f"{waiver(one)} {failure(item, ruling)}" for item, one in ruling.excused]
    used = {one for _, one in ruling.excused}
    for mark, one in ruling.policy.waive.items():
        if one.expired:
            lines.append(f"The waiver {mark} expired after {one.until}, and was not applied: {one.reason}")
        elif mark not in ruling.waived:
            lines.append(f"The waiver {mark} matches nothing.")
        elif one not in used:
            lines.append(f"The waiver {mark} was not needed: {one.reason}")
    return lines


def waiver(one: Waiver) -> str:
    return f"Waived{f' until {one.until}' if one.until else ''}: {one.reason.rstrip('.')}."


def failure(item: Failure, ruling: Ruling) -> str:
    rule, subject = item
    if isinstance(subject, Remark):
        return f"{screening.sentence(subject)} [{subject.kind}, fingerprint {fingerprint(subject)}]"
    if isinstance(subject, Decision):
        text = f"{decisions.evidence(subject)} {decisions.dependence(subject) or ''}".strip()
    elif isinstance(subject, Panel):
        text = _of_panel(rule, subject)
    else:
        text = _of_matrix(rule, subject, ruling.policy.max_cr or 0)
    p_value = f"p = {p_text(subject.p_value)}, " if rule in ("evidence", "any") else ""
    return f"{title(subject)}: {text} [{p_value}fingerprint {fingerprint(subject)}]"


def _of_panel(rule: str, panel: Panel) -> str:
    if rule == "unassessed":
        return "Some experts were left out of it; correct their spelling."
    if rule == "duplicates":
        return panels.copies(next(found for found in panel.duplicate_evidence if not found.chance_explains))
    return f"{panels.push(panel)} {panels.dependence(panel) or ''}".strip()


def _of_matrix(rule: str, result: Result, max_cr: float) -> str:
    if rule == "cr":
        worst = screening.worst_answer(worst_answers([result], max_cr)[0])
        return f"CR is {result.cr:.4f}, above the limit of {max_cr:g}. {worst}"
    return Finding(result).claim if result.suspect else f"Not assessed: {result.reason}."
