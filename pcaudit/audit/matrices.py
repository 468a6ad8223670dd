"""The result for each matrix."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from pcaudit.audit.settings import INVALID, NOT_ASSESSED, Settings
from pcaudit.core import indices
from pcaudit.core.completion import complete, reachable
from pcaudit.core.parallel import in_threads
from pcaudit.core.priorities import priorities
from pcaudit.core.record import Record
from pcaudit.core.stacks import Array, by_size, slices
from pcaudit.detectors.classifier import ATTACKS, MIN_SIZE
from pcaudit.detectors.evidence import Evidence, examine
from pcaudit.detectors.strata import most_blanks
from pcaudit.detectors.view import Measured, batch_size, measure

_EVIDENCE = ("verdict", "reason", "p_value", "suspect", "row_ratio", "classifier")


class Suspect(NamedTuple):
    """`implied` and `estimated_weights` come from the other answers, and are None if none of those concern p."""

    promoted: str
    over: str
    attack: str
    cells: list[tuple[str, str]]
    given: list[float]
    implied: list[float] | None
    estimated_weights: list[float] | None


class Result(NamedTuple):
    record: Record
    verdict: str
    reason: str | None = None
    p_value: float | None = None
    suspect: Suspect | None = None
    weights: list[float] | None = None
    ci: float | None = None
    cr: float | None = None
    gci: float | None = None
    isld: float | None = None
    koczkodaj: float | None = None
    row_ratio: tuple[float, int, int, int] | None = None  # p-value, promoted, over, matching columns
    classifier: tuple[float, int, int, int] | None = None  # score, promoted, over, attack

    def to_dict(self) -> dict[str, Any]:
        record, names = self.record, (*self.record.alternatives, None)  # so that -1 names nothing
        detectors: dict[str, Any] = {"row_ratio": None, "classifier": None}
        if self.row_ratio:
            p_value, p, q, columns = self.row_ratio
            detectors["row_ratio"] = {"p_value": p_value, "promoted": names[p], "over": names[q], "columns": columns}
        if self.classifier:
            score, p, q, attack = self.classifier
            found = {"promoted": names[p], "over": names[q], "attack": ATTACKS[attack]}
            detectors["classifier"] = {"p_value": self.p_value, "score": score, **found}
        return {
            "id": record.id,
            "expert": record.expert,
            "question": record.question,
            "alternatives": list(record.alternatives),
            "weights": self.weights,
            "ci": self.ci,
            "cr": self.cr,
            "gci": self.gci,
            "isld": self.isld,
            "koczkodaj": self.koczkodaj,
            "p_value": self.p_value,
            "verdict": self.verdict,
            "reason": self.reason,
            "suspect": self.suspect and self.suspect._asdict() | {"cells": [list(c) for c in self.suspect.cells]},
            "detectors": detectors,
            "notes": [*record.notes, self.reason] if self.reason else list(record.notes),
        }


def audit_matrices(records: Sequence[Record], settings: Settings, jobs: int = 1) -> list[Result]:
    """Weights and indices come from the matrix as it stands, and evidence only from the expert's own answers."""
    results = _audit(records, settings, jobs)
    places = [at for at, record in enumerate(records) if record.assumed and record.ranked is not None]
    for at, own in zip(places, _audit([_own_answers(records[at]) for at in places], settings, jobs)):
        results[at] = results[at]._replace(**{name: getattr(own, name) for name in _EVIDENCE})
    return results


def _own_answers(record: Record) -> Record:
    matrix = record.judged
    assert matrix is not None
    linked = reachable(~np.isnan(matrix)[None]).all()
    return record._replace(matrix=matrix, unranked=None if linked else "too few of the answers are the expert's own")


