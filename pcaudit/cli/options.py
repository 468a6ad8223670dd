"""Options that several commands share."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from pcaudit.core.indices import RI_TABLES, THRESHOLDS
from pcaudit.core.inputs import MIRRORS, ROLES, Options
from pcaudit.core.priorities import METHODS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
READING = tuple(field.name for field in fields(Options))
POSITIVE = click.IntRange(min=1)
SHARE = click.FloatRange(0, 1, min_open=True, max_open=True)


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def several(*names: str, kind: Any, default: tuple[Any, ...], help: str) -> Decorator:
    """An option that may be repeated, or given a list with commas."""

    def split(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> tuple[Any, ...]:
        return tuple(kind.convert(word.strip(), param, ctx) for value in values for word in value.split(","))

    text = ",".join(map(str, default))
    return click.option(*names, multiple=True, default=[text], callback=split, metavar="LIST", help=help)


def _workers(ctx: click.Context, param: click.Parameter, value: int) -> int:
    if value == 0:
        raise click.BadParameter("give a number above 0, or -1 for every core")
    return value


def jobs(default: int) -> Decorator:
    return click.option("-j", "--jobs", default=default, callback=_workers, help="Workers; -1 is every core.")


files = click.argument("files", nargs=-1, required=True)
output = click.option("-o", "--output", metavar="FILE", help="Write here, not to stdout.")
seed = click.option("--seed", type=click.IntRange(min=0), default=0, help="The same seed gives the same result.")
method = click.option("--method", type=click.Choice(METHODS), default="evm", help="Eigenvector or geometric mean.")
model = click.option("--model", metavar="FILE", help="A model from `train` or `calibrate`, not the shipped one.")
ri_table = click.option("--ri-table", type=click.Choice(list(RI_TABLES)), default="saaty", help="The divisors of CR.")
decision = click.option("--decision", metavar="FILE", help="A TOML file of fixed weights, prices and votes.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
encoding = click.option("--encoding", metavar="NAME", help="Of text files, such as cp1251.  [default: detected]")
reading = together(
    click.option(
        "--negative", type=click.Choice(["first", "second"]), help="Which of a pair a negative answer favours."
    ),
    click.option("--layout", metavar="FILE", help="A TOML file that says where the answers are, or what codes mean."),
    click.option("--sheets", type=click.Choice(ROLES), help="What the names of a workbook's sheets stand for."),
    click.option("--titles", type=click.Choice(ROLES), help="What the titles of grids stand for."),
    encoding,
    click.option("--ratios", is_flag=True, default=None, help="Answers that look like box numbers are ratios."),
    click.option("--marks", is_flag=True, default=None, help="Tables of criteria by alternatives hold marks."),
    click.option("--mirror", type=click.Choice(MIRRORS), help="Which triangle of a grid counts where they disagree."),
)
attacker = together(
    method,
    click.option("--index", type=click.Choice(list(THRESHOLDS)), default="ci", help="The index that must stay low."),
    click.option("--threshold", type=float, help="Its limit.  [default: 0.1, 0.27 or 0.0065]"),
    click.option("--max-edits", type=POSITIVE, help="The most pairs that an attack may change."),
)
