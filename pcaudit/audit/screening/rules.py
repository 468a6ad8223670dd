"""Screening rules for single matrices. To add one, write a function like these and list it in RULES.

A rule gets a stack of matrices of one size, with blanks, and their records. It yields a Flaw for each thing found,
with the matrix's position in the stack as its one place. Every report format and the policy pick it up from there.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pcaudit.audit.structure.grouping import in_name_order, in_order
from pcaudit.core import indices
from pcaudit.core.completion import complete, reachable
from pcaudit.core.priorities import geometric, principal
from pcaudit.core.record import Record, judgment_text, listed
from pcaudit.core.stacks import Array, by_size, from_upper, pairs, slices, upper
from pcaudit.detectors.matrix.slips import find_slips, misfits

_WEIGHT_SLACK, _CR_SLACK = 0.012, 0.012  # what printing with two decimals explains


class Flaw(NamedTuple):
    kind: str
    places: tuple[int, ...]  # of the records concerned
    cells: list[tuple[str, str]]  # pairs of names; may be empty
    text: str
    mended: Array | None = None  # the matrix once corrected; None if it is to be set aside
    vote_kept: float = 0  # without `mended`, the share of its vote that each record keeps; 0 leaves it out
    stands_out: bool = False  # worth a line of its own even if it does not decide


def _cell(record: Record, row: int, column: int) -> tuple[str, str]:
    return record.alternatives[row], record.alternatives[column]


def _favoured(record: Record, matrix: Array, pair: int) -> tuple[int, int]:
    row, column = (int(side[pair]) for side in pairs(len(record.alternatives)))
    return (row, column) if matrix[row, column] >= 1 else (column, row)


def reversed_(stack: Array, records: Sequence[Record]) -> Iterator[Flaw]:
    n, slips = stack.shape[-1], find_slips(stack).reversed_
    some, found = slips.nonzero()
    mended = from_upper(upper(stack[some]) ** np.where(slips[some], -1, 1), n)
    before, after = (indices.cr(indices.ci_of(complete(one)), n) for one in (stack[some], mended))
    for number, (at, pair) in enumerate(zip(some.tolist(), found.tolist())):
        cell = _favoured(records[at], stack[at], pair)
        (first, second), given = _cell(records[at], *cell), judgment_text(stack[at][cell])
        text = (
            f"{first} over {second} is {given}, perhaps entered the wrong way round: {second} over {first} by {given} "
            f"would fit the other answers (CR {after[number]:.2f} instead of {before[number]:.2f})"
        )
        yield Flaw("reversed", (at,), [(first, second)], text, mended[number], stands_out=True)


def off_scale(stack: Array, records: Sequence[Record]) -> Iterator[Flaw]:
    slips, n = find_slips(stack), stack.shape[-1]
    unknown = slips.unknown
    for at in np.flatnonzero(slips.off_scale.any(axis=1)).tolist():
        cells = [_favoured(records[at], stack[at], pair) for pair in np.flatnonzero(slips.off_scale[at]).tolist()]
        meant = np.where(slips.off_scale[at], slips.meant[at], upper(stack[at]))
        blanked = from_upper(np.where(unknown[at], np.nan, meant), n)
        mended = blanked if reachable(~np.isnan(blanked)[None]).all() else from_upper(meant, n)
        names = [_cell(records[at], *cell) for cell in cells]
        answers = [f"{a} over {b} is {judgment_text(stack[at][cell])}" for (a, b), cell in zip(names, cells)]
        likely = listed([judgment_text(mended[cell]) for cell in cells])
        text = f"{listed(answers, 3)}, beyond the 1-9 scale of the other answers; the likeliest correction is {likely}"
        yield Flaw("off-scale", (at,), names, text, mended, stands_out=True)


def cycle(stack: Array, records: Sequence[Record]) -> Iterator[Flaw]:
    """The cycle whose weakest link is strongest. It is mended by giving its worst answer the implied value."""
    ordered = list(map(in_name_order, records))  # in a cycle of three, every answer fits equally badly
    stack = np.array([record.matrix for record in ordered])
    n, prefers = stack.shape[-1], (stack > 1 + 1e-9).astype(np.float32)
    counts = np.einsum("bij,bji->b", prefers @ prefers, prefers).astype(int) // 3
    for part in slices(len(some := np.flatnonzero(counts)), 1_000_000 // n**3):
        given, each = stack[some[part]], np.arange(part.stop - part.start)[:, None]
        rows = _strongest_cycle(given)  # (batch, 3): its links run from these to `columns`
        columns = np.roll(rows, -1, axis=1)
        off = from_upper(np.exp(misfits(np.log(upper(complete(given, "gmm"))), n)), n)[each, rows, columns]
        worst = off.argmax(axis=1)[:, None]
        row, column, mended = rows[each, worst], columns[each, worst], given.copy()
        mended[each, row, column] /= off[each, worst]
        mended[each, column, row] *= off[each, worst]
        for at, loop, matrix in zip(some[part].tolist(), rows.tolist(), mended):
            a, b, c = (ordered[at].alternatives[item] for item in loop)
            matrix = in_order(matrix, ordered[at].alternatives, records[at].alternatives)
            more = f", the strongest of {counts[at]} cycles" if counts[at] > 1 else ""
            yield Flaw("cycle", (at,), [(a, b), (b, c), (c, a)], f"{a} over {b} over {c} over {a}{more}", matrix)


def _strongest_cycle(stack: Array) -> Array:
    """(batch, 3): the a, b and c for which the least of c_ab, c_bc and c_ca is greatest."""
    known, n = np.nan_to_num(stack), stack.shape[-1]
    ab, bc, ca = known[:, :, :, None], known[:, None, :, :], known.swapaxes(1, 2)[:, :, None, :]
    weakest = np.minimum(np.minimum(ab, bc), ca).reshape(len(stack), -1)
    return np.transpose(np.unravel_index(weakest.argmax(axis=1), (n, n, n)))


def uniform(stack: Array, records: Sequence[Record]) -> Iterator[Flaw]:
    logs = np.log(upper(stack))
    answers = (~np.isnan(logs)).sum(axis=1)
    one_position = (np.nanmax(logs, axis=1) - np.nanmin(logs, axis=1) < 1e-6) & (answers >= 3)
    one_strength = (np.nanmax(np.abs(logs), axis=1) - np.nanmin(np.abs(logs), axis=1) < 1e-6) & (answers >= 6)
    for at in np.flatnonzero(one_position | one_strength).tolist():
        value = float(np.exp(np.nanmax(logs[at] if one_position[at] else np.abs(logs[at]))))
        side = "" if one_position[at] else ", to one side or the other"
        yield Flaw("uniform", (at,), [], f"all {answers[at]} answers are {judgment_text(value)}{side}")


def stated(stack: Array, records: Sequence[Record]) -> Iterator[Flaw]:
    for at, record in enumerate(records):
        if not record.stated:
            continue
        matrix, n = complete(stack[at, None])[0], stack.shape[-1]
        usual, claimed = _usual_weights(matrix), np.array(record.stated.weights or (), float)
        if len(claimed) == n and claimed.sum() > 0:
            claimed = claimed / claimed.sum()
            if (np.abs(usual - claimed).max(axis=1) > _WEIGHT_SLACK).all():
                item = np.abs(usual[0] - claimed).argmax()
                text = (
                    f"the file states a weight of {claimed[item]:.3f} for {record.alternatives[item]}, and the answers "
                    f"give {usual[0, item]:.3f}; no usual method explains that"
                )
                positive = claimed.clip(1e-6)
                yield Flaw("stated", (at,), [], text, positive[:, None] / positive, stands_out=True)
        if record.stated.cr is not None and n > 2:
            ratios = _usual_ratios(matrix, usual)
            if np.abs(ratios - record.stated.cr).min() > _CR_SLACK + 0.06 * record.stated.cr:
                text = (
                    f"the file states a CR of {record.stated.cr:g}, and the answers give {ratios[0]:.3f}; "
                    "no usual method or table of RI explains that"
                )
                yield Flaw("stated", (at,), [], text, stack[at], stands_out=True)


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


class Rule(NamedTuple):
    find: Callable[[Array, Sequence[Record]], Iterator[Flaw]]
    meaning: str  # for the summary by kind


RULES = {
    "off-scale": Rule(off_scale, "an answer beyond the form's scale"),
    "reversed": Rule(reversed_, "an answer that may be the wrong way round"),
    "stated": Rule(stated, "stated weights or CR that the answers do not give"),
    "uniform": Rule(uniform, "the same answer to every pair"),
    "cycle": Rule(cycle, "answers that go in a circle"),
}


def matrix_flaws(records: Sequence[Record]) -> list[Flaw]:
    """Their places are in `records`."""
    found = []
    for places, stack in by_size(record.ranked if record.counts else None for record in records):
        some = [records[place] for place in places]
        for rule in RULES.values():
            found += [flaw._replace(places=(places[flaw.places[0]],)) for flaw in rule.find(stack, some)]
    return found
