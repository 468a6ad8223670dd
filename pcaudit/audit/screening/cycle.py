"""A over B over C over A. The cycle whose weakest link is strongest is undone: its worst answer is made to fit."""

from collections.abc import Iterator

import numpy as np

from pcaudit.audit.fragility.what_if import Change
from pcaudit.audit.screening.rule import Flaw, Rule, Run
from pcaudit.audit.structure.grouping import in_name_order
from pcaudit.core.completion import complete
from pcaudit.core.priorities import TIE
from pcaudit.core.stacks import Array, chunks, from_upper, upper
from pcaudit.detectors.matrix.slips import misfits

_MOST_TRIADS = 1_000_000  # held at once


def find(run: Run) -> Iterator[Flaw]:
    for places, stack in run.stacks:
        prefers = (stack > 1 + TIE).astype(np.float32)
        counts = np.einsum("bij,bji->b", prefers @ prefers, prefers).astype(int) // 3
        for some in chunks(np.flatnonzero(counts).tolist(), max(_MOST_TRIADS // stack.shape[-1] ** 3, 1)):
            records = [in_name_order(run.records[places[at]]) for at in some]  # answers often fit equally badly
            for at, record, loop, matrix in zip(some, records, *_mended(np.array([r.matrix for r in records]))):
                a, b, c = (record.alternatives[item] for item in loop)
                more = f", the strongest of {counts[at]} cycles" if counts[at] > 1 else ""
                undo = [Change(places[at], record._replace(matrix=matrix))]
                yield Flaw(RULE, f"{a} over {b} over {c} over {a}{more}", undo, [(a, b), (b, c), (c, a)])


def _mended(stack: Array) -> tuple[Array, Array]:
    """Each matrix's strongest cycle, and the stack without it."""
    n, each, rows = stack.shape[-1], np.arange(len(stack))[:, None], _strongest_cycle(stack)
    columns = np.roll(rows, -1, axis=1)
    off = from_upper(np.exp(misfits(np.log(upper(complete(stack, "gmm"))), n)), n)[each, rows, columns]
    worst = off.argmax(axis=1)[:, None]
    stack[each, rows[each, worst], columns[each, worst]] /= off[each, worst]
    stack[each, columns[each, worst], rows[each, worst]] *= off[each, worst]
    return rows, stack


def _strongest_cycle(stack: Array) -> Array:
    """(batch, 3): the a, b and c for which the least of c_ab, c_bc and c_ca is greatest."""
    known, n = np.nan_to_num(stack), stack.shape[-1]
    ab, bc, ca = known[:, :, :, None], known[:, None, :, :], known.swapaxes(1, 2)[:, :, None, :]
    weakest = np.minimum(np.minimum(ab, bc), ca).reshape(len(stack), -1)
    return np.transpose(np.unravel_index(weakest.argmax(axis=1), (n, n, n)))


RULE = Rule(
    "cycle",
    find,
    "answers that go in a circle",
    "With its worst answer made to fit",
    of_one_matrix=True,
    is_common=True,
)
