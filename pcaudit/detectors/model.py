"""The model and its file: a zip of plain arrays with a JSON manifest."""

import hashlib
import io
import json
import zipfile
from dataclasses import dataclass, replace
from functools import cache
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np

from pcaudit.core.archive import MAX_BYTES, load_array, member_bytes, open_zip
from pcaudit.core.errors import InputError
from pcaudit.core.priorities import METHODS
from pcaudit.core.stacks import Array
from pcaudit.detectors.group import decision, hypotheses, panel_features, pooling
from pcaudit.detectors.matrix import cells, features, strata
from pcaudit.detectors.matrix.classifier import FAMILIES, KNOWN_ATTACKS, Classifier
from pcaudit.detectors.matrix.evidence import MatrixEvidence, examine
from pcaudit.detectors.matrix.slips import without_slips
from pcaudit.detectors.matrix.view import Measured
from pcaudit.detectors.network import Network
from pcaudit.detectors.reference import LEVELS

FORMAT_VERSION = 2
_UNIX = 3
_PACKAGE = Path(__file__).parents[1]
SHIPPED = _PACKAGE / "_models" if (_PACKAGE / "_models").is_dir() else _PACKAGE.parent / "models"
DEFAULT = SHIPPED / "default.npz"


@dataclass(frozen=True)
class Model:
    classifier: Classifier
    reference: Array  # thresholds: (methods, sizes, strata, levels)
    panel_network: Network
    panel_reference: Array  # (strata, levels)
    archive: Array  # the sorted p-values of a user's honest matrices; empty unless the model was calibrated
    about: dict[str, Any]  # `recipe`, and `power`: by size, the share of simulated attacks flagged at 5%
    cell_network: Network | None  # this and the next: None in format 1
    decisions: decision.DecisionModel | None
    sha256: str = ""

    @property
    def version(self) -> int:
        return FORMAT_VERSION if self.decisions else 1

    @property
    def decision_test(self) -> decision.DecisionModel:
        """A model of format 1 has none, and borrows the shipped model's."""
        test = self.decisions or _shipped().decisions
        assert test
        return test

    @property
    def cell_marker(self) -> Network:
        """Likewise."""
        network = self.cell_network or _shipped().cell_network
        assert network
        return network

    def examine(self, measured: Measured) -> MatrixEvidence:
        return examine(measured, self.classifier, self.reference, self.archive)

    def as_tested(self, stack: Array) -> Array:
        """A model of format 1 keeps its p-values, so it tests slips with the rest."""
        return stack if self.version == 1 else without_slips(stack)


def save(model: Model, file: IO[bytes]) -> None:
    """The same model always gives the same bytes. One of format 1 stays in that format.

    The networks are numbered: the panel's, the matrices', the decision's three, the cells', and the sketches.
    """
    arrays = {"reference": model.reference, "panel_reference": model.panel_reference, "archive": model.archive}
    networks = [model.panel_network, *{id(one): one for one in model.classifier.networks.values()}.values()]
    numbers = {id(network): number for number, network in enumerate(networks)}
    if model.decisions:
        networks += [*model.decisions.networks, model.cell_marker]
        arrays["decision_reference"] = model.decisions.reference
    else:
        networks[0] = _with_inputs(model.panel_network, panel_features.FEATURES_OF_FORMAT_1)
        arrays["panel_reference"] = model.panel_reference[::2]  # one of each pair of equal strata
    sketches = {number: network.sketch for number, network in enumerate(networks) if network.sketch}
    for number, network in enumerate([*networks, *sketches.values()]):
        for layer, (weight, bias) in enumerate(zip(network.weights, network.biases)):
            arrays |= {f"weight_{number}_{layer}": weight, f"bias_{number}_{layer}": bias}
    manifest = {
        "format": "pcaudit model",
        "format_version": model.version,
        "layers": [len(network.weights) for network in (*networks, *sketches.values())],
        "networks": [[*key, numbers[id(network)]] for key, network in model.classifier.networks.items()],
        "about": model.about,
    }
    if sketches:
        manifest["sketches"] = [[number, own] for own, number in enumerate(sketches, len(networks))]
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_member("manifest.json"), json.dumps(manifest, indent=1))
        for name, array in arrays.items():
            np.save(buffer := io.BytesIO(), array)
            archive.writestr(_member(f"{name}.npy"), buffer.getvalue())


