"""The audit as JUnit XML: a test case for each panel and matrix. Under a gate, only its reasons are failures."""

from collections import Counter
from collections.abc import Iterator
from xml.etree import ElementTree

from pcaudit.audit.gate import Decision
from pcaudit.audit.matrices import Result
from pcaudit.audit.panels import Panel
from pcaudit.audit.report import Report
from pcaudit.audit.settings import INVALID, NOT_ASSESSED
from pcaudit.reports import words
from pcaudit.reports.text import inert


def render(report: Report, decision: Decision | None) -> Iterator[str]:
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

    failed = {id(item.subject): words.failure(item, decision) for item in decision.failures[::-1]} if decision else {}
    subjects: list[Result | Panel] = [*report.panels, *report.results]
    for subject in subjects:
        if isinstance(subject, Panel):
            group, name, text = "panels", words.title(subject), words.push(subject)
        else:
            group, name = "matrices", f"{words.title(subject)} [{subject.record.id}]"
            text = words.finding(subject.suspect) if subject.suspect else "No evidence, which does not mean honest."
        if id(subject) in failed:
            case(group, name, "failure", failed[id(subject)])
        elif subject.verdict in (INVALID, NOT_ASSESSED):
            case(group, name, "error" if subject.verdict == INVALID else "skipped", subject.reason or "")
        else:
            tag = "failure" if subject.suspect and not decision else "system-out"
            case(group, name, tag, f"{text} (p = {words.p_text(subject.p_value)})")
    told = {result.reason for result in report.results}
    for number, error in enumerate(decision.errors if decision else report.errors, 1):
        if error not in told:
            case("inputs", f"input {number}", "error", error)
    for attribute, tag in (("tests", "."), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        for element in (root, suite):
            element.set(attribute, str(len(suite.findall(f"testcase/{tag}"))))
    ElementTree.indent(root)
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
