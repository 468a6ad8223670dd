"""One strong answer whose reciprocal would fit the rest. It is undone by turning it round."""

from collections.abc import Iterator

import numpy as np

from pcaudit.audit.screening.rule import Flaw, Rule, Run, favoured_cell
from pcaudit.core import indices
from pcaudit.core.completion import complete
from pcaudit.core.record import judgment_text
from pcaudit.core.stacks import from_upper, upper
from pcaudit.detectors.matrix.slips import find_slips


def find(run: Run) -> Iterator[Flaw]:
    for places, stack in run.stacks:
        n, slips = stack.shape[-1], find_slips(stack).reversed_
        some, pairs = slips.nonzero()
        mended = from_upper(upper(stack[some]) ** np.where(slips[some], -1, 1), n)
        ratios = (indices.cr(indices.ci_of(complete(one)), n) for one in (stack[some], mended))
        for at, pair, matrix, before, after in zip(some.tolist(), pairs.tolist(), mended, *ratios):
            cell, (first, second) = favoured_cell(run.records[places[at]], pair)
            given = judgment_text(stack[at][cell])
            text = (
                f"{first} over {second} is {given}, perhaps entered the wrong way round: {second} over {first} by "
                f"{given} would fit the other answers (CR {after:.2f} instead of {before:.2f})"
            )
            yield Flaw(RULE, text, run.mended(places[at], matrix), [(first, second)], stands_out=True)


RULE = Rule(
    "reversed",
    find,
    "an answer that may be the wrong way round",
    "Once it is corrected",
    of_one_matrix=True,
    is_slip=True,
)
