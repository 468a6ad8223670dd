from pathlib import Path
from typing import Any

import click

from pcaudit.audit.settings import Settings
from pcaudit.cli import options
from pcaudit.cli.inputs import Inputs
from pcaudit.cli.streams import emit, progress, require_apart, say
from pcaudit.core.parallel import Workers
from pcaudit.detectors.model import DEFAULT, load
from pcaudit.reports import measurements, plots


@click.command()
@click.argument("files", nargs=-1)
@click.option("--format", "format_", type=click.Choice(list(measurements.FORMATS)), help="[default: by -o, or table]")
@options.output
@click.option("--plots", "folder", metavar="FOLDER", help="Plot ROC curves, power by edits, and false alarms by level.")
@click.option("--honest", is_flag=True, help="Take matrices without a label as honest.")
@click.option(
    "--draw-panels", type=click.IntRange(min=3), metavar="EXPERTS", help="Draw and bribe panels of this size."
)
@click.option("--draws", type=options.POSITIVE, default=300, help="Such panels for each question and attack.")
@options.model
@options.method
@options.reading
@options.seed
@options.jobs(1)
def evaluate(files: tuple[str, ...], output: str | None, folder: str | None, jobs: int, seed: int, **given: Any) -> int:
    """Measure false alarms and power, beside baselines.

    FILES hold labelled matrices, panels, decisions or archives, as from `generate`. Without any, 9,000 matrices are
    simulated.
    """
    require_apart(output, [given["model"] or DEFAULT])
    if folder:
        plots.figure_class()
        Path(folder).mkdir(parents=True, exist_ok=True)
    from pcaudit.evaluation import matrices, run

    settings, inputs = Settings(load(given["model"]), method=given["method"]), Inputs(files, output, given)
    choices = {name: given[name] for name in ("honest", "draw_panels", "draws")}
    records = inputs.all() if files else run.simulated(seed)
    found = run.evaluate(records, settings, Workers(jobs, progress), seed=seed, **choices)
    if found.left_out:
        say(f"Left out: {found.left_out:,} matrices that have no label or cannot be assessed.")
    name = given["format_"] or Path(output or "").suffix[1:]
    emit(measurements.FORMATS.get(name, measurements.as_table)([figure._asdict() for figure in found.figures]), output)
    if folder and found.matrices is not None:
        plots.evaluation(matrices.curves(found.matrices), Path(folder))
    return inputs.exit_code
