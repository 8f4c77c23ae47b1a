"""Free corrections to the knots, which are fitted to trials beside the smooth shapes."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, lsqr

from agents.prices.pricing import MEASURES, SHARED_MEASURES
from radiology_env.support.arrays import Array, Floats, Singles

_ITERATIONS = 25
_KNOTS_ALIKE = 2.5  # knots this far apart still move together
_DAYS_ALIKE = 0.7  # the same for days ahead, on a logarithmic scale


class Corrections:
    """A Gaussian prior over changes to the knots, under which like knots, days and classes move together.

    Its covariance is a product of one for each axis of `Prices.knots`, whose shape is the argument.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        curves, days, actions, knots = shape
        self._shape = shape
        own_measures = MEASURES - SHARED_MEASURES
        classes = (curves - SHARED_MEASURES) // own_measures
        # A shared curve adds to the price of many days, so each moves less.
        of_shared = np.eye(SHARED_MEASURES) / actions
        of_own = np.kron(0.5 + 0.5 * np.eye(classes), np.eye(own_measures))
        self._of_curves = _root(linalg.block_diag(of_shared, of_own))
        self._of_days = _root(1 + 0.3 * np.eye(days))
        apart = _distances(np.log1p(np.arange(actions))) / _DAYS_ALIKE
        self._of_actions = _root(0.5 + np.exp(-apart) + 0.2 * np.eye(actions))
        apart = _distances(np.arange(knots)) / _KNOTS_ALIKE
        self._of_knots = _root(0.5 + np.exp(-(apart**2) / 2) + 0.3 * np.eye(knots))

    def fit(self, effects: sparse.csr_array, errors: Floats, size: float) -> Singles:
        """Return the likeliest change to the knots.

        Args:
            effects: (trials, knots) what each knot adds to each trial's expected difference in cost.
            errors: (trials,) how much that difference should rise, with noise.
            size: The scale of the prior, in money.
        """
        operator = LinearOperator(
            effects.shape,
            matvec=lambda independent: effects @ self._correlate(independent),
            rmatvec=lambda by_trial: self._correlate(effects.T @ by_trial.astype(np.float32)),
            dtype=np.float32,
        )
        noise = np.sqrt(np.mean(errors**2))
        independent = lsqr(operator, errors.astype(np.float32), damp=noise / size, iter_lim=_ITERATIONS)[0]
        return self._correlate(independent).reshape(self._shape)

    def _correlate(self, independent: Array) -> Singles:
        """Multiply a flat array by the square root of the covariance."""
        curves, days, _, _ = self._shape
        values = independent.astype(np.float32).reshape(self._shape)
        values = self._of_actions @ (values @ self._of_knots)
        values = self._of_days @ values.reshape(curves, days, -1)
        return (self._of_curves @ values.reshape(curves, -1)).ravel()


def _distances(places: Array) -> Floats:
    return np.abs(places[:, None] - places)


def _root(covariance: Floats) -> Singles:
    """Return the symmetric square root."""
    variances, directions = np.linalg.eigh(covariance)
    return ((directions * np.sqrt(variances.clip(min=0))) @ directions.T).astype(np.float32)
