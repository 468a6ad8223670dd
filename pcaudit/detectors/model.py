"""The model and its file: a zip of plain arrays with a JSON manifest."""

import hashlib
import io
import json
import zipfile
from dataclasses import dataclass
from functools import cache
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np

from pcaudit.core.archive import MAX_BYTES, load_array, member_bytes, open_zip
from pcaudit.core.errors import InputError
from pcaudit.core.priorities import METHODS
from pcaudit.core.stacks import Array
from pcaudit.detectors import pooling, strata
from pcaudit.detectors.classifier import ATTACKS, FAMILIES, Classifier
from pcaudit.detectors.features import feature_names
from pcaudit.detectors.network import Network
from pcaudit.detectors.reference import LEVELS

FORMAT_VERSION = 1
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
    sha256: str = ""


def save(model: Model, file: IO[bytes]) -> None:
    """The same model always gives the same bytes."""
    networks = {id(network): network for network in (model.panel_network, *model.classifier.networks.values())}
    arrays = {"reference": model.reference, "panel_reference": model.panel_reference, "archive": model.archive}
    for number, network in enumerate(networks.values()):
        for layer, (weight, bias) in enumerate(zip(network.weights, network.biases)):
            arrays |= {f"weight_{number}_{layer}": weight, f"bias_{number}_{layer}": bias}
    manifest = {
        "format": "pcaudit model",
        "format_version": FORMAT_VERSION,
        "layers": [len(network.weights) for network in networks.values()],
        "networks": [[*key, list(networks).index(id(value))] for key, value in model.classifier.networks.items()],
        "about": model.about,
    }
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("manifest.json"), json.dumps(manifest, indent=1))
        for name, array in arrays.items():
            np.save(buffer := io.BytesIO(), array)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), buffer.getvalue())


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
    if (version := manifest["format_version"]) != FORMAT_VERSION:
        raise InputError(f"the model has format {version!r}, and this pcaudit reads {FORMAT_VERSION}; upgrade pcaudit")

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

    shared = {
        number: network(number, len(feature_names()), len(ATTACKS)) for number in range(1, len(manifest["layers"]))
    }
    classifier = Classifier({(family, size): shared[number] for family, size, number in manifest["networks"]})
    if set(classifier.networks) != {(family, size) for family in FAMILIES for size in classifier.sizes}:
        raise ValueError("a network is missing")
    power = {str(size): [float(share) for share in manifest["about"]["power"][str(size)]] for size in classifier.sizes}
    return Model(
        classifier,
        array("reference", len(METHODS), len(classifier.sizes), prod(strata.SHAPE), len(LEVELS)),
        network(0, pooling.FEATURES, 1),
        array("panel_reference", prod(pooling.SHAPE), len(LEVELS)),
        np.sort(array("archive", -1)),
        manifest["about"] | {"power": power},
        hashlib.sha256(data).hexdigest(),
    )
