"""A small network that learns in NumPy alone. At these sizes an update takes half of torch's time."""

from itertools import pairwise

import numpy as np

from radiology_env.support.arrays import Array, Singles

# Adam's rates of decay for its running means of the gradient and of the gradient's square.
_BETA_1 = 0.9
_BETA_2 = 0.99
# Keeps a dead unit's moments from decaying into denormal numbers, which are slow.
_EPSILON = 1e-12


class _Adam:
    """Adam's moments for one array of parameters (Kingma and Ba, 2015)."""

    def __init__(self, parameters: Singles) -> None:
        self._parameters = parameters
        self._mean = np.zeros_like(parameters)
        self._mean_square = np.zeros_like(parameters)

    def step(self, gradient: Array, step_size: float) -> None:
        """Update the parameters in place. `step_size` includes the correction for the moments' bias."""
        self._mean += (1 - _BETA_1) * (gradient + _EPSILON - self._mean)
        self._mean_square += (1 - _BETA_2) * (gradient**2 + _EPSILON - self._mean_square)
        self._parameters -= step_size * self._mean / np.sqrt(self._mean_square)


class Perceptron:
    """A network of ReLU hidden layers and a linear last one, trained by Adam.

    Args:
        sizes: The widths of the input, of each hidden layer and of the output.
        rng: Draws the initial weights. The last layer's are 0, so every output starts at 0.

    Attributes:
        layers: Each layer's weights (inputs, outputs) and biases (outputs,).
    """

    def __init__(self, sizes: list[int], rng: np.random.Generator) -> None:
        self.layers: list[tuple[Singles, Singles]] = []
        for inputs, outputs in pairwise(sizes):
            weights = rng.normal(0, inputs**-0.5, (inputs, outputs)).astype(np.float32)
            self.layers.append((weights, np.zeros(outputs, np.float32)))
        last_weights, _ = self.layers[-1]
        last_weights.fill(0)
        self.forget_moments()

    def forget_moments(self) -> None:
        """Start Adam anew, and keep the weights."""
        self._optimisers = [(_Adam(weights), _Adam(biases)) for weights, biases in self.layers]
        self._updates = 0

    def __call__(self, inputs: Singles) -> Singles:
        return self.forward(inputs)[-1]

    def forward(self, inputs: Singles) -> list[Singles]:
        """Return the activations: the inputs, and then each layer's outputs."""
        activations = [inputs]
        last = len(self.layers) - 1
        for index, (weights, biases) in enumerate(self.layers):
            outputs = activations[-1] @ weights
            outputs += biases
            if index < last:
                np.maximum(outputs, 0, out=outputs)
            activations.append(outputs)
        return activations

    def update(self, activations: list[Singles], output_gradient: Array, learning_rate: float) -> None:
        """Backpropagate, and take one step of Adam.

        Args:
            activations: What `forward` returned for the batch.
            output_gradient: The gradient of the loss in the last layer's outputs, shape (n, outputs).
            learning_rate: Adam's learning rate.
        """
        self._updates += 1
        bias_correction = (1 - _BETA_2**self._updates) ** 0.5 / (1 - _BETA_1**self._updates)
        step_size = learning_rate * bias_correction
        gradient = output_gradient.astype(np.float32)
        ones = np.ones(len(gradient), np.float32)
        for index in reversed(range(len(self.layers))):
            weight_gradient = activations[index].T @ gradient
            bias_gradient = ones @ gradient  # the sum over the batch
            if index > 0:
                # Pass the gradient down through the weights before they change, and through the ReLU.
                weights, _ = self.layers[index]
                gradient = gradient @ weights.T
                gradient *= activations[index] > 0
            weight_optimiser, bias_optimiser = self._optimisers[index]
            weight_optimiser.step(weight_gradient, step_size)
            bias_optimiser.step(bias_gradient, step_size)
