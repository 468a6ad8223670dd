"""The audit as JUnit XML: a test case for each decision, panel and matrix. Under a gate, only its reasons fail."""

from collections import Counter
from collections.abc import Iterator
from xml.etree import ElementTree

from pcaudit.audit.decisions import Decision
from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.gate.verdict import Ruling
from pcaudit.audit.panels import Panel
from pcaudit.audit.report import Report
from pcaudit.audit.settings import INVALID, NOT_ASSESSED
from pcaudit.reports.outline import Outline
from pcaudit.reports.text import inert
from pcaudit.reports.words import decisions, panels, run, screening, went_in
from pcaudit.reports.words.basics import p_text, title
from pcaudit.reports.words.findings import Finding


def render(report: Report, ruling: Ruling | None) -> Iterator[str]:
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name="pcaudit")

    used: Counter[str] = Counter()

    def case(group: str, name: str, tag: str, message: str) -> None:
        base = name = inert(name)
        while used[name]:  # GitLab keeps only the first test of a name
            used[base] += 1
            name = f"{base} ({used[base]})"
        used[name] += 1
        element = ElementTree.SubElement(suite, "testcase", classname=f"pcaudit.{group}", name=name)
        attributes = {} if tag == "system-out" else {"message": inert(message)}
        ElementTree.SubElement(element, tag, attributes).text = inert(message)

    outline = Outline(report)
    failed = {id(item.subject): run.failure(item, ruling) for item in ruling.failures[::-1]} if ruling else {}
    waived = (
        {id(item.subject): f"{run.waiver(one)} {run.failure(item, ruling)}" for item, one in ruling.excused}
        if ruling
        else {}
    )
    if lines := [*went_in.of_run(report), *(run.waivers(ruling) if ruling else ())]:
        case("inputs", "What went in", "system-out", " ".join(lines))
    subjects: list[Decision | Panel | Result] = [*report.decisions, *report.panels, *report.results]
    worst = {id(result): text for result, text in outline.inconsistent}
    for subject in subjects:
        group, name, text = _described(subject)
        if id(subject) in failed:
            case(group, name, "failure", failed[id(subject)])
        elif id(subject) in waived:
            case(group, name, "skipped", waived[id(subject)])
        elif subject.verdict in (INVALID, NOT_ASSESSED):
            case(group, name, "error" if subject.verdict == INVALID else "skipped", subject.reason or "")
        else:
            stands = subject.suspect and (isinstance(subject, Decision) or not outline.is_chance(subject))
            text = f"{text} (p = {p_text(subject.p_value)}) {worst.get(id(subject), '')}".strip()
            case(group, name, "failure" if stands and not ruling else "system-out", text)
    for remark in report.screening:
        if id(remark) in failed:
            case("screening", f"{remark.kind}: {title(remark)}", "failure", failed[id(remark)])
        elif id(remark) in waived:
            case("screening", f"{remark.kind}: {title(remark)}", "skipped", waived[id(remark)])
        elif remark.decides or remark.flaw.stands_out:
            case("screening", f"{remark.kind}: {title(remark)}", "system-out", screening.sentence(remark))
    if report.screening:
        case("screening", "Screening by kind", "system-out", "; ".join(screening.by_kind(report.screening)))
    told = {result.reason for result in report.results}
    for number, error in enumerate(
        ruling.errors if ruling else [*report.errors, *(d.text for d in report.doubts if d.stops)], 1
    ):
        if error not in told:
            case("inputs", f"input {number}", "error", error)
    for attribute, tag in (("tests", "."), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        for element in (suite,) if attribute == "skipped" else (root, suite):  # the schema has none on the root
            element.set(attribute, str(len(suite.findall(f"testcase/{tag}"))))
    ElementTree.indent(root)
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _described(subject: Decision | Panel | Result) -> tuple[str, str, str]:
    """The class, the name and the text of its test case."""
    if isinstance(subject, Decision):
        return "decisions", title(subject), " ".join(decisions.opening(subject))
    if isinstance(subject, Panel):
        return "panels", title(subject), panels.push(subject)
    text = Finding(subject).claim if subject.suspect else "No evidence, which does not mean honest."
    return "matrices", f"{title(subject)} [{subject.record.id}]", text
