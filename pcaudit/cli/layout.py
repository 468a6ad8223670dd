import sys
from pathlib import Path

import click

from pcaudit.cli import options
from pcaudit.cli.streams import emit, require_apart, say
from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input, Options
from pcaudit.readers.drafts import as_toml, draft_for
from pcaudit.readers.layouts.language import GAP


@click.command()
@click.argument("file")
@options.output
@options.encoding
def layout(file: str, output: str | None, encoding: str | None) -> None:
    """Draft a layout file for a sheet of your own, or for a coded survey.

    It points at the grids that were found, so a wrong guess is one line to correct. What the file cannot show, such
    as the direction of a survey's coding, is marked "?" for you to fill in.
    """
    require_apart(output, [file])
    try:
        data = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}; give one file, and check its permissions") from None
    emit([text := as_toml(draft_for(data, Input(file, Options(encoding=encoding))))], output)
    saved = output or "layout.toml"
    steps = [f"save this as {saved}"] * (not output) + [f'fill in each "{GAP}"'] * (f'= "{GAP}"' in text)
    say(f"Next, {', '.join([*steps, 'check every line'])}, and run: pcaudit score {file} --layout {saved}")
