"""The result for each matrix."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pcaudit.audit.settings import INVALID, NOT_ASSESSED, Settings
from pcaudit.core import indices
from pcaudit.core.completion import complete, reachable
from pcaudit.core.parallel import in_threads
from pcaudit.core.points import as_shares
from pcaudit.core.priorities import priorities
from pcaudit.core.record import Record
from pcaudit.core.stacks import Array, by_size, chunks, concatenated, from_columns, slices
from pcaudit.detectors.matrix.cells import marked_cells
from pcaudit.detectors.matrix.classifier import KNOWN_ATTACKS, MIN_SIZE
from pcaudit.detectors.matrix.evidence import MatrixEvidence
from pcaudit.detectors.matrix.strata import most_blanks
from pcaudit.detectors.matrix.view import batch_size, measure
from pcaudit.detectors.reference import Stratum

NO_VOTE = "with a vote of 0, these answers count for nothing"
NO_TRACES = "marks, unlike comparisons, hold no trace of whether someone changed them"
_EVIDENCE = ("verdict", "reason", "p_value", "suspect", "row_ratio", "classifier", "stratum")


class Suspect(NamedTuple):
    """`implied` and `estimated_weights` come from the other answers, and are None if none of those concern p."""

    promoted: str
    over: str
    attack: str
    cells: list[tuple[str, str]]  # those in the row of `promoted` first
    given: list[float]
    implied: list[float] | None
    estimated_weights: list[float] | None


class RatioFinding(NamedTuple):
    """Alternatives are given by their places, and -1 means none."""

    p_value: float
    promoted: int
    over: int
    columns: int  # that match


class ClassifierFinding(NamedTuple):
    score: float
    promoted: int
    over: int
    attack: int  # the place in KNOWN_ATTACKS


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
    row_ratio: RatioFinding | None = None
    classifier: ClassifierFinding | None = None
    stratum: Stratum | None = None

    @property
    def evidence(self) -> dict[str, Any] | None:
        if self.p_value is None or self.stratum is None:
            return None
        return self.stratum.evidence(self.classifier.score if self.classifier else None, self.p_value)

    def to_dict(self) -> dict[str, Any]:
        record, names = self.record, (*self.record.alternatives, None)  # so that -1 names nothing
        detectors: dict[str, Any] = {"row_ratio": None, "classifier": None}
        if self.row_ratio:
            p_value, p, q, columns = self.row_ratio
            detectors["row_ratio"] = {"p_value": p_value, "promoted": names[p], "over": names[q], "columns": columns}
        if self.classifier:
            score, p, q, attack = self.classifier
            found = {"promoted": names[p], "over": names[q], "attack": KNOWN_ATTACKS[attack]}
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
            "vote": record.weight,
            "evidence": self.evidence,
            **({} if record.marks is None else {"marks": record.marks.tolist()}),
        }


class _Numbers(NamedTuple):
    """Each field has a row for each matrix."""

    tested: Array  # the answers that count as evidence
    weights: Array  # this and the indices: of the answers as given
    ci: Array
    gci: Array
    isld: Array
    koczkodaj: Array


def audit_matrices(records: Sequence[Record], settings: Settings, jobs: int = 1) -> list[Result]:
    """Weights and indices come from the matrix as it stands; evidence from the expert's own answers, less slips."""
    results = _audit(records, settings, jobs)
    places = [at for at, record in enumerate(records) if record.assumed and record.ranked is not None]
    for at, own in zip(places, _audit([_own_answers(records[at]) for at in places], settings, jobs)):
        results[at] = results[at]._replace(**{name: getattr(own, name) for name in _EVIDENCE})
    for at in (at for at, record in enumerate(records) if record.weight == 0 and not record.error):
        results[at] = results[at]._replace(
            verdict=NOT_ASSESSED, reason=NO_VOTE, p_value=None, suspect=None, row_ratio=None, classifier=None
        )
    return results


def _own_answers(record: Record) -> Record:
    matrix = record.judged
    assert matrix is not None
    linked = reachable(~np.isnan(matrix)[None]).all()
    return record._replace(matrix=matrix, unranked=None if linked else "too few of the answers are the expert's own")


def _audit(records: Sequence[Record], settings: Settings, jobs: int) -> list[Result]:
    results: list[Any] = [None] * len(records)
    for places, stack in by_size([record.ranked for record in records]):
        parts = slices(len(stack), 4 * batch_size(stack.shape[-1]))  # long enough for threads not to queue
        numbers, evidence = zip(*in_threads(partial(_examine, settings=settings), [stack[p] for p in parts], jobs))
        found = _results([records[place] for place in places], concatenated(numbers), concatenated(evidence), settings)
        if len(places) == len(records):
            return list(found)
        for place, result in zip(places, found):
            results[place] = result
    return [result or _untested(record) for record, result in zip(records, results)]


def _untested(record: Record) -> Result:
    if record.marks is not None:
        return Result(record, NOT_ASSESSED, NO_TRACES, weights=as_shares(record.marks).tolist())
    return Result(record, INVALID if record.error else NOT_ASSESSED, record.error or record.unranked)


