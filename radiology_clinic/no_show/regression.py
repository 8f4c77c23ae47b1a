"""Penalised logistic regression on numbers and categories, with effects that plain JSON can hold."""

import dataclasses
import warnings
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse, special

from radiology_clinic.no_show.predictors import Predictor, Predictors
from radiology_env.support.arrays import Array

if TYPE_CHECKING:  # Only fitting imports scikit-learn, so that predicting does not wait for it.
    from sklearn.linear_model import LogisticRegression

# The values tried for scikit-learn's C. The smaller it is, the stronger the L2 penalty.
INVERSE_PENALTIES = (0.001, 0.01, 0.03, 0.1, 0.3, 1.0, 10.0)
# Each validation fold starts at one of these quantiles of time, and runs until the next fold starts.
_FOLD_START_QUANTILES = (0.4, 0.6, 0.8)

# A category needs this many rows to be stored, so that the model file singles out nobody.
FEWEST_IN_CATEGORY = 20
# Only the commonest categories of a predictor get a column, which keeps the design matrix narrow.
_MOST_CATEGORIES = 100
# A number's effect may bend at these quantiles of its values.
_KNOT_QUANTILES = (0.01, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.99)
# When more than this share of the rows lie at the lowest knot, the next value gets a knot of its own.
_CROWDED_SHARE = 0.1
# Newton's method factorises a square matrix as wide as the design, so wider designs use L-BFGS.
_MOST_COLUMNS_FOR_NEWTON = 1000


@dataclasses.dataclass(frozen=True)
class Term:
    """One predictor's effect on the log-odds of a no-show.

    A number's effect is linear from knot to knot, and stays level beyond the outer knots. A category
    that is rare or unseen has no effect. The fields' names are keys of the model file.

    Attributes:
        name: The predictor's name.
        numeric: Whether the predictor is a number, and not a category.
        levels: The knots of a number, or the categories, in rising order.
        effects: The effect at each level. A number has one more at the end, for a blank.
    """

    name: str
    numeric: bool
    levels: Sequence[Any]
    effects: Sequence[float] = ()

    @property
    def column_count(self) -> int:
        """The number of columns in the design matrix: one for each level, and one for a blank number."""
        if self.numeric:
            return len(self.levels) + 1
        return len(self.levels)

    def design(self, predictor: Predictor) -> sparse.csr_array:
        """Return this term's columns of the design matrix, with a row for each value of the predictor."""
        if isinstance(predictor, pd.Categorical):
            columns, weights = self._one_hot_entries(predictor)
        else:
            columns, weights = self._interpolation_entries(predictor)
        row_count, entries_per_row = weights.shape
        row_starts = np.arange(row_count + 1, dtype=np.int32) * entries_per_row
        matrix = sparse.csr_array(
            (weights.astype(float).ravel(), columns.astype(np.int32).ravel(), row_starts),
            shape=(row_count, self.column_count),
        )
        matrix.eliminate_zeros()
        return matrix

    def unfamiliar(self, predictor: Predictor) -> Array:
        """Return which rows have an unseen category, or a number beyond the knots."""
        if isinstance(predictor, pd.Categorical):
            return ~predictor.isin(self.levels)
        return (predictor < self.levels[0]) | (predictor > self.levels[-1])

    def effect(self, predictor: Predictor) -> Array:
        """Return what this term adds to each row's log-odds."""
        return self.design(predictor) @ np.array(self.effects)

    def _one_hot_entries(self, labels: pd.Categorical) -> tuple[Array, Array]:
        """Return each row's column and its weight, which is 0 if the category is not among the levels."""
        level_of_category = pd.Index(self.levels, dtype=object).get_indexer(labels.categories)
        level = level_of_category[labels.codes]  # -1 where there is none
        columns = np.maximum(level, 0)[:, np.newaxis]
        weights = (level >= 0)[:, np.newaxis]
        return columns, weights

    def _interpolation_entries(self, numbers: Array) -> tuple[Array, Array]:
        """Return the columns of the knots on either side of each number, and the weight of each."""
        knot_count = len(self.levels)
        blank_column = knot_count
        position = np.interp(numbers, self.levels, range(knot_count))
        position = np.where(np.isnan(numbers), blank_column, position)
        upper_weight = position % 1
        columns = np.column_stack([np.floor(position), np.ceil(position)])
        weights = np.column_stack([1 - upper_weight, upper_weight])
        return columns, weights


@dataclasses.dataclass(frozen=True)
class Regression:
    """A fitted logistic regression. The log-odds are the intercept plus the effect of each term."""

    intercept: float
    terms: Sequence[Term]

    def log_odds(self, predictors: Predictors, row_count: int) -> Array:
        """Return each row's log-odds of a no-show. The count is given since there may be no predictors."""
        total = np.full(row_count, self.intercept)
        for term in self.terms:
            total = total + term.effect(predictors[term.name])
        return total

    def predict(self, predictors: Predictors, row_count: int) -> Array:
        """Return each row's no-show probability."""
        return special.expit(self.log_odds(predictors, row_count))


