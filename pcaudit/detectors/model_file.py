"""A model's file: a zip of plain arrays with a JSON manifest."""

import io
import json
import zipfile
from typing import IO, Any

import numpy as np

from pcaudit.core.archive import load_array, member_bytes, open_zip
from pcaudit.core.errors import InputError
from pcaudit.core.stacks import Array
from pcaudit.detectors.network import Network

FORMAT_VERSION = 3
_UNIX = 3


class ModelFile:
    """Nothing in it is trusted."""

    def __init__(self, data: bytes) -> None:
        self.archive = open_zip(data)
        self.manifest: dict[str, Any] = json.loads(member_bytes(self.archive, "manifest.json"))
        self.version = self.manifest["format_version"]
        if self.version not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"the model has format {self.version!r}, and this pcaudit reads up to {FORMAT_VERSION}; upgrade pcaudit"
            )

    def members(self) -> dict[str, bytes]:
        return {name: member_bytes(self.archive, name) for name in self.archive.namelist()}

    def array(self, name: str, *shape: int) -> Array:
        """-1 stands for any length."""
        values = load_array(member_bytes(self.archive, f"{name}.npy"))
        fits = values.ndim == len(shape) and all(want in (-1, have) for want, have in zip(shape, values.shape))
        if not fits or values.dtype.kind != "f" or not np.isfinite(values).all():
            raise ValueError(f"{name} has the wrong shape or values")
        return values

    def network(self, number: int, width: int, outputs: int) -> Network:
        weights, biases, layers = [], [], self.manifest["layers"][number]
        for layer in range(layers):
            weights.append(self.array(f"weight_{number}_{layer}", outputs if layer == layers - 1 else -1, width))
            biases.append(self.array(f"bias_{number}_{layer}", width := len(weights[-1])))
        if not weights:
            raise ValueError("a network has no layers")
        return Network(tuple(weights), tuple(biases))


def array_bytes(array: Array) -> bytes:
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def members_of(manifest: dict[str, Any], arrays: dict[str, Array], networks: list[Network]) -> dict[str, bytes]:
    for number, network in enumerate(networks):
        for layer, (weight, bias) in enumerate(zip(network.weights, network.biases)):
            arrays = arrays | {f"weight_{number}_{layer}": weight, f"bias_{number}_{layer}": bias}
    head = {
        "format": "pcaudit model",
        "format_version": FORMAT_VERSION,
        "layers": [len(one.weights) for one in networks],
    }
    members = {"manifest.json": json.dumps(head | manifest, indent=1).encode()}
    return members | {f"{name}.npy": array_bytes(array) for name, array in arrays.items()}


def write(members: dict[str, bytes], file: IO[bytes]) -> None:
    """The same members always give the same bytes."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            member = zipfile.ZipInfo(name)
            member.create_system = _UNIX  # by default it names the system that wrote it
            archive.writestr(member, data)
