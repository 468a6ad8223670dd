"""A fitted multi-layer perceptron as plain arrays."""

from dataclasses import dataclass

import numpy as np

from pcaudit.core.stacks import Array, slices


@dataclass(frozen=True)
class Network:
    """ReLU layers. Each output is the log odds of one attack against an honest answer."""

    weights: tuple[Array, ...]  # (outputs, inputs) for each layer
    biases: tuple[Array, ...]

    def log_odds(self, inputs: Array) -> Array:
        """(inputs, ...) to (attacks, ...)."""
        flat = inputs.reshape(len(inputs), -1)
        result = np.empty((len(self.biases[-1]), flat.shape[1]), np.float32)
        for part in slices(flat.shape[1], 768):  # the hidden layers then stay in the processor's cache
            values = flat[:, part].T
            for layer, (weight, bias) in enumerate(zip(self.weights, self.biases)):
                if layer:
                    np.maximum(values, 0, out=values)
                values = values @ weight.T
                values += bias
            result[:, part] = values.T
        return result.reshape(-1, *inputs.shape[1:])
