"""The paper's Monte Carlo studies: attacks on matrices drawn from narrow bins of CI."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from pcaudit.attacks.search import STEPWISE, Attacker, alpha_grid, find_m
from pcaudit.core import indices
from pcaudit.core.parallel import stream
from pcaudit.core.priorities import priorities
from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array, chunks, from_upper, slices
from pcaudit.simulation.honest import POPULATIONS, disturb

BIN = 0.005
_PIECE = 1000
Row = dict[str, Any]


@dataclass(frozen=True)
class Study:
    per_bin: int = 1000
    sizes: tuple[int, ...] = (5, 7, 9)
    bins: tuple[int, ...] = (*range(40), *range(40, 201, 20))  # every bin up to CI 0.2, then one for each 0.1 up to 1
    bounded: bool = False  # keep judgments within [1/9, 9], as the paper's model asks and its generator does not
    seed: int = 0

    @property
    def pieces(self) -> list[tuple[int, int, int, int]]:
        """Size, bin, number and count of each piece of work."""
        parts = list(enumerate(slices(self.per_bin, _PIECE)))
        return [(n, k, at, part.stop - part.start) for n in self.sizes for k in self.bins for at, part in parts]


def in_bin(rng: Generator, count: int, n: int, low: float, bounded: bool) -> tuple[Array, Scale]:
    """Disturbed matrices with low <= CI < low + BIN. The factor d is drawn around the one that gives such a CI."""
    found: list[Array] = []
    while sum(map(len, found)) < count:
        truth = POPULATIONS["bounded" if bounded else "free"].opinions(rng, 4000, n)
        factor = np.exp(np.sqrt(6 * n / (n - 2) * (low + BIN / 2) * rng.uniform(0.4, 1.6 + bounded * low, 4000)))
        stack = from_upper(Scale.of(4000, 9.0 if bounded else np.inf).snap(disturb(rng, truth, factor)), n)
        ci = indices.ci_of(stack)
        found.append(stack[(ci >= low) & (ci < low + BIN)])
    return np.concatenate(found)[:count], Scale.of(count, 9.0 if bounded else np.inf)


def piece(study: Study, n: int, k: int, number: int, count: int) -> list[Row]:
    """Sums, so that pieces add up. `m` counts changed elements, two for each edit, over the successes."""
    rng = stream(study.seed, "study", n, k, number)
    stack, scale = in_bin(rng, count, n, k * BIN, study.bounded)
    sums = {"gci": indices.gci(stack).sum(), "isld": indices.isld(stack, priorities(stack)).sum()}
    rows = []
    for name, distance, method, index, above, below in _trials(rng, count, n):
        ranking = np.argsort(-priorities(stack, method), axis=1)
        over, promoted = ranking[np.arange(count), above], ranking[np.arange(count), below]
        for algorithm in STEPWISE:
            outcome = find_m(stack, promoted, over, alpha_grid(), scale, Attacker(algorithm, method, index))
            keys = {"study": name, "n": n, "ci": round(k * BIN, 3), "algorithm": algorithm, "distance": distance}
            totals = {"matrices": count, "successes": int(outcome.success.sum()), "m": 2 * int(outcome.edits.sum())}
            rows.append(keys | {"method": method, "index": index} | totals | sums)
    return rows


def _trials(rng: Generator, count: int, n: int) -> Iterator[tuple[str, int, str, str, Array, Array]]:
    """The study, the rank distance (0 for any), the method, the index, and the places of the two alternatives."""
    for distance in range(1, n):
        above = rng.integers(n - distance, size=count)
        yield "distance", distance, "evm", "ci", above, above + distance
    above, below = np.sort(rng.random((count, n)).argsort(axis=1)[:, :2], axis=1).T
    for method, index in (("evm", "ci"), ("gmm", "ci"), ("evm", "gci"), ("evm", "isld")):
        yield "variant", 0, method, index, above, below


def tables(rows: Iterable[Row]) -> dict[str, Any]:
    """A pandas DataFrame for each study."""
    import pandas as pd

    keys = ["study", "n", "ci", "algorithm", "distance", "method", "index"]
    parts = [pd.DataFrame(some).groupby(keys).sum() for some in chunks(rows, 50_000)]
    sums = pd.concat(parts).groupby(keys).sum().reset_index()
    sums["success_rate"], sums["mean_m"] = sums.successes / sums.matrices, sums.m / sums.successes
    sums["mean_gci"], sums["mean_isld"] = sums.gci / sums.matrices, sums.isld / sums.matrices
    variants, results = sums[sums.study == "variant"], ["matrices", "success_rate", "mean_m"]
    plain = variants[(variants.method == "evm") & (variants["index"] == "ci") & (variants.algorithm == "row")]
    return {
        "distance": sums[sums.study == "distance"][["n", "ci", "algorithm", "distance", *results]],
        "methods": variants[variants["index"] == "ci"][["n", "ci", "algorithm", "method", *results]],
        "indices": variants[variants.method == "evm"][["n", "ci", "algorithm", "index", *results]],
        "thresholds": plain[["n", "ci", "matrices", "mean_gci", "mean_isld"]],
    }
