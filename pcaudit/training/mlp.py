"""Fit scikit-learn's MLPClassifier in stages, and export it as arrays."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from pcaudit.core.stacks import Array
from pcaudit.detectors.network import NEGLIGIBLE, Network
from pcaudit.training.rows import Rows


def centre_and_gain(rows: Array) -> tuple[Array, Array]:
    """A floor on the spread keeps an input that is constant in training from mattering afterwards."""
    scaler = StandardScaler().fit(rows[:: max(len(rows) // 100_000, 1)].astype(float))
    gain = np.where(scaler.var_ > 1e-10, 1 / np.maximum(scaler.scale_, 0.05), 0)
    return scaler.mean_.astype(np.float32), gain.astype(np.float32)


@contextmanager
def interruptible() -> Iterator[None]:
    """Around a fit of a set number of epochs. scikit-learn's networks turn Ctrl-C into a warning, and go on."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("error", "Training interrupted")
        try:
            yield
        except UserWarning:
            raise KeyboardInterrupt from None


class _FlushedMlp(MLPClassifier):
    """Zeroes the weights of dead units before each step. As denormal numbers they slow some processors tenfold."""

    def _backprop(self, *args: Any, **kwargs: Any) -> Any:
        for layer in self.coefs_:
            layer[np.abs(layer) < NEGLIGIBLE] = 0
        return super()._backprop(*args, **kwargs)


class StagedMlp:
    """Class 0 is honest, the others are attacks. Inputs marked in `ignored` have no effect on the network."""

    def __init__(self, sample: Array, hidden: Sequence[int], seed: int, ignored: Array | None = None) -> None:
        self.centre, self.gain = centre_and_gain(sample)
        if ignored is not None:
            self.gain[ignored] = 0
        self.mlp = _FlushedMlp(
            tuple(hidden), alpha=0.002, warm_start=True, random_state=np.random.RandomState(seed), n_iter_no_change=999
        )

    def standardise(self, rows: Array) -> Array:
        return (rows - self.centre) * self.gain

    def fit(self, rows: Array, labels: Array, weights: Array, rate: float, epochs: int) -> None:
        """Go on from the last stage."""
        batch = int(np.clip(len(rows) // 200, min(32, len(rows)), 1024))
        self.mlp.set_params(learning_rate_init=rate, max_iter=epochs, batch_size=batch)
        with interruptible():
            self.mlp.fit(self.standardise(rows), labels, sample_weight=weights.astype(np.float32))

    def network(self, attacks: int) -> Network:
        """The fitted layers, with the scaling folded in. An attack that was never seen gets negligible odds."""
        weights = [layer.T.astype(float) for layer in self.mlp.coefs_]
        biases = [layer.astype(float) for layer in self.mlp.intercepts_]
        weights[0] = weights[0] * self.gain
        biases[0] = biases[0] - weights[0] @ self.centre
        weight, bias, seen = weights.pop(), biases.pop(), self.mlp.classes_[1:] - 1
        weights.append(np.zeros((attacks, weight.shape[1])))
        biases.append(np.full(attacks, -30.0))
        binary = len(seen) == 1  # then the single output is the log odds already
        weights[-1][seen], biases[-1][seen] = (weight, bias) if binary else (weight[1:] - weight[0], bias[1:] - bias[0])
        return as_network(weights, biases)


def as_network(weights: Sequence[Array], biases: Sequence[Array]) -> Network:
    return Network(
        weights=tuple(np.ascontiguousarray(layer, np.float32) for layer in weights),
        biases=tuple(np.ascontiguousarray(layer, np.float32) for layer in biases),
    )


def averaged(networks: Sequence[Network]) -> Network:
    """One wider network whose log odds are the mean of these.

    A fit is chaotic: another processor's rounding sends it to another network. The mean of several varies far less.
    """
    weights, biases, last = [], [], len(networks[0].weights) - 1
    for layer in range(last + 1):
        parts, offsets = [one.weights[layer] for one in networks], [one.biases[layer] for one in networks]
        if layer == last:
            weights.append(np.hstack(parts) / len(parts))
            biases.append(np.mean(offsets, axis=0))
            continue
        blocks = [[part * (row == column) for column in range(len(parts))] for row, part in enumerate(parts)]
        weights.append(np.block(blocks) if layer else np.vstack(parts))
        biases.append(np.concatenate(offsets))
    return as_network(weights, biases)


def fitted(rows: Rows, hidden: Sequence[int], seed: int, outputs: int, stages: Sequence[tuple[float, int]]) -> Network:
    """`stages` holds the learning rate and the epochs of each."""
    with threadpool_limits(1):
        model = StagedMlp(rows.features, hidden, seed)
        for rate, epochs in stages:
            model.fit(*rows, rate, epochs)
        return model.network(outputs)
