from itertools import chain
from typing import Any

import click

from pcaudit.cli import options
from pcaudit.cli.auditing import Audit, audit_options
from pcaudit.cli.streams import emit
from pcaudit.reports.formats import STREAMED, render


@click.command()
@click.option("--level", type=options.SHARE, default=0.05, help="The share of honest experts that may be flagged.")
@audit_options
def score(level: float, **given: Any) -> int:
    """Audit a decision: who won, whether that rests on manipulation, and whom to ask.

    FILES are spreadsheets, survey exports, other tools' files, folders of them, or - for standard input.
    """
    audit = Audit(given, level)
    if audit.format in STREAMED:
        results = audit.results()
        emit(STREAMED[audit.format](chain([next(results)], results)), audit.output)
    else:
        emit(render(audit.format, audit.report()), audit.output, audit.is_table)
    return audit.inputs.exit_code
