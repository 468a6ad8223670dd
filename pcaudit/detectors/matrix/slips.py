"""Find answers that were probably mistyped, so that the rest can be tested without them."""

from typing import NamedTuple

import numpy as np

from pcaudit.core.completion import complete, reachable
from pcaudit.core.stacks import Array, from_upper, pair_signs, upper
from pcaudit.detectors.matrix.strata import most_blanks

LARGEST_GRADE = 9.5
_WEAKEST = np.log(3.5)  # a weaker answer does little harm the wrong way round, and the row attack makes such ones
_MISFIT = 1.7  # in logs: as given, the answer is at least some five times off
_FINEST_NOISE, _LOUDEST_NOISE = 0.25, 0.7  # of one answer, in logs; a noisier expert has no "rest" that it could fit
_FITS, _ROUNDING = 2.5, 0.2  # turned round, it lies within so many deviations, with room for whole numbers
_ONE_IN = 5  # where more answers are beyond 9 or are fractions, the form was not the 1-9 scale
_LEAST_EVIDENCE = 2.0  # the log likelihood ratio of "reversed" against "as given"


class Slips(NamedTuple):
    """Each is (batch, pairs), in pair order."""

    off_scale: Array
    reversed_: Array
    meant: Array  # all answers, the slips as they were likely meant

    @property
    def unknown(self) -> Array:
        """22 was surely a 2. A 12 may be anything, and a 99 may stand for "no answer"."""
        return self.off_scale & (np.fmax(self.meant, 1 / self.meant) > LARGEST_GRADE - 1)


def misfits(logs: Array, n: int) -> Array:
    """(batch, pairs): how far each log judgment lies above what all the others imply. There are no blanks."""
    signs = pair_signs(n)
    return np.asarray((logs - logs @ signs @ signs.T / n) * (n / (n - 2)))


def find_slips(stack: Array) -> Slips:
    n, meant = stack.shape[-1], upper(stack)
    off_scale, reversed_ = np.zeros((2, *meant.shape), bool)
    if (some := np.flatnonzero(((meant > LARGEST_GRADE) | (meant < 1 / LARGEST_GRADE)).any(axis=1))).size:
        off_scale[some], meant[some] = _off_scale(meant[some])
    if n > 3:
        logs = np.log(meant)
        if (gapped := np.flatnonzero(np.isnan(logs).any(axis=1))).size:
            logs[gapped] = np.log(upper(complete(from_upper(meant[gapped], n), "gmm")))
        off = misfits(logs, n)
        some = np.flatnonzero((np.abs(off) > _MISFIT).any(axis=1))
        reversed_[some] = _reversed(logs[some], off[some], ~np.isnan(meant[some]) & ~off_scale[some], n)
        meant[reversed_] **= -1
    return Slips(off_scale, reversed_, meant)


def _off_scale(values: Array) -> tuple[Array, Array]:
    """A few answers beyond 9 among whole numbers. 22 is taken for a key pressed twice, and any other for 9."""
    strength = np.fmax(values, 1 / values)
    beyond, answers = strength > LARGEST_GRADE, (~np.isnan(values)).sum(axis=1)
    fractions = (np.abs(strength - np.rint(strength)) > 1e-6 * strength) & ~beyond
    few = (
        (beyond.sum(axis=1) <= np.maximum(answers // _ONE_IN, 1))
        & (_ONE_IN * fractions.sum(axis=1) <= answers)
        & (answers > 1)
    )
    beyond &= few[:, None]
    twice = (np.rint(strength) % 11 == 0) & (strength < 100)
    return beyond, np.where(beyond, np.where(twice, np.rint(strength) / 11, 9) ** np.sign(np.log(values)), values)


def _reversed(given: Array, off: Array, known: Array, n: int) -> Array:
    """The answer whose reciprocal fits the rest, if the rest is consistent and it alone is far out. All in logs."""
    each, inflation = np.arange(len(given)), n / (n - 2)
    as_given, turned = off**2, (2 * given - off) ** 2
    strong = known & (np.abs(given) > _WEAKEST)
    pair = np.where(strong, as_given - turned, -np.inf).argmax(axis=1)
    squares = as_given.sum(axis=1) / inflation**2
    as_given, turned = as_given[each, pair], turned[each, pair]
    freedom = np.maximum(known.sum(axis=1) - n, 1)
    noise = np.maximum((squares - as_given / inflation) / freedom, _FINEST_NOISE**2)
    evidence = (as_given - turned) / (2 * noise * inflation)
    fits = (turned < _FITS**2 * noise * inflation + _ROUNDING) & (noise < _LOUDEST_NOISE**2)
    found = fits & (as_given > _MISFIT**2) & (evidence > _LEAST_EVIDENCE * (1 + 2 / freedom))
    return strong & found[:, None] & (np.arange(given.shape[1]) == pair[:, None])


def without_slips(stack: Array) -> Array:
    """Matrices of any leading shape, with their slips made blanks.

    A slip is corrected instead where that would be too many blanks, or where it is plain what was meant.
    """
    n = stack.shape[-1]
    flat = stack.reshape(-1, n, n)
    slips = find_slips(flat)
    either = slips.off_scale | slips.reversed_
    if not (some := np.flatnonzero(either.any(axis=1))).size:
        return stack
    blanked = np.where((slips.reversed_ | slips.unknown)[some], np.nan, slips.meant[some])
    room = (np.isnan(blanked).sum(axis=1) <= most_blanks(n)) & reachable(~np.isnan(from_upper(blanked, n))).all(axis=1)
    flat = flat.copy()
    flat[some] = from_upper(np.where(room[:, None], blanked, slips.meant[some]), n)
    return flat.reshape(stack.shape)
