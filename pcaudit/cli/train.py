from dataclasses import replace
from pathlib import Path

import click

from pcaudit.cli import options
from pcaudit.cli.inputs import Inputs
from pcaudit.cli.streams import progress, require_apart, say
from pcaudit.core.errors import InputError
from pcaudit.core.output import atomic
from pcaudit.detectors.matrix.features import GROUPS
from pcaudit.detectors.model import SHIPPED, load, save


@click.command()
@click.argument("files", nargs=-1)
@click.option("-o", "--output", metavar="FILE", required=True, help="The model file, such as model.npz.")
@click.option("--recipe", metavar="FILE", help="What to simulate.  [default: the shipped model's recipe]")
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), help="[default: the recipe's]")
@click.option("--effort", type=click.FloatRange(0.001, 100), help="Scales the data.  [default: 1; with FILES, 0.2]")
@click.option("--without", type=click.Choice(GROUPS), multiple=True, help="Leave out a group of features.")
@click.option("--keep", metavar="MODEL", help="Keep this model's networks for single matrices, and fit only the rest.")
@options.encoding
@options.jobs(-1)
def train(
    files: tuple[str, ...],
    output: str,
    recipe: str | None,
    seed: int | None,
    effort: float | None,
    without: tuple[str, ...],
    keep: str | None,
    encoding: str | None,
    jobs: int,
) -> int:
    """Fit a model on simulation, or on labelled FILES.

    With no options this rebuilds the shipped model, in under an hour on two cores.
    """
    from pcaudit.training.build import build
    from pcaudit.training.recipe import read_recipe

    if keep and files:
        raise InputError(
            "--keep fits no network for single matrices, so FILES would teach nothing; give one of the two"
        )
    require_apart(output, [recipe or SHIPPED / "recipe.toml", keep])
    plan = read_recipe(Path(recipe) if recipe else SHIPPED / "recipe.toml").scaled(effort or (0.2 if files else 1))
    plan = replace(plan, seed=plan.seed if seed is None else seed, without=without or plan.without)
    inputs = Inputs(files, output, {"encoding": encoding})
    with atomic(output) as file:  # opened first, so that a bad path fails before the long work
        save(build(plan, inputs.all() if files else (), jobs, progress, load(keep) if keep else None), file)
    say(f"Wrote {output}. Measure it with `pcaudit evaluate --model {output}`.")
    return inputs.exit_code