def _audit(records: Sequence[Record], settings: Settings, jobs: int) -> list[Result]:
    def numerics(stack: Array) -> tuple[Measured, Evidence, Array]:
        measured = measure(stack, settings.method)
        return measured, examine(measured, settings.model), indices.koczkodaj(measured.filled)

    parts = [
        (places[part], stack[part])
        for places, stack in by_size(record.ranked for record in records)
        for part in slices(len(stack), 4 * batch_size(stack.shape[-1]))  # long enough for threads not to queue
    ]
    results: list[Result | None] = [None] * len(records)
    for (places, _), found in zip(parts, in_threads(numerics, [stack for _, stack in parts], jobs)):
        for place, result in zip(places, _results([records[place] for place in places], *found, settings)):
            results[place] = result
    return [
        result or Result(record, INVALID if record.error else NOT_ASSESSED, record.error or record.unranked)
        for record, result in zip(records, results)
    ]


def _results(
    records: list[Record], measured: Measured, found: Evidence, koczkodaj: Array, settings: Settings
) -> Iterator[Result]:
    count, n = measured.weights.shape
    p_values = [p if p == p else None for p in found.p_value.tolist()]
    suspects: list[Suspect | None] = [None] * count
    if (flagged := np.flatnonzero(found.p_value <= settings.level)).size:
        some = Evidence(*(field[flagged] for field in found))
        for at, suspect in zip(flagged, _suspects(measured.stack[flagged], some, records, flagged, settings.method)):
            suspects[at] = suspect

    def rows(*columns: Array) -> list[Any]:
        return list(zip(*(column.tolist() for column in columns)))

    row_ratio = rows(found.ratio_p_value, found.ratio_promoted, found.ratio_over, found.ratio_columns)
    classifier = rows(found.score.round(3), found.promoted, found.over, found.attack)
    reasons: list[str | None] = [None] * count
    for at in np.flatnonzero(np.isnan(found.p_value)):
        reasons[at], row_ratio[at], classifier[at] = _why_not(measured.stack[at]), None, None
    if n > settings.model.classifier.sizes[-1]:
        note = f"above the model's {settings.model.classifier.sizes[-1]} alternatives, only the row-ratio test is run"
        records, classifier = [r._replace(notes=(*r.notes, note)) for r in records], [None] * count
    cr = indices.cr(measured.ci, n, settings.ri_table)
    numbers = (c.tolist() for c in (measured.weights, measured.ci, cr, measured.gci, measured.isld, koczkodaj))
    fields = zip(records, map(settings.verdict, p_values), reasons, p_values, suspects, *numbers, row_ratio, classifier)
    return map(tuple.__new__, repeat(Result), fields)  # twice as quick as calling Result


def _why_not(matrix: Array) -> str:
    n = len(matrix)
    if n < MIN_SIZE:
        return f"{n} alternatives hold too little evidence; the detectors need {MIN_SIZE} or more"
    return f"too many blanks: {np.isnan(matrix).sum() // 2} of {n * (n - 1) // 2} pairs, with {most_blanks(n)} allowed"


def without_cells(stack: Array, promoted: Array, cells: Array) -> tuple[Array, Array]:
    """The stack with the marked cells of row `promoted` re-estimated from the rest, and where that was possible."""
    marked = (np.arange(stack.shape[-1]) == promoted[:, None])[:, :, None] & cells[:, None, :]
    blanked = np.where(marked | marked.transpose(0, 2, 1), np.nan, stack)
    possible = reachable(~np.isnan(blanked)).sum(axis=1) == stack.shape[-1]
    blanked[possible] = complete(blanked[possible], "gmm")
    return blanked, possible


def _suspects(stack: Array, found: Evidence, records: list[Record], places: Array, method: str) -> Iterator[Suspect]:
    estimate, possible = without_cells(stack, found.promoted, found.cells)
    weights = priorities(np.nan_to_num(estimate, nan=1), method).tolist()
    each = np.arange(len(stack))
    given, implied = stack[each, found.promoted].tolist(), estimate[each, found.promoted].tolist()
    for at, (p, q, attack, cells) in enumerate(zip(*(field.tolist() for field in found[1:5]))):
        names, columns = records[places[at]].alternatives, [k for k, marked in enumerate(cells) if marked]
        yield Suspect(
            names[p],
            names[q],
            ATTACKS[attack],
            [(names[p], names[k]) for k in columns],
            [given[at][k] for k in columns],
            [implied[at][k] for k in columns] if possible[at] else None,
            weights[at] if possible[at] else None,
        )
