"""Make a model of a researcher's fitted estimator: its odds, with a fresh honest reference."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

from pcaudit.core.errors import InputError
from pcaudit.core.priorities import METHODS
from pcaudit.core.stacks import Array, log_sum_exp
from pcaudit.detectors.matrix.classifier import NO_ODDS, Classifier
from pcaudit.detectors.matrix.features import features
from pcaudit.detectors.matrix.row_ratio import RowRatio
from pcaudit.detectors.matrix.view import View
from pcaudit.detectors.model import Model, load, matrix_reference
from pcaudit.detectors.reference import LEVELS
from pcaudit.training.estimator import ManipulationClassifier
from pcaudit.training.recipe import Recipe
from pcaudit.training.reference import fit_reference

_REFERENCE = 1000  # the recipe's `reference_matrices`: enough for the level 0.01, in seconds


@dataclass(frozen=True)
class _Fitted(Classifier):
    estimator: Any = None

    def log_odds(self, view: View, test: RowRatio) -> Array:
        """The estimator does not say which attack it saw, so the shipped networks share out its odds."""
        shipped = super().log_odds(view, test)
        own = self.estimator._log_odds(view, features(view, test))
        return np.where(view.ahead, own + shipped - log_sum_exp(shipped, 0), NO_ODDS).astype(np.float32)


def calibrated(estimator: Any, sizes: Collection[int], method: str) -> Model:
    """Only for these sizes and this method. Panels and decisions keep the shipped test."""
    if not isinstance(estimator, ManipulationClassifier):
        raise InputError("a model is the path of a model file, or a fitted ManipulationClassifier")
    try:
        check_is_fitted(estimator)
    except NotFittedError:
        raise InputError("the ManipulationClassifier is not fitted; call its `fit` first") from None
    shipped = load()
    assert shipped.reference.sizes is not None
    classifier, shape = (
        _Fitted(shipped.classifier.networks, estimator),
        (len(METHODS), len(shipped.classifier.sizes), -1),
    )
    thresholds, counts = (
        shipped.reference.thresholds.reshape(*shape, len(LEVELS)).copy(),
        shipped.reference.sizes.reshape(shape).copy(),
    )
    recipe = Recipe(**shipped.about["recipe"] | {"reference_matrices": _REFERENCE})
    for place, n in enumerate(classifier.sizes):
        if n in sizes:
            at = METHODS.index(method), place
            thresholds[at], counts[at] = fit_reference(recipe, classifier, method, n)
    reference = matrix_reference(classifier, thresholds, counts)
    return replace(shipped, classifier=classifier, reference=reference, about={"power": {}}, sha256="")
