"""Seeded work in parallel: results come in order and do not depend on the number of workers."""

import gc
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from pcaudit.core.stacks import Array, chunks

T = TypeVar("T")
# Wraps an iterable to show progress: (items, total or None, description).
Progress = Callable[[Iterable[Any], int | None, str], Iterable[Any]]


def no_progress(items: Iterable[T], total: int | None, description: str) -> Iterable[T]:
    return items


def stream(seed: int, *key: int | str) -> "np.random.Generator":
    """The random numbers of one task. Different keys give independent streams."""
    words = [int.from_bytes(part.encode()) if isinstance(part, str) else int(part) for part in key]
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=words))


def run(function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], jobs: int = 1, *, ahead: int = 8) -> Iterator[T]:
    """function(*task) for each task, lazily. `jobs` is joblib's n_jobs, under whichever backend is active.

    Each worker does up to `ahead` tasks before their results are asked for.
    """
    if jobs == 1:
        yield from (function(*task) for task in tasks)
        return
    from joblib import Parallel, delayed, effective_n_jobs

    # Bounded rounds: joblib would otherwise race ahead of a slow consumer and hold every result in memory.
    with Parallel(n_jobs=jobs, batch_size=1) as parallel, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
        for some in chunks(tasks, ahead * max(effective_n_jobs(jobs), 1)):
            yield from parallel(delayed(function)(*task) for task in some)


def in_threads(function: Callable[[Array], T], items: Sequence[Array], jobs: int) -> list[T]:
    """For numerics, which release the interpreter's lock. Small stacks are not worth starting threads for."""
    if jobs == 1 or len(items) < 2 or sum(item.size for item in items) < 100_000:
        return [function(item) for item in items]
    from joblib import Parallel, delayed
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return list(Parallel(n_jobs=jobs, backend="threading")(delayed(function)(item) for item in items))


@dataclass(frozen=True)
class Workers:
    """Runs lists of tasks, and shows progress."""

    jobs: int = 1
    progress: Progress = no_progress

    def __call__(self, function: Callable[..., T], tasks: Sequence[tuple[Any, ...]], description: str) -> list[T]:
        results = run(function, tasks, self.jobs, ahead=64)  # all are kept anyway, and workers idle between rounds
        return list(self.progress(results, len(tasks), description))


@contextmanager
def no_collection() -> Iterator[None]:
    """Pause the cycle collector while many lasting objects are made. It would scan them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
