"""The group tests in model files of formats 1 and 2."""

from dataclasses import dataclass
from math import prod

import numpy as np

from pcaudit.core.committees import Committees
from pcaudit.core.stacks import Array
from pcaudit.detectors.group.test import Examiner, Findings, GroupTest
from pcaudit.detectors.matrix.classifier import Classifier
from pcaudit.detectors.model_file import ModelFile
from pcaudit.detectors.network import Network
from pcaudit.detectors.reference import LEVELS, Reference
from pcaudit.detectors.released import panels
from pcaudit.detectors.released.decisions import ReleasedHypotheses


@dataclass(frozen=True)
class ReleasedTests:
    """One test for panels, and another for decisions."""

    panel: panels.PanelTest
    decision: Examiner

    def why_not(self, committees: Committees) -> str | None:
        return (self.panel if len(committees.tree.nodes) == 1 else self.decision).why_not(committees)

    def examine(self, committees: Committees, weights: Array) -> Findings:
        return (self.panel if len(committees.tree.nodes) == 1 else self.decision).examine(committees, weights)


def panel_test(file: ModelFile, classifier: Classifier) -> panels.PanelTest:
    if file.version == 2:
        network, table = (
            file.network(0, panels.FEATURES, 1),
            file.array("panel_reference", prod(panels.SHAPE), len(LEVELS)),
        )
        return panels.PanelTest(classifier, network, Reference(table, None, panels.STRATA))
    # Format 1 knows neither the later features, which get no weight, nor the last stratum, which gets equal halves.
    network = file.network(0, panels.FEATURES_OF_FORMAT_1, 1)
    first = np.pad(network.weights[0], ((0, 0), (0, panels.FEATURES - panels.FEATURES_OF_FORMAT_1)))
    table = file.array("panel_reference", prod(panels.SHAPE[:-1]), len(LEVELS)).repeat(2, axis=0)
    return panels.PanelTest(
        classifier, Network((first, *network.weights[1:]), network.biases), Reference(table, None, panels.STRATA)
    )


def decision_test(file: ModelFile, classifier: Classifier, first: int) -> GroupTest:
    """Of format 2. `first` is the number of its first network."""
    networks = tuple(file.network(first + at, *shape) for at, shape in enumerate(ReleasedHypotheses.shapes()))
    strata = ReleasedHypotheses.strata()
    table = file.array("decision_reference", prod(map(len, strata)), len(LEVELS))
    return GroupTest(classifier, networks, Reference(table, None, strata), ReleasedHypotheses)
