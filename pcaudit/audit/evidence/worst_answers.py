"""For a matrix that is too inconsistent: the answer that fits worst, and the value on its scale that would fit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.structure.grouping import in_name_order
from pcaudit.core import indices
from pcaudit.core.completion import complete
from pcaudit.core.scales import infer
from pcaudit.core.stacks import by_size, from_upper, pairs, upper
from pcaudit.detectors.matrix.slips import misfits

CR_LIMIT = 0.1


class WorstAnswer(NamedTuple):
    cell: list[str]  # the favoured alternative first
    given: float
    would_fit: float
    cr_then: float


def worst_answers(results: Sequence[Result], limit: float = CR_LIMIT) -> dict[int, WorstAnswer]:
    """By place in `results`."""
    found = {}
    records = {at: in_name_order(r.record) for at, r in enumerate(results) if (r.cr or 0) > limit and r.record.counts}
    for positions, stack in by_size(record.matrix for record in records.values()):
        places = np.array(list(records))[positions].tolist()
        n, each, values = stack.shape[-1], np.arange(len(stack)), upper(stack)
        logs = np.log(upper(complete(stack, "gmm")))
        off = misfits(logs, n)
        fitting = infer(stack).snap(np.exp(logs - off))
        gain = off**2 - (np.log(fitting) - logs + off) ** 2  # at the end of the scale, no value may fit
        pair = np.where(np.isnan(values), -np.inf, gain).round(9).argmax(axis=1)
        given, fits = values[each, pair], fitting[each, pair]
        values[each, pair] = fits
        ci_then = indices.ci_of(complete(from_upper(values, n))).tolist()
        cells = zip(*(side[pair].tolist() for side in pairs(n)))
        for place, cell, before, after, ci in zip(places, cells, given.tolist(), fits.tolist(), ci_then):
            result, turn = results[place], 1 if before >= 1 else -1
            assert result.cr and result.ci
            names = [records[place].alternatives[item] for item in cell[::turn]]
            found[place] = WorstAnswer(names, before**turn, would_fit=after**turn, cr_then=ci * result.cr / result.ci)
    return found
