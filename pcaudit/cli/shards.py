"""Long runs: local workers or a Dask cluster, a file for each piece of work, and resuming."""

import gzip
import json
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pcaudit.cli.streams import emit, progress, say
from pcaudit.core.errors import InputError
from pcaudit.core.output import atomic
from pcaudit.core.parallel import run
from pcaudit.core.version import __version__

_LATER_OPTIONS = (
    "criteria",
    "variants",
    "model",
    "tenders",
    "meetings",
)  # left out when unset, so that older folders still resume


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[int]:
    """The `jobs` to use, with joblib pointed at the cluster if there is one."""
    if not scheduler:
        yield jobs
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install it with `pip install 'dask[distributed]'`") from None
    from joblib import parallel_config

    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler} ({error}); check the address") from None
    with client, parallel_config(backend="dask", wait_for_workers_timeout=120):
        yield -1


def _is_whole(shard: Path) -> bool:
    """False for a shard that is missing, or was cut short by a full disk or a broken copy."""
    try:
        with gzip.open(shard) if shard.suffix == ".gz" else shard.open("rb") as file:
            last = b""
            while piece := file.read(2**20):
                last = piece
        return last.endswith(b"\n")
    except (OSError, EOFError, zlib.error):
        return False


def write_shards(
    folder: Path, plan: Any, tasks: Mapping[str, list[tuple[Any, ...]]], work: Callable[..., bytes], jobs: int
) -> None:
    """Write each missing shard from its tasks' bytes. Only this process writes, so workers need no shared disk."""
    folder.mkdir(parents=True, exist_ok=True)
    settings = {name: value for name, value in asdict(plan).items() if value is not None or name not in _LATER_OPTIONS}
    marker, wanted = folder / ".run.json", json.dumps(settings | {"pcaudit": __version__, "shards": len(tasks)})
    if marker.exists() and (found := marker.read_text(errors="replace")) != wanted:
        raise InputError(f"{folder} holds a run with other settings, {found[:400]}; repeat them, or use a new folder")
    if not marker.exists() and any((folder / name).exists() for name in tasks):
        raise InputError(f"{folder} holds shards of an unknown run; use a new folder")
    emit([wanted], marker)
    for leftover in folder.glob(".part-*.part"):
        leftover.unlink()
    missing = [name for name in tasks if not _is_whole(folder / name)]
    if len(missing) < len(tasks):
        say(f"Resuming: {len(tasks) - len(missing)} of {len(tasks)} shards are done.")
    todo = [task for name in missing for task in tasks[name]]
    results = iter(progress(run(work, todo, jobs), len(todo), "Simulating"))
    for name in missing:
        with atomic(folder / name) as file:
            file.writelines(next(results) for _ in tasks[name])
    next(results, None)  # lets the workers and the bar close
