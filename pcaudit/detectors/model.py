"""The model: both tests, with their honest references."""

import hashlib
from dataclasses import dataclass, replace
from functools import cache
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np

from pcaudit.core.archive import MAX_BYTES
from pcaudit.core.errors import InputError
from pcaudit.core.priorities import METHODS
from pcaudit.core.stacks import Array
from pcaudit.detectors.group.hypotheses import Hypotheses
from pcaudit.detectors.group.test import Examiner, GroupTest
from pcaudit.detectors.matrix import cells, features, strata
from pcaudit.detectors.matrix.classifier import FAMILIES, KNOWN_ATTACKS, Classifier
from pcaudit.detectors.matrix.evidence import MatrixEvidence, examine
from pcaudit.detectors.matrix.slips import without_slips
from pcaudit.detectors.matrix.view import Measured
from pcaudit.detectors.model_file import FORMAT_VERSION, ModelFile, array_bytes, members_of, write
from pcaudit.detectors.network import Network
from pcaudit.detectors.reference import LEVELS, Reference, Stratum

_PACKAGE = Path(__file__).parents[1]
SHIPPED = _PACKAGE / "_models" if (_PACKAGE / "_models").is_dir() else _PACKAGE.parent / "models"
DEFAULT = SHIPPED / "default.npz"
_UNCALIBRATED = Stratum("none: the row-ratio test's binomial bound", None, 0)


@dataclass(frozen=True)
class Model:
    classifier: Classifier
    reference: Reference  # of single matrices
    cell_marker: Network
    groups: Examiner
    about: dict[str, Any]  # `recipe`, and `power`: by size, the share of simulated attacks flagged at 5%
    archive: Array  # the sorted p-values of a user's honest matrices; empty unless the model was calibrated
    version: int = FORMAT_VERSION
    sha256: str = ""
    released: dict[str, bytes] | None = None  # the members of an older format's file, to write it back

    def examine(self, measured: Measured) -> MatrixEvidence:
        return examine(measured, self.classifier, self.reference, self.archive)

    def compared_with(self, found: MatrixEvidence) -> list[Stratum]:
        if self.archive.size:
            return [Stratum("the archive that the model was calibrated on", self.archive.size, 0)] * len(found.stratum)
        return [_UNCALIBRATED] * len(found.stratum) if found.stratum[0] < 0 else self.reference.described(found.stratum)

    def as_tested(self, stack: Array) -> Array:
        """A model of format 1 keeps its p-values, so it tests slips with the rest."""
        return stack if self.version == 1 else without_slips(stack)


def matrix_reference(classifier: Classifier, thresholds: Array, sizes: Array | None) -> Reference:
    """From arrays by method, size and stratum."""
    names = (METHODS, tuple(f"{n} alternatives" for n in classifier.sizes), *strata.STRATA)
    return Reference(thresholds.reshape(-1, len(LEVELS)), None if sizes is None else sizes.ravel(), names)


def save(model: Model, file: IO[bytes]) -> None:
    """A model of an older format stays in it."""
    write((model.released or _members(model)) | {"archive.npy": array_bytes(model.archive)}, file)


def _members(model: Model) -> dict[str, bytes]:
    """The networks are numbered: the matrices', the group test's three, the cells', and the sketches."""
    groups, shape = model.groups, (len(METHODS), len(model.classifier.sizes), -1)
    assert isinstance(groups, GroupTest) and model.reference.sizes is not None and groups.reference.sizes is not None
    shared = list({id(network): network for network in model.classifier.networks.values()}.values())
    numbers = {id(network): number for number, network in enumerate(shared)}
    networks = [*shared, *groups.networks, model.cell_marker]
    sketches = {number: network.sketch for number, network in enumerate(shared) if network.sketch}
    manifest = {
        "networks": [[*key, numbers[id(network)]] for key, network in model.classifier.networks.items()],
        "sketches": [[number, own] for own, number in enumerate(sketches, len(networks))],
        "about": model.about,
    }
    arrays = {
        "reference": model.reference.thresholds.reshape(*shape, len(LEVELS)),
        "reference_sizes": model.reference.sizes.reshape(shape).astype(np.float32),
        "group_reference": groups.reference.thresholds,
        "group_reference_sizes": groups.reference.sizes.astype(np.float32),
    }
    return members_of(manifest, arrays, [*networks, *sketches.values()])


def load(path: str | Path | None = None) -> Model:
    """The model in a file, or the shipped one."""
    if path is None:
        return _shipped()
    try:
        with Path(path).open("rb") as file:
            return _parse(file.read(min(Path(path).stat().st_size or MAX_BYTES, MAX_BYTES)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: {error.strerror}; check the path of the model") from None
    except Exception as error:  # a damaged zip can raise nearly anything
        cure = "copy it again, or rebuild it with `pcaudit train`"
        raise InputError(f"{path}: damaged, or not a pcaudit model ({str(error)[:100]}); {cure}") from None


@cache
def _shipped() -> Model:
    return load(DEFAULT)


def _parse(data: bytes) -> Model:
    file = ModelFile(data)
    classifier, about, is_current = _classifier(file), file.manifest["about"], file.version == FORMAT_VERSION
    shape = (len(METHODS), len(classifier.sizes), prod(strata.SHAPE))
    sizes = file.array("reference_sizes", *shape) if is_current else None
    first = 1 + max(number for _, _, number in file.manifest["networks"])  # the group test's first network
    last = first + len(Hypotheses.sizes)
    return Model(
        classifier=classifier,
        reference=matrix_reference(classifier, file.array("reference", *shape, len(LEVELS)), sizes),
        cell_marker=_shipped().cell_marker if file.version == 1 else file.network(last, cells.FEATURES, 1),
        groups=(_group_test if is_current else _released_tests)(file, classifier, first),
        about=about | {"power": {str(n): [float(share) for share in about["power"][str(n)]] for n in classifier.sizes}},
        archive=np.sort(file.array("archive", -1)),
        version=file.version,
        sha256=hashlib.sha256(data).hexdigest(),
        released=None if is_current else file.members(),
    )


def _classifier(file: ModelFile) -> Classifier:
    uses, shape = file.manifest["networks"], (features.FEATURES, len(KNOWN_ATTACKS))
    shared = {number: file.network(number, *shape) for number in {number for _, _, number in uses}}
    for number, own in file.manifest.get("sketches", ()):
        shared[number] = replace(shared[number], sketch=file.network(own, *shape))
    classifier = Classifier({(family, size): shared[number] for family, size, number in uses})
    if set(classifier.networks) != {(family, size) for family in FAMILIES for size in classifier.sizes}:
        raise ValueError("a network is missing")
    return classifier


def _group_test(file: ModelFile, classifier: Classifier, first: int) -> Examiner:
    networks = tuple(file.network(first + at, *shape) for at, shape in enumerate(Hypotheses.shapes()))
    count = prod(map(len, names := Hypotheses.strata()))
    tables = file.array("group_reference", count, len(LEVELS)), file.array("group_reference_sizes", count)
    return GroupTest(classifier, networks, Reference(*tables, names))


def _released_tests(file: ModelFile, classifier: Classifier, first: int) -> Examiner:
    """Format 1 has no test of decisions, and borrows the shipped model's."""
    from pcaudit.detectors.released import formats

    of_decisions = _shipped().groups if file.version == 1 else formats.decision_test(file, classifier, first)
    return formats.ReleasedTests(formats.panel_test(file, classifier), of_decisions)
