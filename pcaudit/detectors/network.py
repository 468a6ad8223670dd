"""A fitted multi-layer perceptron as plain arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pcaudit.core.stacks import Array, slices

HOPELESS = -4.5  # log odds. Five in six hypotheses of an honest 7x7 matrix lie below, and add little to its odds
_PIECE = 1024  # hypotheses at a time, so that the hidden layers stay in the processor's cache
NEGLIGIBLE = 1e-12  # the weights of dead units decay towards denormal numbers, which many processors are slow at


@dataclass(frozen=True)
class Network:
    """ReLU layers. Each output is the log odds of one attack against an honest answer."""

    weights: tuple[Array, ...]  # (outputs, inputs) for each layer
    biases: tuple[Array, ...]
    sketch: "Network | None" = None  # a small imitation, whose word is taken where it finds a hypothesis hopeless

    def __reduce__(self) -> tuple[type["Network"], tuple[object, ...]]:
        """Training sends networks to a worker with each task. The cached layers would make that many times larger."""
        return Network, (self.weights, self.biases, self.sketch)

    def log_odds(self, inputs: Array, exact: Array | bool = False) -> Array:
        """(inputs, ...) to (attacks, ...). `exact` marks where the sketch may not have the last word."""
        flat = inputs.reshape(len(inputs), -1)
        sketch = None if exact is True else self.sketch
        result = (sketch or self)._forward(flat)
        if sketch:
            plausible = np.flatnonzero((result.max(axis=0) > HOPELESS) | np.ravel(exact))
            result[:, plausible] = self._forward(flat.take(plausible, axis=1))
        return result.reshape(len(result), *inputs.shape[1:])

    def _forward(self, flat: Array) -> Array:
        *hidden, (last, last_bias) = self._layers
        result = np.empty((len(last), flat.shape[1]), np.float32)
        for part in slices(flat.shape[1], _PIECE):
            values = flat[:, part]
            for weight, floor in hidden:
                values = weight @ values
                np.maximum(values, floor[:, : values.shape[1]], out=values)
            result[:, part] = last @ values
        result += last_bias
        return result

    @cached_property
    def _layers(self) -> list[tuple[Array, Array]]:
        """The same function in a quicker form: max(x + b, 0) is max(x, -b) + b, and the next layer takes the + b."""
        layers, carried, alive = [], np.zeros(self.weights[0].shape[1]), np.ones(self.weights[0].shape[1], bool)
        for weight, bias, following in zip(self.weights, self.biases, (*self.weights[1:], None)):
            weight = np.where(np.abs(weight) < NEGLIGIBLE, 0, weight)[:, alive]
            alive = np.ones(len(weight), bool) if following is None else np.abs(following).max(axis=0) >= NEGLIGIBLE
            carried = weight[alive] @ carried + bias[alive]
            offsets = carried[:, None] if following is None else np.tile(-carried[:, None], _PIECE)
            layers.append((weight[alive].astype(np.float32), offsets.astype(np.float32)))
        return layers
