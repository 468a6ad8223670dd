from dataclasses import replace
from typing import Any

import click
import numpy as np

from pcaudit.audit.evidence.matrices import audit_matrices
from pcaudit.audit.settings import Settings, archive_warning
from pcaudit.cli import options
from pcaudit.cli.inputs import Inputs
from pcaudit.cli.streams import require_apart, say
from pcaudit.core.errors import InputError
from pcaudit.core.output import atomic
from pcaudit.detectors.model import DEFAULT, load, save


@click.command()
@options.files
@click.option("-o", "--output", metavar="FILE", required=True, help="The new model file, such as ours.npz.")
@click.option("--level", type=options.SHARE, default=0.05, help="Warn if the archive is too small for this level.")
@options.model
@options.method
@options.reading
def calibrate(files: tuple[str, ...], output: str, level: float, model: str | None, method: str, **reading: Any) -> int:
    """Make your own honest archive the reference for p-values."""
    require_apart(output, [model or DEFAULT])
    settings, inputs = (
        Settings(replace(load(model), archive=np.empty(0)), level, method),
        Inputs(files, output, reading),
    )
    p_values = []
    for records in inputs:
        honest = [record for record in records if not (record.label and record.label.attack)]
        p_values += [result.p_value for result in audit_matrices(honest, settings) if result.p_value is not None]
    if not p_values:
        raise InputError("no honest matrix in the archive can be assessed; give some with 4 or more alternatives")
    with atomic(output) as file:
        save(replace(settings.model, archive=np.sort(p_values)), file)
    say(f"Wrote {output}, calibrated on {len(p_values):,} matrices. Use it with `pcaudit score --model {output}`.")
    say(f"The simulated reference flags {np.mean(np.array(p_values) <= level):.1%} of them at level {level:g}.")
    if left_out := inputs.reading.count - len(p_values):
        say(f"Left out: {left_out:,} that are invalid, cannot be assessed or are labelled as attacked.")
    if caution := archive_warning(len(p_values), level):
        say(f"Warning: {caution}")
    return inputs.exit_code
