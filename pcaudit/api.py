"""The Python functions. Input that cannot be used raises ValueError, with the place and the cure.

A `source` is a path or a list of paths, a matrix or a stack of them, a DataFrame, a {(a, b): value} dict, or
records. `reading` stands for the options that files may need: negative, layout, sheets and titles.
"""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pcaudit.attacks.records import attack_record
from pcaudit.attacks.search import Attacker
from pcaudit.audit.matrices import audit_matrices
from pcaudit.audit.report import Report
from pcaudit.audit.settings import Settings, archive_warning
from pcaudit.core import indices
from pcaudit.core import priorities as weighing
from pcaudit.core.completion import complete
from pcaudit.core.errors import InputError, require_choice
from pcaudit.core.inputs import Input, Options
from pcaudit.core.parallel import run
from pcaudit.core.record import Record
from pcaudit.core.stacks import Array, by_size
from pcaudit.detectors.model import load
from pcaudit.readers.containers.arrays import is_reciprocal
from pcaudit.readers.objects import read_object
from pcaudit.simulation.dataset import Design, block


def _read(source: Any, reading: dict[str, Any]) -> tuple[list[Record], list[Input]]:
    records, inputs = read_object(source, Options(**reading))
    for item in inputs:
        for notice in item.notices:
            warnings.warn(f"{item.name}: {notice}", stacklevel=3)
    return records, inputs


def read(source: Any, **reading: Any) -> list[Record]:
    """The matrices in a source. An unusable one has `matrix` None and says why in `error`."""
    return _read(source, reading)[0]


def score(
    source: Any,
    *,
    level: float = 0.05,
    method: str = "evm",
    model: str | Path | None = None,
    ri_table: str = "saaty",
    aggregate: str = "judgments",
    jobs: int = -1,
    **reading: Any,
) -> Report:
    """Audit every matrix and panel. The report has `to_frame()` and `to_dict()`."""
    settings = Settings(load(model), level, method, ri_table, aggregate)
    if caution := archive_warning(settings.model.archive.size, level):
        warnings.warn(caution, stacklevel=2)
    records, inputs = _read(source, reading)
    return Report(audit_matrices(records, settings, jobs), inputs, settings)


def attack(
    source: Any,
    promote: str | None = None,
    over: str | None = None,
    *,
    algorithm: str = "matrix",
    alpha: float | None = None,
    method: str = "evm",
    index: str = "ci",
    threshold: float | None = None,
    max_edits: int | None = None,
    scale: str = "auto",
    bury: bool = False,
    **reading: Any,
) -> list[Record]:
    """Each matrix after the attack, its truth in `label`. One that was not changed says why in its last note."""
    attacker = Attacker(algorithm, method, index, threshold, max_edits, bury)
    return [attack_record(record, attacker, promote, over, alpha, scale).record for record in _read(source, reading)[0]]


def generate(
    count: int = 1000,
    *,
    sizes: int | Sequence[int] = Design.sizes,
    populations: str | Sequence[str] = Design.populations,
    attacks: str | Sequence[str] = Design.attacks,
    seed: int = 0,
    jobs: int = 1,
    **options: Any,
) -> list[Record]:
    """Labelled matrices. `options`: blanks, experts, bribes, method, index, threshold and max_edits."""
    n, people, kinds = (tuple(np.atleast_1d(values).tolist()) for values in (sizes, populations, attacks))
    design = Design(count, n, people, kinds, seed, **options)
    return [record for part in run(block, ((design, at) for at in range(design.blocks)), jobs) for record in part]


def priorities(source: Any, method: str = "evm", **reading: Any) -> Any:
    """Weights that sum to 1, by "evm" or "gmm": a vector for one matrix, a row each for several."""
    require_choice("method", method, weighing.METHODS)
    return _for_each(source, reading, method, lambda stack: weighing.priorities(stack, method))


def inconsistency(
    source: Any, index: str = "ci", *, method: str = "evm", ri_table: str = "saaty", **reading: Any
) -> Any:
    """One of "ci", "cr", "gci", "isld" and "koczkodaj": a number for one matrix, a vector for several."""
    require_choice("index", index, ("cr", "koczkodaj", *indices.THRESHOLDS))
    require_choice("method", method, weighing.METHODS)

    def measure(stack: Array) -> Array:
        if index == "koczkodaj":
            return indices.koczkodaj(stack)
        values = indices.weights_and_index(stack, method, "ci" if index == "cr" else index)[1]
        return indices.cr(values, stack.shape[-1], ri_table) if index == "cr" else values

    return _for_each(source, reading, method, measure)


def _for_each(source: Any, reading: dict[str, Any], method: str, function: Callable[[Array], Array]) -> Any:
    if isinstance(source, np.ndarray) and is_reciprocal(source):
        return function(source) if source.ndim == 3 else function(source[None])[0]
    records = _read(source, reading)[0]
    values: dict[int, Any] = {}
    for record in records:
        if record.ranked is None:
            raise InputError(record.error or f"matrix {record.id}: {record.unranked}; add the missing judgments")
    for places, stack in by_size(record.matrix for record in records):
        values.update(zip(places, function(complete(stack, method))))
    ordered = [values[place] for place in range(len(records))]
    if len(ordered) == 1 and getattr(source, "ndim", 2) == 2:
        return ordered[0]
    return np.array(ordered) if len({np.shape(value) for value in ordered}) == 1 else ordered
