"""What a waiver names. Stored waivers depend on these hashes, so they never change."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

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
        return _hash([subject.kind, sorted(_digest(r.alternatives, [r.matrix]) for r in subject.records)])
    if isinstance(subject, Panel):
        return _of_group(subject.group)
    return _digest(subject.record.alternatives, [subject.record.matrix])


def records_of(subject: Subject) -> list[Record]:
    if isinstance(subject, Decision):
        return [record for group in subject.hierarchy.groups for record in group.members]
    if isinstance(subject, Panel):
        return subject.group.members
    return subject.records if isinstance(subject, Remark) else [subject.record]


def _of_group(group: Group) -> str:
    absent = [in_order(record.matrix, record.alternatives, group.alternatives) for record in group.absent]
    return _digest(group.alternatives, [*group.stack, *absent])


def _digest(names: Sequence[str], matrices: list[Array | None]) -> str:
    keys = list(map(name_key, names))
    cells = np.ix_(*[sorted(range(len(keys)), key=keys.__getitem__)] * 2)
    texts = sorted(" ".join(f"{value:.6g}" for value in m[cells].ravel()) for m in matrices if m is not None)
    return _hash([sorted(keys), texts])


def _hash(data: list[Any]) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]