def fit(predictors: Predictors, missed: Array, inverse_penalty: float) -> Regression:
    """Fit a regression of `missed` on the predictors.

    There are no class weights and no resampling: the probabilities feed a plan, and must stay calibrated.
    """
    terms = _unfitted_terms(predictors)
    if not terms:
        return Regression(intercept=float(special.logit(missed.mean())), terms=[])

    design = _design_matrix(terms, predictors)
    classifier = _new_classifier(design)
    _fit_classifier(classifier, design, missed, inverse_penalty)

    fitted_terms = []
    start = 0
    for term in terms:
        stop = start + term.column_count
        fitted_terms.append(dataclasses.replace(term, effects=classifier.coef_[0, start:stop].tolist()))
        start = stop
    return Regression(intercept=float(classifier.intercept_[0]), terms=fitted_terms)


def choose_penalty(predictors: Predictors, missed: Array, order: Array) -> float:
    """Return the C with the least log loss over three folds, each predicted from all the rows before it.

    Args:
        predictors: The predictors of the training rows.
        missed: Whether each row is a no-show.
        order: Each row's place in time.
    """
    middle_choice = INVERSE_PENALTIES[len(INVERSE_PENALTIES) // 2]
    terms = _unfitted_terms(predictors)
    if not terms:
        return middle_choice

    design = _design_matrix(terms, predictors)
    fold_starts = np.quantile(order, _FOLD_START_QUANTILES, method="higher")
    losses = np.zeros(len(INVERSE_PENALTIES))
    for start, stop in pairwise([*fold_starts, np.inf]):
        training = order < start
        validation = (start <= order) & (order < stop)
        has_both_outcomes = 0 < missed[training].sum() < training.sum()
        if validation.any() and has_both_outcomes:
            losses += _validation_losses(design, missed, training, validation)

    if not losses.any():  # No fold could be scored.
        return middle_choice
    return INVERSE_PENALTIES[losses.argmin()]


def _validation_losses(design: sparse.csr_array, missed: Array, training: Array, validation: Array) -> Array:
    """Return the total log loss of the validation rows under each of `INVERSE_PENALTIES`."""
    from sklearn.metrics import log_loss

    classifier = _new_classifier(design)
    training_design = design[training]
    validation_design = design[validation]
    losses = []
    for inverse_penalty in INVERSE_PENALTIES:
        _fit_classifier(classifier, training_design, missed[training], inverse_penalty)
        predicted = classifier.predict_proba(validation_design)
        losses.append(log_loss(missed[validation], predicted, labels=[False, True], normalize=False))
    return np.array(losses)


def _unfitted_terms(predictors: Predictors) -> list[Term]:
    """Return a term, with no effects yet, for each predictor that has any levels."""
    terms = []
    for name, predictor in predictors.items():
        if isinstance(predictor, pd.Categorical):
            term = Term(name, numeric=False, levels=_common_categories(predictor))
        else:
            term = Term(name, numeric=True, levels=_knots(predictor))
        if term.levels:
            terms.append(term)
    return terms


def _common_categories(labels: pd.Categorical) -> list[str]:
    """Return the categories that have enough rows to get an effect."""
    counts = labels.value_counts().sort_values(ascending=False, kind="stable")
    counts = counts.head(_MOST_CATEGORIES)
    return sorted(counts.index[counts >= FEWEST_IN_CATEGORY])


def _knots(numbers: Array) -> list[float]:
    """Return the values at which a number's effect may bend. There are none if every row is blank."""
    known = numbers[~np.isnan(numbers)]
    if len(known) == 0:
        return []
    knots = set(np.quantile(known, _KNOT_QUANTILES, method="nearest").tolist())

    # Where many rows share the lowest value, such as no lead time, the next can be quite unlike it.
    lowest = min(knots)
    above = known[known > lowest]
    if (known <= lowest).mean() > _CROWDED_SHARE and len(above) > 0:
        knots.add(float(above.min()))
    return sorted(knots)


def _design_matrix(terms: list[Term], predictors: Predictors) -> sparse.csr_array:
    return sparse.hstack([term.design(predictors[term.name]) for term in terms], format="csr")


def _new_classifier(design: sparse.csr_array) -> "LogisticRegression":
    """Return a classifier that suits the design's width. Each of its fits starts from the one before."""
    from sklearn.linear_model import LogisticRegression

    solver = "newton-cholesky" if design.shape[1] <= _MOST_COLUMNS_FOR_NEWTON else "lbfgs"
    return LogisticRegression(solver=solver, warm_start=True, max_iter=500, tol=1e-5)


def _fit_classifier(
    classifier: "LogisticRegression", design: sparse.csr_array, missed: Array, inverse_penalty: float
) -> None:
    """Fit the classifier in place, without scikit-learn's warnings."""
    classifier.set_params(C=inverse_penalty)
    # It warns when it falls back on another solver. That needs no action: the test rows judge the result.
    with warnings.catch_warnings(action="ignore"):
        classifier.fit(design, missed)
