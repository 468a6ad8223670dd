"""A researcher's own detectors, as p-values."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pcaudit.core.errors import InputError
from pcaudit.core.parallel import stream
from pcaudit.core.stacks import Array, upper
from pcaudit.detectors.reference import against_archive

_ENOUGH = 200  # honest matrices of one size, for it to have thresholds of its own
_FEWEST = 40  # honest matrices: each half needs 19 for a p-value of 0.05


def scores_of(name: str, detector: Any, stack: Array) -> Array:
    """Higher is more suspect."""
    scores = np.asarray(_as_function(name, detector)(stack.copy()))
    if scores.shape != (len(stack),) or scores.dtype.kind not in "biuf" or np.isnan(scores).any():
        raise InputError(f"the detector {name} must return one number for each of {len(stack)} matrices, and no NaN")
    return scores.astype(float)


def _as_function(name: str, detector: Any) -> Callable[[Array], Any]:
    if not any(hasattr(detector, method) for method in ("decision_function", "predict_proba", "score_samples")):
        if not callable(detector):
            raise InputError(f"the detector {name} is neither a fitted estimator nor a function of a stack")
        return detector

    def function(stack: Array) -> Any:
        # An estimator that was fitted on a table gets one: each matrix's cells, or those above the diagonal.
        tables = {table.shape[1]: table for table in (upper(stack), stack.reshape(len(stack), -1))}
        rows = tables.get(getattr(detector, "n_features_in_", 0), stack)
        if hasattr(detector, "score_samples"):  # of outliers, which get the lowest
            return -detector.score_samples(rows)
        return (
            detector.decision_function(rows)
            if hasattr(detector, "decision_function")
            else detector.predict_proba(rows)[:, -1]
        )

    return function


def crossed_p_values(scores: Array, is_honest: Array, sizes: Array) -> Array:
    """The cases are halved at random, and each is compared with the honest ones of the other half."""
    if is_honest.sum() < _FEWEST:
        raise InputError(f"your own detectors take {_FEWEST} honest matrices to set thresholds; add some to the data")
    order = np.lexsort((stream(0, "halves").random(len(scores)), sizes, is_honest))
    half, p_values = order.argsort() % 2, np.empty(len(scores))
    for size in np.unique(sizes):
        alike = is_honest & (sizes == size) if (is_honest & (sizes == size)).sum() >= _ENOUGH else is_honest
        for own in (0, 1):
            some = (sizes == size) & (half == own)
            p_values[some] = against_archive(-scores[some], np.sort(-scores[alike & (half != own)]))
    return p_values
