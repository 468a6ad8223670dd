"""What a report leads with, and what it presents as chance. Shared by the formats that people read."""

from functools import cached_property

from pcaudit.audit.decisions import Decision
from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.gate.policy import Policy
from pcaudit.audit.gate.verdict import judge
from pcaudit.audit.panels import Panel
from pcaudit.audit.report import Report
from pcaudit.audit.screening.remarks import Remark
from pcaudit.audit.settings import NO_EVIDENCE
from pcaudit.core.record import counted
from pcaudit.reports.words import screening


class Outline:
    """Each list has the worst first."""

    def __init__(self, report: Report) -> None:
        self.report = report
        failures = judge(report, Policy(report.settings.level)).failures
        self._beyond_chance = {id(failure.subject) for failure in failures if failure.rule == "evidence"}
        cleared = [group for one in report.decisions if one.verdict == NO_EVIDENCE for group in one.hierarchy.groups]
        self._cleared = {id(record) for group in cleared for record in group.members}

    @property
    def beyond_chance(self) -> bool:
        """Whether the run as a whole holds evidence."""
        return bool(self._beyond_chance)

    def is_chance(self, subject: Panel | Result) -> bool:
        """A flag within a decision that shows no evidence, and no stronger than so many tests give by chance."""
        record = subject.group.members[0] if isinstance(subject, Panel) else subject.record
        return bool(subject.suspect) and id(record) in self._cleared and id(subject) not in self._beyond_chance

    def verdict(self, subject: Panel | Result) -> str:
        return "within chance" if self.is_chance(subject) else subject.verdict

    @cached_property
    def decisions(self) -> list[Decision]:
        return sorted(self.report.decisions, key=lambda one: (not one.weights, one.p_value or 1))

    @property
    def has_result(self) -> bool:
        return any(decision.weights for decision in self.decisions)

    @cached_property
    def panels(self) -> list[Panel]:
        return sorted(
            self.report.panels, key=lambda p: (not p.suspect, self.is_chance(p), p.p_value or 1, not p.swayed)
        )

    @cached_property
    def pushed(self) -> list[Panel]:
        return [panel for panel in self.panels if panel.suspect and not self.is_chance(panel)]

    @cached_property
    def findings(self) -> list[Result]:
        """Those of a decision's suspects first."""
        named = {(one.decision, name) for one in self.decisions if one.suspect for name in one.suspect.experts}
        findings = (result for result in self.report.findings if not self.is_chance(result))
        return sorted(findings, key=lambda result: (result.record.decision, result.record.who) not in named)

    @cached_property
    def chance_findings(self) -> list[Result]:
        return list(filter(self.is_chance, self.report.findings))

    @property
    def chance_note(self) -> str | None:
        if any(decision.suspect for decision in self.decisions) and not self.pushed and len(self.decisions) == 1:
            return "No question stands out alone: the evidence is in what adds up across them."
        matrices, panels = len(self.chance_findings), sum(map(self.is_chance, self.panels))
        if not matrices and not panels:
            return None
        flags = [counted(matrices, "set of answers", "sets of answers")] * bool(matrices)
        flags += [counted(panels, "question")] * bool(panels)
        return (
            f"Tested one by one, {' and '.join(flags)} got a flag. The decision as a whole shows no evidence, "
            "and that often happens by chance, so it is no ground for suspicion."
        )

    @cached_property
    def headlines(self) -> list[Remark]:
        return sorted(filter(screening.is_headline, self.report.screening), key=lambda one: not one.flaw.rule.headline)

    @cached_property
    def notable(self) -> list[Remark]:
        """Other screening that is listed singly: what decides or stands out, or all of it if there is little."""
        rest = [remark for remark in self.report.screening if not screening.is_headline(remark)]
        notable = [remark for remark in rest if len(rest) <= 3 or remark.decides or remark.flaw.stands_out]
        return sorted(notable, key=lambda remark: not remark.flaw.stands_out)

    @cached_property
    def inconsistent(self) -> list[tuple[Result, str]]:
        """The matrices above the CR limit, each with its worst answer in words."""
        found = [(self.report.results[place], worst) for place, worst in self.report.worst_answers.items()]
        found.sort(key=lambda pair: -(pair[0].cr or 0))
        return [(result, screening.inconsistency(result, worst)) for result, worst in found]
