"""From records to a report: what the command line, the Python functions and the page all call."""

from collections.abc import Sequence
from dataclasses import replace

from pcaudit.audit.anonymous import Codes
from pcaudit.audit.evidence.matrices import audit_matrices
from pcaudit.audit.report import Report
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.given import given_by
from pcaudit.audit.structure.people import people_doubts, require_votes
from pcaudit.core.inputs import Input
from pcaudit.core.record import Record


def audit(
    records: Sequence[Record], inputs: Sequence[Input], settings: Settings, *, jobs: int = 1, codes: Codes | None = None
) -> Report:
    """With `codes`, the report is anonymous."""
    file, given = settings.decision_file, given_by(inputs)
    require_votes(records, file)
    records = named = file.applied(records, given)
    if codes:
        records, inputs = codes.records(records, given | file.given), codes.inputs(inputs)
        settings = replace(settings, decision_file=codes.decision_file(file))
        doubts = [doubt._replace(text=codes.scrub(doubt.text)) for doubt in people_doubts(named, file, codes.expert)]
    else:
        doubts = people_doubts(named, file)
    report = Report(audit_matrices(records, settings, jobs), inputs, settings, doubts)
    if file.name:
        _ = report.hierarchies  # so that a mistake in the file is refused now, not when a report is half written
    return report
