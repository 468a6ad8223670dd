"""What `score` and `check` have in common."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import click

from pcaudit.audit.anonymous import Codes
from pcaudit.audit.evidence.matrices import Result, audit_matrices
from pcaudit.audit.report import Cover, Report
from pcaudit.audit.run import audit
from pcaudit.audit.settings import AGGREGATES, Settings, archive_warning
from pcaudit.audit.structure.decision_file import read_decision_file
from pcaudit.cli import options
from pcaudit.cli.inputs import Inputs
from pcaudit.cli.streams import progress, require_apart, say, tell
from pcaudit.core.errors import InputError
from pcaudit.core.record import Record
from pcaudit.detectors.model import DEFAULT, load
from pcaudit.reports.formats import EXTENSIONS, FORMATS, WHOLE_TABLE
from pcaudit.reports.text import wrapped
from pcaudit.reports.words import went_in

_IN_COMMAND = {
    "model": "model",
    "policy_file": "policy",
    "max_cr": "max-cr",
    "fail_if_decisive": "fail-if-decisive",
    "waive": "waive",
}
_SWITCHES = ("anonymise", "fail_on_any", "fail_unassessed", "fail_on_duplicates")


def _date(ctx: click.Context, param: click.Parameter, value: str | None) -> str | None:
    try:
        return value and str(date.today() if value == "today" else date.fromisoformat(value))
    except ValueError:
        raise click.BadParameter("write one such as 2027-03-31, or today") from None


def _cover() -> Cover:
    given, flags = click.get_current_context().params, []
    for name, flag in _IN_COMMAND.items():
        values = given[name] if isinstance(given.get(name), tuple) else [given.get(name)]
        hidden = given["anonymise"] and name in ("model", "policy_file")
        flags += [
            word for value in values if value is not None for word in (f"--{flag}", "FILE" if hidden else str(value))
        ]
    for name in _SWITCHES:
        if given.get(name) or (given.get(name) is False and name != "anonymise"):
            flags.append(f"--{'no-' * (not given[name])}{name.replace('_', '-')}")
    return Cover(given["title"], given["reference"], given["date"], tuple(flags))


result_options = options.together(
    options.output,
    click.option("--all", "all_", is_flag=True, help="In a table, also show what is unremarkable."),
    options.decision,
    options.model,
    options.method,
    options.ri_table,
    click.option("--aggregate", type=click.Choice(AGGREGATES), default="judgments", help="How experts are averaged."),
    click.option("--anonymise", "--anonymize", is_flag=True, help="Codes for experts' names; the key goes to stderr."),
    options.reading,
    options.jobs(1),
)
audit_options = options.together(
    options.files,
    click.option("--format", "format_", type=click.Choice(FORMATS), help="[default: by the extension of -o, or table]"),
    result_options,
    click.option("--title", help="Of the HTML or Markdown report."),
    click.option("--reference", help="Your case number, for the HTML report."),
    click.option(
        "--date", metavar="DATE", callback=_date, help="2027-03-31 or today. Without it the report has no date."
    ),
)


def settings_of(given: dict[str, Any], level: float) -> Settings:
    return Settings(
        model=load(given["model"]),
        level=level,
        method=given["method"],
        ri_table=given["ri_table"],
        aggregate=given["aggregate"],
        decision_file=read_decision_file(given["decision"]),
    )


def tell_key(codes: Codes | None) -> None:
    for name, code in codes.codes.items() if codes else ():
        say(f"{code} is {name}")


class Audit:
    def __init__(self, given: dict[str, Any], level: float, quiet: bool = False) -> None:
        self.output, self.jobs = given["output"], given["jobs"]
        self.format = given["format_"] or format_of(self.output)
        self.format = WHOLE_TABLE if self.format == "table" and given["all_"] else self.format
        require_apart(self.output, [given["model"] or DEFAULT])
        self.settings = settings_of(given, level)
        if caution := archive_warning(self.settings.model.archive.size, level):
            say(f"Warning: {caution}")
        self.codes = Codes() if given["anonymise"] else None
        self.inputs = Inputs(given["files"], self.output, given, quiet=quiet, discreet=bool(self.codes))

    @property
    def is_table(self) -> bool:
        return self.format in ("table", WHOLE_TABLE)

    def results(self) -> Iterator[Sequence[Result]]:
        """Piece by piece, in bounded memory, unless the options need the whole run at once."""
        if self.codes or self.settings.decision_file.name:
            report = self.report()
            tell(map(wrapped, went_in.of_run(report)))  # a row for each matrix has no place for this
            yield report.results
            return
        for records in progress(self._batches(), None, "Auditing"):
            yield audit_matrices(records, self.settings, self.jobs)

    def report(self) -> Report:
        records = [record for some in progress(self.inputs, None, "Reading") for record in some]
        report = audit(records, self.inputs.reading.inputs, self.settings, jobs=self.jobs, codes=self.codes)
        tell_key(self.codes)
        return replace(report, cover=_cover())

    def _batches(self) -> Iterator[list[Record]]:
        """Small files are joined, so that the numerics run on long stacks."""
        batch: list[Record] = []
        cells = 0
        for records in self.inputs:
            batch += records
            cells += sum(len(record.alternatives) ** 2 + 10 for record in records)
            if cells >= 300_000:
                yield batch
                batch, cells = [], 0
        if batch:
            yield batch


def format_of(output: str | None) -> str:
    extension = Path((output or "").lower().removesuffix(".gz")).suffix
    if extension and extension not in EXTENSIONS:
        raise InputError(f"{output}: no format goes with {extension}; use {', '.join(EXTENSIONS)}, or give --format")
    return EXTENSIONS.get(extension, "table")
