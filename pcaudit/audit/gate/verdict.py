"""Judge a run as a whole, so that an honest one fails no more often than the level."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pcaudit.audit.decisions import Decision
from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.gate.fingerprints import Subject, fingerprint
from pcaudit.audit.gate.policy import Policy, Waiver
from pcaudit.audit.panels import Panel
from pcaudit.audit.report import Report
from pcaudit.audit.screening.remarks import Remark
from pcaudit.audit.settings import INVALID, NOT_ASSESSED
from pcaudit.core.inputs import Kind
from pcaudit.core.stacks import Array, false_discovery_rates

Some = TypeVar("Some", Decision, Panel, Result, Remark)
MAIN_SHARE = 0.8  # of the level for the decisions; and of the panels' part for those that belong together


class Failure(NamedTuple):
    rule: str  # evidence, any, cr, unassessed, duplicates, or a kind of screening that decides
    subject: Subject


class Ruling(NamedTuple):
    policy: Policy
    p_value: float | None  # of the whole run
    failures: list[Failure]
    errors: list[str]
    waived: list[str]  # the fingerprints of the waivers that are in force, and match something
    excused: list[tuple[Failure, Waiver]]  # what would fail without them
    has_marks: bool = False

    @property
    def exit_code(self) -> int:
        return 2 if self.errors else 1 if self.failures else 0

    def to_dict(self) -> dict[str, Any]:
        return {
            "passed": self.exit_code == 0,
            "p_value": self.p_value,
            "failures": [{"rule": rule, "fingerprint": fingerprint(subject)} for rule, subject in self.failures],
            "errors": self.errors,
            "waived": self.waived,
            "waived_findings": [
                {"rule": rule, "fingerprint": fingerprint(subject), "reason": reason, "until": until and str(until)}
                for (rule, subject), (reason, until) in self.excused
            ],
            "expired": [mark for mark, waiver in self.policy.waive.items() if waiver.expired],
            "policy": self.policy.to_dict(),
        }


def judge(report: Report, policy: Policy) -> Ruling:
    in_force = {mark: waiver for mark, waiver in policy.waive.items() if not waiver.expired}
    covers = _covers(report, in_force)
    p_value, found = _failures(report, policy, without=set())
    # What remains must also fail with the waived findings set aside, as they lend it their strength.
    rest = {(rule, id(subject)) for rule, subject in _failures(report, policy, set(covers))[1]} if covers else None
    return Ruling(
        policy=policy,
        p_value=p_value,
        failures=[one for one in found if rest is None or (one.rule, id(one.subject)) in rest],
        errors=_errors(report, policy),
        waived=list(covers.values()),
        excused=[(one, in_force[covers[id(one.subject)]]) for one in found if id(one.subject) in covers],
        has_marks=any(record.marks is not None for record in report.records),
    )


def _covers(report: Report, waivers: Collection[str]) -> dict[int, str]:
    """The fingerprint that waives each subject, by its id.

    That of a matrix covers what screening finds in it, and that of a panel its repeated names.
    """
    if not waivers:
        return {}
    valid = [result for result in report.results if result.verdict != INVALID]
    subjects: list[Subject] = [*valid, *report.panels, *report.decisions, *report.screening]
    covers = {id(subject): mark for subject in subjects if (mark := fingerprint(subject)) in waivers}
    for remark in report.screening:
        owners: list[Panel | Result] = [report.results[place] for place in remark.flaw.places]
        if remark.kind == "repeated":
            owners = [panel for panel in report.panels if remark.flaw.places[0] in panel.group.places]
        if owners and all(id(owner) in covers for owner in owners):
            covers.setdefault(id(remark), covers[id(owners[0])])
    return covers


def _failures(report: Report, policy: Policy, without: set[int]) -> tuple[float | None, list[Failure]]:
    """The run's p-value and what breaks the policy, with some subjects set aside by their ids."""

    def open_(subjects: Sequence[Some]) -> list[Some]:
        return [subject for subject in subjects if id(subject) not in without]

    results = open_([result for result in report.results if result.verdict != INVALID and result.record.counts])
    panels = open_(report.panels)
    tested = list(_adjusted(open_(report.decisions), panels, results, report))
    failures = [Failure("evidence", subject) for subject, p_value in tested if p_value <= policy.level]
    if policy.fail_on_any:
        failures += [Failure("any", s) for s, p_value in tested if s.suspect and p_value > policy.level]
    failures += _breaches(results, panels, policy)
    failures += [Failure(rule, remark) for remark in open_(report.screening) if (rule := _broken_rule(remark, policy))]
    return min((p_value for _, p_value in tested), default=None), failures


