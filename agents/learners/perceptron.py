"""A small network that learns in NumPy alone. At these sizes an update takes half of torch's time."""

from itertools import pairwise

import numpy as np

from radiology_env.support.arrays import Array, Singles

_MOMENTUM, _SQUARES, _SMALL = 0.9, 0.99, 1e-12


class Perceptron:
    """Rectified hidden layers and a linear last one, trained by Adam (Kingma and Ba, 2015)."""

    def __init__(self, sizes: list[int], coins: np.random.Generator) -> None:
        self.layers = [
            (
                coins.normal(0, inputs**-0.5, (inputs, outputs)).astype(np.float32),
                np.zeros(outputs, np.float32),
            )
            for inputs, outputs in pairwise(sizes)
        ]
        self.layers[-1][0].fill(0)
        self._moments = [[np.zeros((2, *part.shape), np.float32) for part in layer] for layer in self.layers]
        self._updates = 0

    def __call__(self, inputs: Singles) -> Singles:
        return self.forward(inputs)[-1]

    def forward(self, inputs: Singles) -> list[Singles]:
        """The inputs, and each layer's outputs."""
        signals = [inputs]
        for layer in self.layers:
            outputs = signals[-1] @ layer[0]
            outputs += layer[1]
            signals.append(outputs if layer is self.layers[-1] else np.maximum(outputs, 0, out=outputs))
        return signals

    def descend(self, signals: list[Singles], slope: Array, rate: float) -> None:
        """One update, from `forward`'s result and the loss's slope in the last outputs."""
        self._updates += 1
        rate *= (1 - _SQUARES**self._updates) ** 0.5 / (1 - _MOMENTUM**self._updates)
        slope, ones = slope.astype(np.float32), np.ones(len(slope), np.float32)
        for index in reversed(range(len(self.layers))):
            gradients = signals[index].T @ slope, ones @ slope
            if index:
                slope = slope @ self.layers[index][0].T
                slope *= signals[index] > 0
            for part, gradient, (mean, square) in zip(
                self.layers[index], gradients, self._moments[index], strict=True
            ):
                # _SMALL keeps a dead unit's moments from decaying into denormal numbers, which are slow.
                mean += (1 - _MOMENTUM) * (gradient + _SMALL - mean)
                square += (1 - _SQUARES) * (gradient**2 + _SMALL - square)
                part -= rate * mean / np.sqrt(square)