def _member(name: str) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(name)
    member.create_system = _UNIX  # by default it names the system that wrote it, which would change the hash
    return member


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
    archive = open_zip(data)
    manifest = json.loads(member_bytes(archive, "manifest.json"))
    if (version := manifest["format_version"]) not in (1, FORMAT_VERSION):
        raise InputError(
            f"the model has format {version!r}, and this pcaudit reads up to {FORMAT_VERSION}; upgrade pcaudit"
        )

    def array(name: str, *shape: int) -> Array:
        values = load_array(member_bytes(archive, f"{name}.npy"))
        fits = values.ndim == len(shape) and all(want in (-1, have) for want, have in zip(shape, values.shape))
        if not fits or values.dtype.kind != "f" or not np.isfinite(values).all():
            raise ValueError(f"{name} has the wrong shape or values")
        return values

    def network(number: int, width: int, outputs: int) -> Network:
        weights, biases, layers = [], [], manifest["layers"][number]
        for layer in range(layers):
            weights.append(array(f"weight_{number}_{layer}", outputs if layer == layers - 1 else -1, width))
            biases.append(array(f"bias_{number}_{layer}", width := len(weights[-1])))
        if not weights:
            raise ValueError("a network has no layers")
        return Network(tuple(weights), tuple(biases))

    numbers = {number for _, _, number in manifest["networks"]}
    shared = {number: network(number, features.FEATURES, len(KNOWN_ATTACKS)) for number in numbers}
    for number, own in manifest.get("sketches", ()):
        shared[number] = replace(shared[number], sketch=network(own, features.FEATURES, len(KNOWN_ATTACKS)))
    classifier = Classifier({(family, size): shared[number] for family, size, number in manifest["networks"]})
    if set(classifier.networks) != {(family, size) for family in FAMILIES for size in classifier.sizes}:
        raise ValueError("a network is missing")
    power = {str(size): [float(share) for share in manifest["about"]["power"][str(size)]] for size in classifier.sizes}
    if version == 1:
        # It knows neither the later features, which get no weight, nor the last stratum, which gets equal halves.
        panel_network = _with_inputs(network(0, panel_features.FEATURES_OF_FORMAT_1, 1), panel_features.FEATURES)
        panel_reference = array("panel_reference", prod(pooling.SHAPE[:-1]), len(LEVELS)).repeat(2, axis=0)
        decisions = cell_network = None
    else:
        panel_network = network(0, panel_features.FEATURES, 1)
        panel_reference = array("panel_reference", prod(pooling.SHAPE), len(LEVELS))
        stages = enumerate(zip(decision.FEATURES, decision.OUTPUTS), len(numbers) + 1)
        cell_network = network(len(numbers) + len(decision.FEATURES) + 1, cells.FEATURES, 1)
        decisions = decision.DecisionModel(
            classifier=classifier,
            networks=tuple(network(number, width, outputs) for number, (width, outputs) in stages),
            reference=array("decision_reference", prod(hypotheses.SHAPE), len(LEVELS)),
        )
    return Model(
        classifier=classifier,
        reference=array("reference", len(METHODS), len(classifier.sizes), prod(strata.SHAPE), len(LEVELS)),
        panel_network=panel_network,
        panel_reference=panel_reference,
        archive=np.sort(array("archive", -1)),
        about=manifest["about"] | {"power": power},
        cell_network=cell_network,
        decisions=decisions,
        sha256=hashlib.sha256(data).hexdigest(),
    )


def _with_inputs(network: Network, count: int) -> Network:
    """The network with its last inputs cut off, or with further ones that have no effect."""
    first = network.weights[0][:, :count]
    return Network((np.pad(first, ((0, 0), (0, count - first.shape[1]))), *network.weights[1:]), network.biases)
