from pathlib import Path
from typing import Any

import click

from pcaudit.attacks.search import PLANS
from pcaudit.cli import options
from pcaudit.cli.inputs import json_lines
from pcaudit.cli.shards import workers, write_shards
from pcaudit.cli.streams import emit, packed, progress, require_apart, require_records_name
from pcaudit.core.parallel import run
from pcaudit.core.stacks import chunks
from pcaudit.detectors.model import DEFAULT
from pcaudit.simulation.cultures import CULTURES
from pcaudit.simulation.dataset import HONEST, Design, block
from pcaudit.simulation.honest import POPULATIONS


def _text(design: Design, number: int) -> str:
    return json_lines(block(design, number))


def _bytes(design: Design, number: int) -> bytes:
    return packed(_text(design, number).encode())


@click.command()
@click.option(
    "--count", type=options.POSITIVE, default=Design.count, help="Matrices in all, or panels, decisions, archives."
)
@options.several("--sizes", "--size", kind=click.INT, default=Design.sizes, help="Numbers of alternatives.")
@options.several(
    "--populations",
    "--population",
    kind=click.STRING,
    default=Design.populations,
    help=f"{', '.join(POPULATIONS)}; with --experts also {', '.join(CULTURES)}.",
)
@options.several("--attacks", "--attack", kind=click.STRING, default=Design.attacks, help=", ".join((HONEST, *PLANS)))
@click.option("--blanks", default=0, help="Unanswered pairs in each matrix.")
@click.option("--experts", type=int, help="Make panels of this many experts.")
@click.option("--criteria", type=int, help="With --experts: make whole decisions with this many criteria.")
@click.option("--bribes", type=int, help="Bribe this many.  [default: until the runner-up wins]")
@click.option("--tenders", type=options.POSITIVE, help="Make archives of this many tenders, for `history`.")
@click.option("--meetings", type=options.POSITIVE, help="How often the bribed assessor meets the firm.  [default: 5]")
@options.attacker
@click.option("--variants", type=int, help="The attacker tries this many against the model, and takes the quietest.")
@options.model
@options.seed
@click.option("-o", "--output", metavar="PATH", help="A .jsonl or .jsonl.gz file, or a folder/ for resumable shards.")
@click.option("--shard-size", type=options.POSITIVE, default=100_000, help="About this many in each shard.")
@options.jobs(1)
@options.scheduler
def generate(output: str | None, shard_size: int, jobs: int, scheduler: str | None, **given: Any) -> None:
    """Simulate labelled honest and attacked matrices, panels or decisions."""
    require_records_name(output)
    require_apart(output, [given["model"] or DEFAULT])
    design = Design(**given)
    tasks = [(design, number) for number in range(design.blocks)]
    with workers(jobs, scheduler) as jobs:
        if output and (output.endswith("/") or Path(output).is_dir()):
            shards = list(chunks(tasks, max(shard_size // design.block_size, 1)))
            named = {f"part-{at:05}-of-{len(shards):05}.jsonl.gz": some for at, some in enumerate(shards, 1)}
            write_shards(Path(output), design, named, _bytes, jobs)
        else:
            emit(progress(run(_text, tasks, jobs), len(tasks), "Simulating"), output)
