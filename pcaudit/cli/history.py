from functools import partial
from pathlib import Path
from typing import Any

import click

from pcaudit.audit.anonymous import Codes
from pcaudit.audit.history.run import history as follow
from pcaudit.cli import options
from pcaudit.cli.auditing import format_of, result_options, settings_of, tell_key
from pcaudit.cli.inputs import reading_options
from pcaudit.cli.streams import emit, progress, require_apart, say
from pcaudit.core.errors import InputError
from pcaudit.core.parallel import no_collection
from pcaudit.readers.archives import files_in, read_archive, read_names
from pcaudit.reports.history import FORMATS, as_table
from pcaudit.reports.words.basics import shortened


@click.command()
@options.files
@click.option("--parties", metavar="CSV", help="The columns name,party: bids that belong to one firm or country.")
@click.option("--experts", metavar="CSV", help="The columns name,expert: spellings of one person.")
@click.option("--level", type=options.SHARE, default=0.05, help="The share of findings that may be chance.")
@click.option(
    "--format", "format_", type=click.Choice(list(FORMATS)), help="[default: by the extension of -o, or table]"
)
@result_options
@no_collection()
def history(files: tuple[str, ...], output: str | None, level: float, **given: Any) -> int:
    """Find the expert who keeps favouring, or opposing, one party over many decisions.

    FILES are anything that `score` reads. Decisions are told apart by a `decision` key or column, or by a subfolder
    or a file each.
    """
    if (name := given["format_"] or format_of(output)) not in FORMATS:
        raise InputError(f"{output}: a history is written as {', '.join(FORMATS)}; change the name, or give --format")
    named = [given[option] for option in ("parties", "experts", "decision", "layout")]
    answers, codes = files_in(files, but=named), Codes() if given["anonymise"] else None
    require_apart(output, [*(file for file in answers if isinstance(file, Path)), *named])
    found = follow(
        read_archive(answers, reading_options(given), partial(progress, total=None, description="Reading")),
        settings_of(given, level),
        parties=read_names(given["parties"], "party"),
        experts=read_names(given["experts"], "expert"),
        codes=codes,
        progress=partial(progress, total=None, description="Working out the decisions"),
    )
    notices = [f"{source.name}: {notice}" for source in found.inputs for notice in source.notices]
    for line in (*shortened(notices, 10), *shortened([f"Error: {error}" for error in found.errors], 20)):
        say(line)
    tell_key(codes)
    emit(as_table(found, given["all_"]) if name == "table" else FORMATS[name](found), output, plain=name == "table")
    return 2 if found.errors else 0
