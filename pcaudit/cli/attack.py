import json
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import click
import numpy as np

from pcaudit.attacks.records import attack_record
from pcaudit.attacks.search import PLANS, Attacker
from pcaudit.audit.rehearsal import Request, attacked_records, rehearse
from pcaudit.audit.run import audit
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.decision_file import read_decision_file
from pcaudit.cli import options
from pcaudit.cli.inputs import Inputs, json_lines
from pcaudit.cli.streams import emit, require_records_name, say
from pcaudit.core.errors import InputError
from pcaudit.core.scales import SCALE_NAMES, resolve
from pcaudit.detectors.model import load
from pcaudit.reports import walkthrough


@click.command()
@options.files
@click.option("--algorithm", type=click.Choice(list(PLANS)), default="matrix")
@click.option("--promote", metavar="NAME", help="The alternative to lift.  [default: the runner-up]")
@click.option("--over", metavar="NAME", help="The one it must overtake.  [default: the winner]")
@click.option("--alpha", type=click.FloatRange(1, 1000, min_open=True), help="One run with this factor, no search.")
@click.option("--whole", is_flag=True, help="Change the winner of the decision, not of each matrix.")
@options.decision
@options.attacker
@click.option("--scale", default="auto", help=f"Where new values must lie: {SCALE_NAMES}.")
@click.option("--bury", is_flag=True, help="With extreme: also give the victim the bottom of the scale.")
@click.option("--format", "format_", type=click.Choice(["table", "jsonl"]), help="[default: table; with -o, jsonl]")
@options.output
@options.reading
def attack(files: tuple[str, ...], format_: str | None, output: str | None, scale: str, **given: Any) -> int:
    """Show how a matrix or a decision can be manipulated, step by step.

    Every matrix in FILES is attacked, in order. With --whole or --decision, only as many are as it takes to change
    the overall winner. Exit 1 means that some attack found no solution.
    """
    attacker = Attacker(**{field.name: given[field.name] for field in fields(Attacker) if field.name in given})
    aim = Request(promote=given["promote"], over=given["over"], alpha=given["alpha"], scale=scale)
    resolve(scale, np.ones((1, 2, 2)))  # an unknown scale is refused once, not for every matrix
    require_records_name(output)
    inputs, codes = Inputs(files, output, given), {0}
    table = format_ == "table" if format_ else output in (None, "-") or str(output).endswith(".txt")

    def of_matrices() -> Iterator[str]:
        for record in (record for records in inputs for record in records):
            try:
                attempt = attack_record(record, attacker, aim.promote, aim.over, aim.alpha, scale)
            except InputError as error:
                if not record.error:
                    say(f"Error: {error}")
                codes.add(2)
                continue
            codes.add(0 if attempt.success else 1)
            if table:
                yield "".join(walkthrough.attack(attempt, attacker))
            else:
                yield json.dumps(attempt.record.to_dict() | {"success": attempt.success, "alpha": attempt.alpha}) + "\n"

    def of_decisions() -> Iterator[str]:
        settings = Settings(load(), method=attacker.method, decision_file=read_decision_file(given["decision"]))
        report = audit(inputs.all(), inputs.reading.inputs, settings)
        rehearsals = rehearse(report, attacker, aim)
        codes.update(0 if made.success else 1 for made in rehearsals)
        if table:
            yield from ("".join(walkthrough.rehearsal(made, attacker)) for made in rehearsals)
        else:
            yield json_lines(attacked_records(report, rehearsals))

    emit(of_decisions() if given["whole"] or given["decision"] else of_matrices(), output, table)
    return max(*codes, inputs.exit_code)
