"""Penalised logistic regression on numbers and categories, with effects that plain JSON can hold."""

import dataclasses
import warnings
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse, special

from radiology_clinic.no_show.predictors import Predictor
from radiology_env.support.arrays import Array

if TYPE_CHECKING:
    from sklearn.linear_model import LogisticRegression

Predictors = Mapping[str, Predictor]

# scikit-learn's C: the smaller, the stronger the L2 penalty.
INVERSE_PENALTIES = (0.001, 0.01, 0.03, 0.1, 0.3, 1.0, 10.0)
FEWEST_IN_CATEGORY = 20  # so that the model file singles out nobody
_MOST_CATEGORIES = 100
_QUANTILES = (0.01, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.99)


@dataclasses.dataclass(frozen=True)
class Term:
    """A predictor's effect on the log-odds.

    A number's effect runs straight from knot to knot and stays level beyond them; the last entry
    of `effects` is for a blank. A category that is rare or unseen has no effect.
    """

    name: str
    numeric: bool
    levels: Sequence[Any]  # knots, or categories
    effects: Sequence[float] = ()

    def design(self, predictor: Predictor) -> sparse.csr_array:
        size, levels = len(predictor), len(self.levels)
        if isinstance(predictor, pd.Categorical):
            column = pd.Index(self.levels, dtype=object).get_indexer(predictor.categories)[predictor.codes]
            weights, columns = (column >= 0)[:, None], np.maximum(column, 0)[:, None]
        else:
            place = np.where(np.isnan(predictor), levels, np.interp(predictor, self.levels, range(levels)))
            weights = np.column_stack([1 - place % 1, place % 1])
            columns = np.column_stack([np.floor(place), np.ceil(place)])
        starts = np.arange(size + 1, dtype=np.int32) * weights.shape[1]
        entries = weights.astype(float).ravel(), columns.astype(np.int32).ravel(), starts
        matrix = sparse.csr_array(entries, shape=(size, levels + self.numeric))
        matrix.eliminate_zeros()
        return matrix

    def unfamiliar(self, predictor: Predictor) -> Array:
        """The rows with an unseen category, or a number beyond the knots."""
        if isinstance(predictor, pd.Categorical):
            return ~predictor.isin(self.levels)
        return (predictor < self.levels[0]) | (predictor > self.levels[-1])

    def effect(self, predictor: Predictor) -> Array:
        return self.design(predictor) @ np.array(self.effects)


@dataclasses.dataclass(frozen=True)
class Regression:
    intercept: float
    terms: Sequence[Term]

    def log_odds(self, predictors: Predictors, size: int) -> Array:
        return sum((term.effect(predictors[term.name]) for term in self.terms), np.full(size, self.intercept))

    def predict(self, predictors: Predictors, size: int) -> Array:
        return special.expit(self.log_odds(predictors, size))


def fit(predictors: Predictors, missed: Array, inverse_penalty: float) -> Regression:
    """No class weights and no resampling: the probabilities feed a plan, and must stay calibrated."""
    terms = _terms(predictors)
    if not terms:
        return Regression(float(special.logit(missed.mean())), [])
    design = _design(terms, predictors)
    model = _fit(_classifier(design), design, missed, inverse_penalty)
    stops = np.cumsum([0, *(len(term.levels) + term.numeric for term in terms)])
    fitted = [
        dataclasses.replace(term, effects=model.coef_[0, start:stop].tolist())
        for term, (start, stop) in zip(terms, pairwise(stops), strict=True)
    ]
    return Regression(float(model.intercept_[0]), fitted)


def choose_penalty(predictors: Predictors, missed: Array, order: Array) -> float:
    """The C with the least log loss over three later stretches, each predicted from all before it."""
    from sklearn.metrics import log_loss

    terms, losses = _terms(predictors), np.zeros(len(INVERSE_PENALTIES))
    if terms:
        design = _design(terms, predictors)
        for start, stop in pairwise([*np.quantile(order, [0.4, 0.6, 0.8], method="higher"), np.inf]):
            before, after = order < start, (start <= order) & (order < stop)
            if after.any() and 0 < missed[before].sum() < before.sum():
                model, past, future = _classifier(design), design[before], design[after]
                for index, inverse_penalty in enumerate(INVERSE_PENALTIES):
                    predicted = _fit(model, past, missed[before], inverse_penalty).predict_proba(future)
                    losses[index] += log_loss(missed[after], predicted, labels=[False, True], normalize=False)
                del past, future
    return INVERSE_PENALTIES[losses.argmin() if losses.any() else len(losses) // 2]


def _terms(predictors: Predictors) -> list[Term]:
    terms = []
    for name, predictor in predictors.items():
        if isinstance(predictor, pd.Categorical):
            counts = (
                predictor.value_counts().sort_values(ascending=False, kind="stable").head(_MOST_CATEGORIES)
            )
            terms.append(Term(name, False, sorted(counts.index[counts >= FEWEST_IN_CATEGORY])))
        elif len(known := predictor[~np.isnan(predictor)]):
            knots = set(np.quantile(known, _QUANTILES, method="nearest").tolist())
            # Where many rows share the lowest value, such as no lead time, the next can be quite unlike it.
            if (known <= min(knots)).mean() > 0.1 and len(above := known[known > min(knots)]):
                knots.add(float(above.min()))
            terms.append(Term(name, True, sorted(knots)))
    return [term for term in terms if term.levels]


def _design(terms: list[Term], predictors: Predictors) -> sparse.csr_array:
    return sparse.hstack([term.design(predictors[term.name]) for term in terms], format="csr")


def _classifier(design: sparse.csr_array) -> "LogisticRegression":
    from sklearn.linear_model import LogisticRegression

    solver = "newton-cholesky" if design.shape[1] <= 1000 else "lbfgs"
    return LogisticRegression(solver=solver, warm_start=True, max_iter=500, tol=1e-5)


def _fit(
    model: "LogisticRegression", design: sparse.csr_array, missed: Array, inverse_penalty: float
) -> "LogisticRegression":
    with warnings.catch_warnings(action="ignore"):  # of a change of solver; the test rows judge the result
        return model.set_params(C=inverse_penalty).fit(design, missed)
