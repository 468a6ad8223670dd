"""The classifier: judge each hypothesis with a network, then add up their odds."""

from dataclasses import dataclass

import numpy as np

from pcaudit.core.stacks import Array
from pcaudit.detectors.matrix.features import features
from pcaudit.detectors.matrix.row_ratio import RowRatio
from pcaudit.detectors.matrix.view import EXACT, View
from pcaudit.detectors.network import Network

KNOWN_ATTACKS = ("row", "matrix", "extreme")
FAMILIES = ("continuous", "whole")
NO_ODDS = -30.0  # the log odds of a hypothesis that cannot be true
MIN_SIZE = 4  # a matrix of 3 has one triad, which any edit may fit
LARGEST_TESTED = 15  # items of a question: the cost grows as their cube, and nobody answers more by hand
SKETCHED = range(6, 10)  # below, few hypotheses are hopeless; above, many weak ones can add up to a finding


@dataclass(frozen=True)
class Classifier:
    """A network for each family of scales and size; sizes may share one."""

    networks: dict[tuple[str, int], Network]

    @property
    def sizes(self) -> range:
        return range(MIN_SIZE, max((size for _, size in self.networks), default=0) + 1)

    def log_odds(self, view: View, test: RowRatio) -> Array:
        """(attacks, pairs, batch). Their exponentials sum to the matrix's likelihood ratio, attacked to honest.

        The row-ratio test's matches are among the inputs, so this one score combines both detectors.
        """
        table, whole = features(view, test), view.scale.step > 0
        odds = np.empty((len(KNOWN_ATTACKS), *table.shape[1:]), np.float32)
        for family, members in zip(FAMILIES, (~whole, whole)):
            if members.any():
                some = slice(None) if members.all() else members
                exact = view.n not in SKETCHED or _all_top(view)[:, some]
                odds[:, :, some] = self.networks[family, view.n].log_odds(table[:, :, some], exact)
        return np.where(view.ahead, odds.clip(NO_ODDS, -NO_ODDS), np.float32(NO_ODDS))


def _all_top(view: View) -> Array:
    """(pairs, batch): p leads with one strong answer throughout. That is rare, and a sketch would underrate it."""
    row, known = view.logs[0, 1:], view.known[0, 1:]
    level = ((row >= (row * known).max(axis=0) - EXACT) | ~known).all(axis=0)
    return np.asarray((view.p == 0)[:, None] & level)
