from pathlib import Path
from typing import Any

import click

from pcaudit.audit.run import audit
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.grouping import find_groups
from pcaudit.cli import options
from pcaudit.cli.inputs import Inputs
from pcaudit.cli.streams import emit, progress, require_apart, say
from pcaudit.core.errors import InputError
from pcaudit.core.parallel import run
from pcaudit.core.record import Label
from pcaudit.core.stacks import chunks
from pcaudit.detectors.model import DEFAULT, load
from pcaudit.reports import measurements, plots
from pcaudit.simulation.dataset import Design, block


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

    FILES hold labelled matrices, panels or decisions, as from `generate`. Without any, 9,000 matrices are simulated.
    """
    import pandas as pd

    from pcaudit.evaluation import groups, matrices

    require_apart(output, [given["model"] or DEFAULT])
    if folder:
        plots.figure_class()
        Path(folder).mkdir(parents=True, exist_ok=True)
    settings = Settings(load(given["model"]), method=given["method"])
    inputs = Inputs(files, output, given)
    design = Design(9000, populations=("free", "saaty"), seed=seed)
    records = inputs.all() if files else [record for at in range(design.blocks) for record in block(design, at)]
    records = [record._replace(label=record.label or Label()) for record in records] if given["honest"] else records
    records, total = [record for record in records if record.label], len(records)

    tasks = [(some, settings) for some in chunks(records, 3000)]
    parts = list(progress(run(matrices.outcomes, tasks, jobs), len(tasks), "Evaluating"))
    table = pd.concat(parts, ignore_index=True) if parts else []
    of_groups = groups.outcomes(audit(records, [], settings, jobs=jobs)) if any(r.expert for r in records) else []
    figures = list(groups.group_figures(of_groups, "decision")) if len(of_groups) else []
    if not (measured := len(table)) and not figures:
        raise InputError("no labelled matrix can be assessed; use data from `pcaudit generate`, or give --honest")
    if measured < total and not figures:
        say(f"Left out: {total - measured:,} matrices that have no label or cannot be assessed.")
    if experts := given["draw_panels"]:
        honest = find_groups([record for record in records if record.label and not record.label.attack])
        draws = [(group, experts, given["draws"], seed, settings) for group in honest if len(group.experts) > experts]
        if not draws:
            raise InputError(f"no question has more than {experts} honest respondents; draw smaller panels")
        of_groups = pd.concat(list(progress(run(groups.drawn, draws, jobs), len(draws), "Drawing panels")))
    figures += matrices.matrix_figures(table) if measured else []
    figures += groups.group_figures(of_groups, "panel") if len(of_groups) else []
    name = given["format_"] or Path(output or "").suffix[1:]
    emit(measurements.FORMATS.get(name, measurements.as_table)([figure._asdict() for figure in figures]), output)
    if folder and measured:
        plots.evaluation(matrices.curves(table), Path(folder))
    return inputs.exit_code