def _examine(stack: Array, settings: Settings) -> tuple[_Numbers, MatrixEvidence]:
    given, tested = measure(stack, settings.method), settings.model.as_tested(stack)
    koczkodaj = indices.koczkodaj(given.filled)
    numbers = _Numbers(tested, given.weights, ci=given.ci, gci=given.gci, isld=given.isld, koczkodaj=koczkodaj)
    return numbers, settings.model.examine(given if tested is stack else given.changed_to(tested))


def _results(records: list[Record], numbers: _Numbers, found: MatrixEvidence, settings: Settings) -> Iterator[Result]:
    count, n = numbers.weights.shape
    p_values = [p if p == p else None for p in found.p_value.tolist()]
    suspects: list[Suspect | None] = [None] * count
    for flagged in chunks(np.flatnonzero(found.p_value <= settings.level).tolist(), batch_size(n)):
        some, names = MatrixEvidence(*(field[flagged] for field in found)), [records[at].alternatives for at in flagged]
        for at, suspect in zip(flagged, _suspects(numbers.tested[flagged], some, names, settings)):
            suspects[at] = suspect

    def rows(kind: Any, *columns: Array) -> list[Any]:
        return list(from_columns(kind, {name: column.tolist() for name, column in zip(kind._fields, columns)}))

    row_ratio = rows(RatioFinding, found.ratio_p_value, found.ratio_promoted, found.ratio_over, found.ratio_columns)
    classifier = rows(ClassifierFinding, found.score.round(3), found.promoted, found.over, found.attack)
    reasons: list[str | None] = [None] * count
    for at in np.flatnonzero(np.isnan(found.p_value)).tolist():
        reasons[at], row_ratio[at], classifier[at] = _why_not(numbers.tested[at]), None, None
    if n > settings.model.classifier.sizes[-1]:
        note = f"above the model's {settings.model.classifier.sizes[-1]} alternatives, only the row-ratio test is run"
        records, classifier = [r._replace(notes=(*r.notes, note)) for r in records], [None] * count
    columns = {
        "record": records,
        "verdict": map(settings.verdict, p_values),
        "reason": reasons,
        "p_value": p_values,
        "suspect": suspects,
        "weights": numbers.weights.tolist(),
        "ci": numbers.ci.tolist(),
        "cr": indices.cr(numbers.ci, n, settings.ri_table).tolist(),
        "gci": numbers.gci.tolist(),
        "isld": numbers.isld.tolist(),
        "koczkodaj": numbers.koczkodaj.tolist(),
        "row_ratio": row_ratio,
        "classifier": classifier,
        "stratum": settings.model.compared_with(found),
    }
    return from_columns(Result, columns)


def _why_not(matrix: Array) -> str:
    n = len(matrix)
    if n < MIN_SIZE:
        return f"{n} alternatives hold too little evidence; the detectors need {MIN_SIZE} or more"
    return f"too many blanks: {np.isnan(matrix).sum() // 2} of {n * (n - 1) // 2} pairs, with {most_blanks(n)} allowed"


def without_cells(stack: Array, marks: Array) -> tuple[Array, Array]:
    """The stack with the marked cells re-estimated from the rest, and where that was possible."""
    blanked = np.where(marks | marks.transpose(0, 2, 1), np.nan, stack)
    possible = reachable(~np.isnan(blanked)).sum(axis=1) == stack.shape[-1]
    blanked[possible] = complete(blanked[possible], "gmm")
    return blanked, possible


def cells_of(marks: Array, promoted: int) -> list[tuple[int, int]]:
    """The marked cells of one matrix, those in the promoted row first."""
    rows, columns = marks.nonzero()
    return sorted(zip(rows.tolist(), columns.tolist()), key=lambda cell: cell[0] != promoted)


def _suspects(
    stack: Array, found: MatrixEvidence, all_names: list[tuple[str, ...]], settings: Settings
) -> Iterator[Suspect]:
    marks = marked_cells(stack, settings.method, found.promoted, found.over, found.attack, settings.model.cell_marker)
    # Edits in other rows only make the lift fit in, so the estimate keeps them.
    in_row = (np.arange(stack.shape[-1]) == found.promoted[:, None])[:, :, None]
    estimate, possible = without_cells(stack, marks & in_row)
    weights = priorities(np.nan_to_num(estimate, nan=1), settings.method)
    implied = np.where(in_row, estimate, weights[:, :, None] / weights[:, None])
    hypotheses = zip(all_names, found.promoted.tolist(), found.over.tolist(), found.attack.tolist())
    for at, (names, promoted, over, attack) in enumerate(hypotheses):
        cells = cells_of(marks[at], promoted)
        yield Suspect(
            promoted=names[promoted],
            over=names[over],
            attack=KNOWN_ATTACKS[attack],
            cells=[(names[row], names[column]) for row, column in cells],
            given=[stack.item(at, *cell) for cell in cells],
            implied=[implied.item(at, *cell) for cell in cells] if possible[at] else None,
            estimated_weights=weights[at].tolist() if possible[at] else None,
        )
