"""What an auditor could do without pcaudit. Each gives p-values; a plain rule gives 0 for a flag and 1 for none."""

from functools import cache

import numpy as np
from sklearn.ensemble import IsolationForest

from pcaudit.core import indices
from pcaudit.core.parallel import stream
from pcaudit.core.stacks import Array, differences, slices, upper
from pcaudit.detectors.matrix.row_ratio import literal_row_ratio
from pcaudit.detectors.matrix.view import Measured, batch_size, measure
from pcaudit.detectors.reference import against_archive
from pcaudit.simulation.honest import honest


def _description(measured: Measured) -> Array:
    residuals = np.abs(np.log(upper(measured.filled)) - differences(np.log(measured.weights)))
    spread = np.quantile(residuals, [0, 0.25, 0.5, 0.75, 1], axis=1).T
    return np.c_[measured.ci, measured.gci, measured.isld, indices.koczkodaj(measured.filled), spread]


@cache
def _forest(n: int) -> tuple[IsolationForest, Array]:
    """Fitted on half of some simulated honest matrices; the other half's scores are its reference."""
    rng = stream(0, "forest", n)
    stack = np.concatenate([honest(rng, name, min(4000 // n, 700), n)[0] for name in ("free", "saaty", "people")])
    rows = _description(measure(stack, "evm"))
    forest = IsolationForest(random_state=0).fit(rows[::2])
    return forest, np.sort(forest.score_samples(rows[1::2]))


def baselines(stack: Array, ri_table: str) -> dict[str, Array]:
    n, measured = stack.shape[-1], measure(stack, "evm")
    forest, reference = _forest(n)
    literal = np.concatenate([literal_row_ratio(stack[part]) for part in slices(len(stack), batch_size(n))])
    return {
        "cr_rule": 1.0 - (indices.cr(measured.ci, n, ri_table) > 0.1),
        "literal_row_ratio": 1.0 - literal,
        "isolation_forest": against_archive(forest.score_samples(_description(measured)), reference),
    }
