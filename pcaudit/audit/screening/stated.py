"""Weights or a CR in the file that no usual method gives. It is undone by taking the stated weights."""

from collections.abc import Iterator

import numpy as np

from pcaudit.audit.screening.rule import Flaw, Rule, Run
from pcaudit.core import indices
from pcaudit.core.completion import complete
from pcaudit.core.priorities import geometric, principal
from pcaudit.core.stacks import Array

_PRINTING = 0.012  # what two decimals explain, in a weight or a CR
_OTHER_RI = 0.06  # of a CR: how far a table of RI that we lack may lie from ours
_LEAST_WEIGHT = 1e-6


def find(run: Run) -> Iterator[Flaw]:
    for place, record in enumerate(run.records):
        if not record.stated or record.ranked is None or not record.counts:
            continue
        matrix, n = complete(record.ranked[None])[0], len(record.alternatives)
        usual, claimed = _usual_weights(matrix), np.array(record.stated.weights or (), float)
        if len(claimed) == n and claimed.sum() > 0:
            claimed = claimed / claimed.sum()
            if (np.abs(usual - claimed).max(axis=1) > _PRINTING).all():
                item, positive = np.abs(usual[0] - claimed).argmax(), claimed.clip(_LEAST_WEIGHT)
                text = (
                    f"the file states a weight of {claimed[item]:.3f} for {record.alternatives[item]}, and the answers "
                    f"give {usual[0, item]:.3f}; no usual method explains that"
                )
                yield Flaw(RULE, text, run.mended(place, positive[:, None] / positive), stands_out=True)
        if record.stated.cr is not None and n > 2:
            ratios = _usual_ratios(matrix, usual)
            if np.abs(ratios - record.stated.cr).min() > _PRINTING + _OTHER_RI * record.stated.cr:
                text = (
                    f"the file states a CR of {record.stated.cr:g}, and the answers give {ratios[0]:.3f}; "
                    "no usual method or table of RI explains that"
                )
                yield Flaw(RULE, text, run.mended(place, record.ranked), stands_out=True)


def _usual_weights(matrix: Array) -> Array:
    """By the eigenvector, geometric means, means of normalised columns, row sums and inverse column sums."""
    by_columns = (matrix / matrix.sum(axis=0)).mean(axis=1)
    eigenvector, by_rows = principal(matrix[None])[0][0], geometric(matrix[None])[0]
    weights = np.array([eigenvector, by_rows, by_columns, matrix.sum(axis=1), 1 / matrix.sum(axis=0)])
    return weights / weights.sum(axis=1, keepdims=True)


def _usual_ratios(matrix: Array, usual: Array) -> Array:
    """CR by each estimate of the eigenvalue and each table of RI, Saaty's first. CI is often given for it, too."""
    n, weights = len(matrix), usual[:3]
    eigenvalues = np.r_[(weights @ matrix.T / weights).mean(axis=1), weights @ matrix.sum(axis=0)]
    divisors = np.array([*(indices.random_index(n, table) for table in indices.RI_TABLES), 1])
    return np.ravel(indices.ci(eigenvalues, n) / divisors[:, None])


RULE = Rule(
    "stated", find, "stated weights or CR that the answers do not give", "With the stated weights", of_one_matrix=True
)
