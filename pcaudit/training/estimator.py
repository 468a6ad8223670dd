"""The hypothesis classifier as a scikit-learn estimator."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from pcaudit.core.errors import InputError, require_choice
from pcaudit.core.inputs import Options
from pcaudit.core.priorities import METHODS
from pcaudit.core.stacks import Array, by_size, log_sum_exp
from pcaudit.detectors.matrix.classifier import MIN_SIZE, NO_ODDS
from pcaudit.detectors.matrix.features import feature_names
from pcaudit.detectors.matrix.view import View
from pcaudit.readers.objects import read_object
from pcaudit.training.rows import tables

_HONEST_ROWS = 6  # hypotheses sampled from each honest matrix in a round


class ManipulationClassifier(ClassifierMixin, BaseEstimator):
    """Tell attacked matrices from honest ones, by classifying each "p was promoted over q" and summing the odds.

    X is a stack of shape (count, n, n), or a list or pandas Series of matrices or records, of sizes from 4.
    y has two classes, and the greater (1, or True) means attacked. Which pair was attacked is not needed:
    each round after the first learns from the pair that the round before found likeliest.

    `learner` is any scikit-learn classifier with `predict_proba` or `decision_function`, by default gradient
    boosting. `method` gives the weights, "evm" or "gmm". The output is not calibrated on real people, so use
    `pcaudit.score` to audit them. `rounds` is the number of fits, and `random_state` seeds them.

    Example:
        >>> records = pcaudit.generate(200, sizes=5, attacks=["none", "row"])
        >>> y = [record.label.attack is not None for record in records]
        >>> pcaudit.ManipulationClassifier(rounds=1, random_state=0).fit(records, y).predict_proba(records).shape
        (200, 2)
    """

    def __init__(self, *, learner: Any = None, method: str = "evm", rounds: int = 3, random_state: Any = None) -> None:
        self.learner = learner
        self.method = method
        self.rounds = rounds
        self.random_state = random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False  # one sample is a matrix already
        tags.input_tags.one_d_array = tags.input_tags.three_d_array = True
        tags.input_tags.allow_nan = tags.input_tags.positive_only = True
        tags.classifier_tags.multi_class = False
        return tags

    def fit(self, X: Any, y: Any) -> "ManipulationClassifier":
        if any(label is None for label in np.ravel(y)):
            raise InputError("y holds None; give 0 for honest and 1 for attacked, as `label.attack is not None` does")
        rng, parts = check_random_state(self.random_state), list(self._tables(X))
        self.classes_, labels = np.unique(np.asarray(y), return_inverse=True)
        if len(self.classes_) != 2 or labels.shape != (sum(len(places) for places, _, _ in parts),):
            raise InputError("y needs one label for each matrix, and two classes: 0 for honest and 1 for attacked")
        learner = HistGradientBoostingClassifier(max_leaf_nodes=15) if self.learner is None else clone(self.learner)
        seeds = [name for name, value in learner.get_params().items() if "random_state" in name and value is None]
        learner.set_params(**dict.fromkeys(seeds, rng.randint(2**31 - 1)))
        for round_ in range(max(self.rounds, 1)):
            guilty, innocent, hypotheses = [], [], 0
            for places, view, table in parts:
                attacked, each = labels[places] == 1, np.arange(view.count)
                # At first, guess the two closest alternatives: an attacker stops as soon as p leads.
                fit = self._log_odds(view, table) if round_ else view.weights[view.q] - view.weights[view.p]
                guilty.append(table[:, np.where(view.ahead, fit, -np.inf).argmax(axis=0), each].T[attacked])
                sampled = rng.random_sample(view.ahead.shape).argsort(axis=0)[:_HONEST_ROWS]
                innocent.append(table[:, sampled, each][:, :, ~attacked].reshape(len(table), -1).T)
                hypotheses += len(view.p) * (~attacked).sum()
            rows, positives = np.concatenate([*guilty, *innocent]), labels.sum()
            self.learner_ = clone(learner).fit(rows, (np.arange(len(rows)) < positives).astype(int))
            self.offset_ = float(np.log((len(rows) - positives) / hypotheses))  # undoes the sampling
        return self

    def decision_function(self, X: Any) -> Array:
        """The log odds that each matrix was attacked."""
        check_is_fitted(self)
        parts = [(places, log_sum_exp(self._log_odds(view, table), 0)) for places, view, table in self._tables(X)]
        places, scores = map(np.concatenate, zip(*parts))
        return scores[places.argsort()]

    def predict_proba(self, X: Any) -> Array:
        chance = np.exp(-np.logaddexp(0, -self.decision_function(X)))
        return np.c_[1 - chance, chance]

    def predict(self, X: Any) -> Array:
        attacked = self.decision_function(X) > 0
        return self.classes_[attacked.astype(int)]

    def features(self, X: Any) -> Any:
        """A DataFrame of the named features, indexed by the positions of the matrix, of p and of q. Needs no fit."""
        frames = []
        for places, view, table in self._tables(X):
            pair, at = np.nonzero(view.ahead)
            index = {
                "matrix": places[at],
                "promoted": view.order[at, view.p[pair]],
                "over": view.order[at, view.q[pair]],
            }
            frames.append(pd.DataFrame(table[:, pair, at].T, pd.MultiIndex.from_frame(pd.DataFrame(index))))
        return pd.concat(frames).set_axis(feature_names(), axis=1).sort_index()

    def _tables(self, X: Any) -> Iterator[tuple[Array, View, Array]]:
        require_choice("method", self.method, METHODS)
        of_objects = isinstance(X, pd.Series) or (isinstance(X, np.ndarray) and X.dtype == object and X.ndim == 1)
        records = read_object(list(X) if of_objects else X, Options())[0]
        for record in records:
            if record.ranked is None or len(record.alternatives) < MIN_SIZE:
                why = record.error or record.unranked or f"it has fewer than {MIN_SIZE} alternatives"
                raise InputError(f"matrix {record.id} cannot be classified: {why}")
        for places, stack in by_size(record.matrix for record in records):
            yield from ((np.array(places[part]), view, table) for part, view, table in tables(stack, self.method))

    def _log_odds(self, view: View, table: Array) -> Array:
        rows = table.reshape(len(table), -1).T
        if hasattr(self.learner_, "predict_proba"):
            chance = self.learner_.predict_proba(rows)[:, 1].astype(float).clip(1e-9, 1 - 1e-9)
            odds = np.log(chance / (1 - chance))
        else:
            odds = self.learner_.decision_function(rows)
        return np.where(view.ahead, odds.reshape(view.ahead.shape) + self.offset_, NO_ODDS)
