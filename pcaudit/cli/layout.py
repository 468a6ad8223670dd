import sys
from pathlib import Path

import click

from pcaudit.cli import options
from pcaudit.cli.streams import emit, require_apart, say
from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input, Options
from pcaudit.readers.layouts.drafting import as_toml
from pcaudit.readers.layouts.language import GAP
from pcaudit.readers.reading import draft_for


@click.command()
@click.argument("file")
@options.output
@options.encoding
def layout(file: str, output: str | None, encoding: str | None) -> None:
    """Draft a layout file for a coded survey.

    What the survey cannot show, such as the direction of its coding, is marked "?" for you to fill in.
    """
    require_apart(output, [file])
    try:
        data = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}; give one file, and check its permissions") from None
    emit([as_toml(draft_for(data, Input(file, Options(encoding=encoding))))], output)
    saved = output or "layout.toml"
    start = "Fill" if output else f"Save this as {saved}, fill"
    say(f'{start} in each "{GAP}", check the rest, and run: pcaudit score {file} --layout {saved}')
