"""What a waiver names. Stored waivers depend on these hashes, so they never change."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from pcaudit.audit.decisions import Decision
from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.panels import Panel
from pcaudit.audit.screening.remarks import Remark
from pcaudit.audit.structure.grouping import Group, in_order
from pcaudit.core.record import Record, name_key
from pcaudit.core.stacks import Array

Subject = Decision | Panel | Result | Remark


def fingerprint(subject: Subject) -> str:
    """A hash of the names and judgments, in any order. Changing one answer voids a waiver."""
    if isinstance(subject, Decision):
        judged = map(_of_group, subject.hierarchy.groups)
        return _hash([sorted(judged), name_key(subject.winner or "")])
    if isinstance(subject, Remark):
        return _hash([subject.kind, sorted(_digest(r.alternatives, [r.sheet]) for r in subject.records)])
    if isinstance(subject, Panel):
        return _of_group(subject.group)
    return _digest(subject.record.alternatives, [subject.record.sheet])


def records_of(subject: Subject) -> list[Record]:
    if isinstance(subject, Decision):
        return [record for group in subject.hierarchy.groups for record in group.members]
    if isinstance(subject, Panel):
        return subject.group.members
    return subject.records if isinstance(subject, Remark) else [subject.record]


def _of_group(group: Group) -> str:
    absent = [in_order(record.sheet, record.alternatives, group.alternatives) for record in group.absent]
    return _digest(group.alternatives, [*group.stack, *absent])


def _digest(names: Sequence[str], sheets: list[Array | None]) -> str:
    keys = list(map(name_key, names))
    ordered = [in_order(sheet, names, sorted(names, key=name_key)) for sheet in sheets if sheet is not None]
    texts = sorted(" ".join(f"{value:.6g}" for value in sheet.ravel()) for sheet in ordered)
    return _hash([sorted(keys), texts])


def _hash(data: list[Any]) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]
