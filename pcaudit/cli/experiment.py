import json
from pathlib import Path

import click

from pcaudit.cli import options
from pcaudit.cli.shards import workers, write_shards
from pcaudit.cli.streams import emit, say
from pcaudit.core.errors import InputError
from pcaudit.core.stacks import chunks
from pcaudit.reports import plots
from pcaudit.simulation.studies import Study, piece, tables


def _bytes(study: Study, *task: int) -> bytes:
    return "".join(json.dumps(row) + "\n" for row in piece(study, *task)).encode()


@click.command()
@click.option("-o", "--output", metavar="FOLDER", default="experiment", help="A stopped run resumes from here.")
@click.option("--per-bin", type=options.POSITIVE, help="Matrices in each bin of CI.  [default: 1000]")
@options.several("--sizes", "--size", kind=click.IntRange(3, 15), default=Study.sizes, help="Numbers of alternatives.")
@click.option("--quick", is_flag=True, help="40 matrices in every fourth bin up to CI 0.2.")
@click.option("--bounded", is_flag=True, help="Keep judgments between 1/9 and 9.")
@options.seed
@options.jobs(-1)
@options.scheduler
def experiment(
    output: str,
    per_bin: int | None,
    sizes: tuple[int, ...],
    quick: bool,
    bounded: bool,
    seed: int,
    jobs: int,
    scheduler: str | None,
) -> None:
    """Run the paper's Monte Carlo studies, as tables and plots."""
    bins = tuple(range(0, 41, 4)) if quick else Study.bins
    study = Study(per_bin or (40 if quick else Study.per_bin), tuple(sorted(set(sizes))), bins, bounded, seed)
    folder, shards = Path(output), chunks(((study, *task) for task in study.pieces), 1 + study.per_bin // 20_000)
    tasks = {f"part-{at:05}.jsonl": some for at, some in enumerate(shards, 1)}
    with workers(jobs, scheduler) as jobs:
        write_shards(folder / "parts", study, tasks, _bytes, jobs)
    results = tables(json.loads(line) for name in tasks for line in (folder / "parts" / name).read_text().splitlines())
    for name, table in results.items():
        emit([table.to_csv(index=False, float_format="%.6g", lineterminator="\n")], folder / f"{name}.csv")
    try:
        plots.figure_class()
    except InputError as error:
        say(f"Wrote tables to {folder}, but {error}, and run this again.")
    else:
        plots.studies(results, folder)
        say(f"Wrote tables and plots to {folder}.")
