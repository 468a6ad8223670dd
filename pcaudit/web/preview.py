"""What was understood, and what only the user can know."""

import tomllib
from typing import Any

from pcaudit.audit.structure.given import given_by
from pcaudit.audit.structure.grouping import find_groups
from pcaudit.audit.structure.people import people_doubts
from pcaudit.audit.structure.tree import Hierarchy, find_hierarchies
from pcaudit.core.errors import InputError
from pcaudit.core.groups import FEWEST_MEETINGS
from pcaudit.core.inputs import Input
from pcaudit.core.record import Record, listed
from pcaudit.readers.drafts import sheets_of, survey_draft
from pcaudit.readers.signs import BOX_NUMBERS
from pcaudit.reports.words.basics import shortened
from pcaudit.web.job import Job

_MOST = 200  # of each list


def preview(job: Job, records: list[Record], inputs: list[Input]) -> dict[str, Any]:
    try:
        hierarchies, problem = _hierarchies(job, records, inputs), None
    except InputError as error:
        hierarchies, problem = _hierarchies(job.without_decision_file(), records, inputs), str(error)
    unusable = [record for record in records if not record.is_usable]
    aside = [
        record.error or f"{record.source}: {record.unranked}" for record in unusable if record.unranked != BOX_NUMBERS
    ]
    doubts = [] if problem else people_doubts(records, job.settings().decision_file)
    return {
        "files": [
            {name: getattr(source, name) for name in ("name", "matrices", "layouts", "example", "notices", "error")}
            for source in inputs
        ],
        "usable": len(records) - len(unusable),
        "doubts": shortened([doubt.text for doubt in doubts], 20),
        "aside": shortened(aside, 20),
        "experts": list(dict.fromkeys(record.expert for record in records if record.expert))[:_MOST],
        "questions": [
            {"name": group.question, "answers": len(group.places), "items": listed(group.alternatives, 8)}
            for group in find_groups(records)[:_MOST]
        ],
        "decisions": [_decision(hierarchy) for hierarchy in hierarchies[:10]],
        "is_archive": len({record.decision for record in records}) >= FEWEST_MEETINGS,
        "problem": problem,
        "draft": None if job.options.layout else _draft(job, inputs),
    }


def _hierarchies(job: Job, records: list[Record], inputs: list[Input]) -> list[Hierarchy]:
    file, given = job.settings().decision_file, given_by(inputs)
    return find_hierarchies(find_groups(file.applied(records, given)), given, file, records) if records else []


def _decision(hierarchy: Hierarchy) -> dict[str, Any]:
    gap = hierarchy.gap
    return {
        "nodes": [
            {"name": question.title, "parent": parent, "items": listed(question.items, 8), "given": not question.group}
            for question, parent, _ in hierarchy.nodes[:_MOST]
        ],
        "reason": gap and gap.reason,
        "supply": tomllib.loads("\n".join(gap.lines)) if gap else {},
    }


def _draft(job: Job, inputs: list[Input]) -> dict[str, Any] | None:
    """A layout for the first file that could not be read, if it looks like a coded survey."""
    refused = {source.name for source in inputs if source.looks_coded or (source.error and not source.matrices)}
    for file in [file for file in job.files if file.name in refused][:3]:
        try:
            source = Input(file.name, job.options)
            return {"file": file.name, "layout": survey_draft(sheets_of(file.data, source), source)}
        except (InputError, LookupError):
            continue
    return None
