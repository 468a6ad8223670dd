"""Judge a run as a whole, so that an honest one fails no more often than the level."""

import hashlib
import json
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pcaudit.audit.matrices import Result
from pcaudit.audit.panels import Panel
from pcaudit.audit.report import Report
from pcaudit.audit.settings import INVALID, NOT_ASSESSED
from pcaudit.core.errors import InputError, require_choice
from pcaudit.core.inputs import Kind
from pcaudit.core.record import name_key
from pcaudit.core.stacks import Array

Subject = TypeVar("Subject", Result, Panel)


@dataclass(frozen=True)
class Policy:
    level: float = 0.05
    fail_on_any: bool = False
    max_cr: float | None = None
    fail_unassessed: bool = False
    fail_on_duplicates: bool = False
    waive: dict[str, str] = field(default_factory=dict)  # fingerprint: why the finding was accepted

    def __post_init__(self) -> None:
        if self.max_cr is not None and not 0 <= self.max_cr < np.inf:
            raise InputError(f"the limit on CR must be a number of 0 or more, such as 0.1, not {self.max_cr}")


def read_policy(path: str | Path) -> Policy:
    """A TOML file of the policy's keys, at its top or under [tool.pcaudit]."""
    try:
        data = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
        if data.keys() & {"tool", "project"} and (data := data.get("tool", {}).get("pcaudit")) is None:
            raise InputError("it has no [tool.pcaudit] table; add one")
        for key, value in data.items():
            require_choice("key", key, [known.name for known in fields(Policy)])
            if key in ("level", "max_cr"):
                if type(value) not in (int, float) or not 0 < value < (1 if key == "level" else np.inf):
                    raise InputError(
                        "level must lie between 0 and 1, such as 0.05" if key == "level" else "max_cr must be above 0"
                    )
            elif key == "waive":
                if not isinstance(value, dict) or not all(isinstance(why, str) for why in value.values()):
                    raise InputError('under [waive], give each finding a line: fingerprint = "the reason"')
            elif not isinstance(value, bool):
                raise InputError(f"{key} must be true or false")
        return Policy(**data)
    except (OSError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"policy file {path}: {getattr(error, 'strerror', None) or error} (see docs/ci.md)") from None


def fingerprint(subject: Result | Panel) -> str:
    """A hash of the names and judgments, in any order. Changing one answer voids a waiver."""
    if isinstance(subject, Panel):
        return _digest(subject.group.alternatives, list(subject.group.stack))
    return _digest(subject.record.alternatives, [subject.record.matrix])


def _digest(names: Sequence[str], matrices: list[Array | None]) -> str:
    keys = list(map(name_key, names))
    cells = np.ix_(*[sorted(range(len(keys)), key=keys.__getitem__)] * 2)
    texts = sorted(" ".join(f"{value:.6g}" for value in m[cells].ravel()) for m in matrices if m is not None)
    return hashlib.sha256(json.dumps([sorted(keys), texts]).encode()).hexdigest()[:16]


class Failure(NamedTuple):
    rule: str  # evidence, any, cr, unassessed or duplicates
    subject: Result | Panel


class Decision(NamedTuple):
    policy: Policy
    p_value: float | None  # of the whole run
    failures: list[Failure]
    errors: list[str]
    waived: list[str]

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
            "policy": vars(self.policy),
        }


def judge(report: Report, policy: Policy) -> Decision:
    waived: list[str] = []

    def open_(subjects: Sequence[Subject]) -> list[Subject]:
        marks = [fingerprint(subject) if policy.waive else "" for subject in subjects]
        waived.extend(mark for mark in marks if mark in policy.waive)
        return [subject for subject, mark in zip(subjects, marks) if mark not in policy.waive]

    results, panels = open_([r for r in report.results if r.verdict != INVALID]), open_(report.panels)
    families: list[Sequence[Result | Panel]] = [panels, results]
    families = [[subject for subject in family if subject.p_value is not None] for family in families]
    p_values = run_p_values([np.array([subject.p_value for subject in family]) for family in families])
    adjusted = [pair for family, values in zip(families, p_values) for pair in zip(family, values.tolist())]
    adjusted.sort(key=lambda pair: (isinstance(pair[0], Result), pair[1]))
    failures = [Failure("evidence", subject) for subject, p_value in adjusted if p_value <= policy.level]
    if policy.fail_on_any:
        failures += [Failure("any", s) for s, p_value in adjusted if s.suspect and p_value > policy.level]
    failures += _breaches(results, panels, policy)

    errors = report.errors + report.entries(Kind.UNREAD)
    errors += report.entries(Kind.DOUBT) if policy.fail_unassessed else []
    errors += [r.reason or "" for r in report.results if r.verdict == INVALID]
    if not errors and not any(result.weights for result in report.results):
        errors = ["no matrix in the input gives a ranking, so there is nothing to check; add the judgments"]
    return Decision(policy, min((p_value for _, p_value in adjusted), default=None), failures, errors, waived)


def run_p_values(families: list[Array]) -> list[Array]:
    """Adjusted for the whole run. The panels and the matrices, where there are both, share the level equally."""
    return [np.minimum(_simes(family) * sum(len(other) > 0 for other in families), 1) for family in families]


def _simes(p_values: Array) -> Array:
    """Benjamini and Hochberg's adjusted p-values. The smallest is Simes's p-value for the whole family."""
    order = np.argsort(p_values)
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    return np.minimum.accumulate(scaled[::-1])[::-1][order.argsort()]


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
