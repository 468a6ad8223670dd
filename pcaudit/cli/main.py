"""The entry point, and the one place where errors become exit codes."""

import gc
import os
import signal
import sys
from importlib import import_module
from typing import Any

import click

from pcaudit.cli.streams import say
from pcaudit.core.errors import InputError
from pcaudit.core.version import __version__

COMMANDS = ("score", "check", "history", "serve", "convert", "layout", "attack", "generate", "train", "evaluate",
            "calibrate", "experiment")  # fmt: skip


class Commands(click.Group):
    """Imports only the command that is run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return getattr(import_module(f"pcaudit.cli.{cmd_name}"), cmd_name) if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            code = super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except BrokenPipeError:
            code = 2
        except KeyboardInterrupt:
            say("Interrupted; no unfinished file was kept.")
            code = 130
        except InputError as error:
            say(f"Error: {error}")
            code = 2
        except Exception as error:  # exit code 1 is for findings, so not even a bug may end with it
            if os.environ.get("PCAUDIT_DEBUG"):
                raise
            plain = isinstance(error, OSError | MemoryError)
            cure = "check the path, the disk and the memory" if plain else "set PCAUDIT_DEBUG=1 and report this"
            say(f"Error: {type(error).__name__}: {error}; {cure}")
            code = 2
        ctx.exit(code or 0)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="pcaudit")
def cli() -> None:
    """Find manipulation in pairwise comparison (AHP) matrices.

    Exit 0: done. Exit 1: `check` failed the run, or an attack found no solution. Exit 2: something could not be
    read or done.
    """


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # --jobs uses the cores better, and numpy starts sooner
    for stop in (signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGTERM)):  # the second is Windows's
        signal.signal(stop, signal.default_int_handler)  # so that partial files are removed
    gc.set_threshold(50_000)  # imports and results make many objects and few cycles
    try:
        cli()
    except OSError:  # click could not print its help or its complaint
        sys.exit(2)
    finally:
        gc.freeze()  # spares the collection at exit
        for stream in filter(None, (sys.stdout, sys.stderr)):
            try:
                stream.flush()
            except OSError:  # already reported; Python would complain again as it exits, and change the exit code
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
