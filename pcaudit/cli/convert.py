from typing import Any

import click

from pcaudit.cli import options
from pcaudit.cli.inputs import Inputs, json_lines
from pcaudit.cli.streams import emit, require_records_name
from pcaudit.reports.walkthrough import as_read


@click.command()
@options.files
@click.option("--format", "format_", type=click.Choice(["jsonl", "table"]), default="jsonl")
@options.output
@options.reading
def convert(files: tuple[str, ...], format_: str, output: str | None, **reading: Any) -> int:
    """Print what was read, as records or as grids."""
    require_records_name(output)
    inputs = Inputs(files, output, reading)
    if format_ == "jsonl":
        emit(map(json_lines, inputs), output)
    else:
        emit(("".join(as_read(record)) for records in inputs for record in records), output, plain=True)
    return inputs.exit_code
