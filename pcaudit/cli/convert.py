from typing import Any

import click

from pcaudit.audit.structure.decision_file import read_decision_file
from pcaudit.audit.structure.given import given_by
from pcaudit.cli import options
from pcaudit.cli.inputs import Inputs, json_lines
from pcaudit.cli.streams import emit, require_records_name
from pcaudit.reports.walkthrough import as_read


@click.command()
@options.files
@click.option("--format", "format_", type=click.Choice(["jsonl", "table"]), default="jsonl")
@options.output
@options.decision
@options.reading
def convert(files: tuple[str, ...], format_: str, output: str | None, **given: Any) -> int:
    """Print what was read, as records or as grids. A decision file's votes and links are applied."""
    require_records_name(output)
    inputs, file = Inputs(files, output, given), read_decision_file(given["decision"])
    parts = [file.applied(inputs.all(), given_by(inputs.reading.inputs))] if file.name else inputs
    if format_ == "jsonl":
        emit(map(json_lines, parts), output)
    else:
        emit(("".join(as_read(record)) for records in parts for record in records), output, plain=True)
    return inputs.exit_code
