"""Weights, a CR or totals in the file that no usual method gives. It is undone by taking what is stated."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pcaudit.audit.screening.rule import Flaw, Rule, Run
from pcaudit.core import indices
from pcaudit.core.completion import complete
from pcaudit.core.priorities import geometric, principal
from pcaudit.core.record import listed, name_key
from pcaudit.core.stacks import Array

_PRINTING = 0.012  # what two decimals explain, in a weight or a CR
_OTHER_RI = 0.06  # of a CR: how far a table of RI that we lack may lie from ours
_LEAST_WEIGHT = 1e-6


def find(run: Run) -> Iterator[Flaw]:
    yield from _of_totals(run)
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


def _of_totals(run: Run) -> Iterator[Flaw]:
    """A total may be the sum or the mean of an expert's marks, with or without the criteria's weights."""
    sheets = defaultdict(list)
    for place, record, _ in run.marked:
        if record.stated and record.stated.totals:
            sheets[record.decision, record.who, record.alternatives, record.stated.totals].append(place)
    given = run.settings.decision_file.given.values() if run.settings else ()
    points = {name_key(item): value for one in given for item, value in one.values.items()}
    for (*_, names, totals), places in sheets.items():
        records = [run.records[place] for place in places]
        marks, stated = np.array([record.marks for record in records]), np.array(totals)
        weights = np.array([points.get(name_key(record.parent or record.question or ""), 0) for record in records])
        usual = np.array(
            [marks.sum(axis=0), marks.mean(axis=0), *_weighted_totals(marks, weights, records[0].top_mark)]
        )
        wrong = np.abs(usual - stated) > _printed_to(stated)
        nearest = wrong.sum(axis=1).argmin()
        if (bids := np.flatnonzero(wrong[nearest])).size:
            both = [f"{stated[at]:g} for {names[at]}, where the marks give {usual[nearest, at]:.4g}" for at in bids]
            factors = np.divide(
                stated, usual[nearest], out=np.ones(len(names)), where=wrong[nearest] & (usual[nearest] > 0)
            )
            undo = [change for place, own in zip(places, marks * factors) for change in run.mended(place, own[None])]
            yield Flaw(RULE, f"the file states a total of {listed(both, 3)}", undo, stands_out=True)


def _weighted_totals(marks: Array, weights: Array, top_mark: float | None) -> list[Array]:
    divisors = (1, weights.sum(), 100, top_mark or 1) if weights.any() else ()
    return [weights @ marks / divisor for divisor in divisors]


def _printed_to(values: Array) -> float:
    """What rounding explains, going by the decimals that are shown."""
    return 0.051 if np.allclose(values, values.round(1)) else _PRINTING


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


RULE = Rule("stated", find, "stated results that the answers do not give", "With what is stated", of_one_matrix=True)