def _errors(report: Report, policy: Policy) -> list[str]:
    errors = report.errors + report.entries(Kind.UNREAD)
    errors += report.entries(Kind.DOUBT) if policy.fail_unassessed else []
    errors += [result.reason or "" for result in report.results if result.verdict == INVALID]
    errors += _without_result(report, policy)
    errors += [doubt.text for doubt in report.doubts if doubt.stops]
    if not errors and not any(result.weights for result in report.results):
        return ["no matrix in the input gives a ranking, so there is nothing to check; add the judgments"]
    return errors


def _without_result(report: Report, policy: Policy) -> list[str]:
    """A decision file that leaves its decision without a result must not quietly switch the decision test off."""
    file, gaps = report.settings.decision_file, [one for one in report.decisions if not one.weights]
    if file.given and not report.decisions and report.groups:
        return [f"decision file {file.name}: no question of the answers is among its weights; name them alike"]
    if (file.given or file.questions) and (policy.fail_unassessed or len(gaps) == len(report.decisions)):
        return [f"decision file {file.name}: there is no overall result, as {one.reason}; complete it" for one in gaps]
    return []


def _adjusted(
    decisions: list[Decision], panels: list[Panel], results: list[Result], report: Report
) -> Iterator[tuple[Decision | Panel | Result, float]]:
    """Each tested subject with its p-value for the whole run: decisions, panels, matrices, each strongest first."""
    kinds: list[Sequence[Decision | Panel | Result]] = [decisions, panels, results]
    families = [[subject for subject in family if subject.p_value is not None] for family in kinds]
    of_decisions, of_panels, of_matrices = (np.array([s.p_value for s in family], float) for family in families)
    of_panels /= _panel_weights([panel for panel in panels if panel.p_value is not None], report)
    for family, p_values in zip(families, run_p_values(of_decisions, of_panels, of_matrices)):
        yield from sorted(zip(family, p_values.tolist()), key=lambda pair: pair[1])


def _panel_weights(panels: list[Panel], report: Report) -> Array:
    """With a mean of 1. Panels of one decision, even of one without a result, are not diluted by lone questions."""
    home = {id(group): number for number, tree in enumerate(report.hierarchies, 1) for group in tree.groups}
    homes = np.array([home.get(id(panel.group), 0) for panel in panels], int)
    sizes = np.bincount(homes, minlength=1)
    linked = max(MAIN_SHARE, 1 - int(sizes[0]) / max(len(panels), 1))
    shares = np.where(homes > 0, linked / max(len(set(homes.tolist()) - {0}), 1), 1 - linked) / sizes[homes]
    return np.asarray(shares / shares.mean() if len(panels) else shares)


def run_p_values(decisions: Array, panels: Array, matrices: Array) -> list[Array]:
    """Adjusted for the whole run. The decisions get most of the level; panels and matrices share the rest equally."""
    rest = sum(len(family) > 0 for family in (panels, matrices))
    main = (MAIN_SHARE if rest else 1) if len(decisions) else 0
    shares = (main, *[(1 - main) / max(rest, 1)] * 2)
    families = (decisions, panels, matrices)
    return [
        np.minimum(false_discovery_rates(family) * round(1 / (share or 1), 9), 1)
        for family, share in zip(families, shares)
    ]


def _breaches(results: list[Result], panels: list[Panel], policy: Policy) -> Iterator[Failure]:
    for result in results:
        if policy.max_cr is not None and (result.cr or 0) > policy.max_cr:
            yield Failure("cr", result)
        if policy.fail_unassessed and result.verdict == NOT_ASSESSED:
            yield Failure("unassessed", result)
    for panel in panels:
        if policy.fail_unassessed and panel.group.incomplete:
            yield Failure("unassessed", panel)
        if policy.fail_on_duplicates and not all(copies.chance_explains for copies in panel.duplicate_evidence):
            yield Failure("duplicates", panel)


def _broken_rule(remark: Remark, policy: Policy) -> str:
    if remark.decides and remark.kind in ("off-scale", *policy.fail_if_decisive):
        return remark.kind
    return "duplicates" if remark.kind == "repeated" and policy.fail_on_duplicates else ""
