"""How good a no-show model is on rows that it has not seen, in figures, plain words and a picture."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy import special, stats
from sklearn.metrics import roc_auc_score

from radiology_clinic.no_show import predictors
from radiology_clinic.no_show.predictors import Predictors
from radiology_clinic.no_show.regression import Regression, Term
from radiology_env.support.arrays import Array
from radiology_env.support.charts import BLUE, GREY, new_figure

# Below this AUC a model ranks patients too little better than chance to be worth using.
_USEFUL_AUC = 0.55
# From this AUC, a gain that is not yet clear is put down to too few test rows.
_PROMISING_AUC = 0.6
# A gain in the Brier score is clear if it is over this many standard errors.
_CLEAR_GAIN_STANDARD_ERRORS = 2

# The rate has drifted if it has changed by enough to matter, as a share of the earlier rate,
_MATERIAL_DRIFT = 0.15
# and by too much for chance: about three standard errors.
_DRIFT_P_VALUE = 0.003

# Calibration is shown by decile of risk, or in fewer groups where those would be too small to have a rate.
_MOST_CALIBRATION_GROUPS = 10
_FEWEST_IN_CALIBRATION_GROUP = 50

# The report names only the strongest predictors, and none that moves the risk by under half a point.
_EFFECTS_SHOWN = 6
_SMALLEST_EFFECT_SHOWN = 0.005


class CalibrationGroup(NamedTuple):
    """Test rows of similar risk: their number, their mean predicted risk and the share that missed."""

    rows: int
    predicted: float
    observed: float


@dataclasses.dataclass(frozen=True, kw_only=True)
class Assessment:
    """A model's scores on the test rows. `NoShowFit` has these fields too, and explains each."""

    auc: float | None
    brier: float
    brier_one_rate: float
    observed_rate: float
    mean_predicted: float
    earlier_rate: float
    better_than_one_rate: bool
    drifted: bool
    calibration: list[CalibrationGroup]


def auc(missed: Array, predicted: Array) -> float | None:
    """Return the area under the ROC curve, or None if all the rows have the same outcome."""
    if not 0 < missed.sum() < len(missed):
        return None
    return float(roc_auc_score(missed, predicted))


def assess(missed: Array, predicted: Array, earlier_missed: Array, *, split_by_date: bool) -> Assessment:
    """Score the predictions against a baseline: the training rows' no-show rate for everyone.

    Args:
        missed: Whether each test row is a no-show.
        predicted: The risk of each test row.
        earlier_missed: Whether each training row is a no-show.
        split_by_date: Whether the test rows are later than the training rows. Only then can drift show.
    """
    earlier_rate = float(earlier_missed.mean())
    area = auc(missed, predicted)
    squared_errors = (predicted - missed) ** 2
    baseline_squared_errors = (earlier_rate - missed) ** 2

    gains = baseline_squared_errors - squared_errors
    standard_error = gains.std() / np.sqrt(len(gains))
    gain_is_clear = bool(gains.mean() > _CLEAR_GAIN_STANDARD_ERRORS * standard_error)
    ranks_usefully = area is not None and area >= _USEFUL_AUC

    return Assessment(
        auc=area,
        brier=float(squared_errors.mean()),
        brier_one_rate=float(baseline_squared_errors.mean()),
        observed_rate=float(missed.mean()),
        mean_predicted=float(predicted.mean()),
        earlier_rate=earlier_rate,
        better_than_one_rate=gain_is_clear and ranks_usefully,
        drifted=split_by_date and _has_drifted(missed, earlier_missed),
        calibration=_calibration_groups(missed, predicted),
    )


def _has_drifted(missed: Array, earlier_missed: Array) -> bool:
    """Return whether the no-show rate has changed by enough to matter, and by too much for chance."""
    earlier_rate = earlier_missed.mean()
    if abs(missed.mean() - earlier_rate) <= _MATERIAL_DRIFT * earlier_rate:
        return False
    counts = [np.bincount(missed, minlength=2), np.bincount(earlier_missed, minlength=2)]
    return bool(stats.chi2_contingency(counts).pvalue < _DRIFT_P_VALUE)


def _calibration_groups(missed: Array, predicted: Array) -> list[CalibrationGroup]:
    """Return the rows in groups of about equal size, from the lowest risks to the highest."""
    group_count = min(_MOST_CALIBRATION_GROUPS, max(1, len(missed) // _FEWEST_IN_CALIBRATION_GROUP))
    rows_by_risk = np.argsort(predicted, kind="stable")
    return [
        CalibrationGroup(len(rows), float(predicted[rows].mean()), float(missed[rows].mean()))
        for rows in np.array_split(rows_by_risk, group_count)
    ]


def warnings_for(scores: Assessment, overall_rate: float) -> list[str]:
    """Return a warning if the model does not clearly beat one rate, and another if the rate has drifted."""
    if scores.drifted:
        alternative = f"--no-show-rate {scores.observed_rate:.3f}, the latest rows' rate"
    else:
        alternative = f"--no-show-rate {overall_rate:.3f}, the history's rate"

    warnings = []
    if not scores.better_than_one_rate:
        ranks_well = scores.auc is not None and scores.auc >= _PROMISING_AUC
        if ranks_well and scores.brier < scores.brier_one_rate:
            warnings.append(
                "There are too few rows to be sure: the model beats one rate for all on the test rows, but "
                f"that could be chance. Fit it on a longer history, or plan with {alternative}."
            )
        else:
            warnings.append(
                "The model is no better than one rate for all: on the test rows it does not clearly tell "
                f"who will miss. Plan with {alternative}, instead."
            )
    if scores.drifted:
        warnings.append(
            f"The no-show rate has drifted, from {scores.earlier_rate:.1%} in the earlier rows to "
            f"{scores.observed_rate:.1%} in the latest. Fit again on recent rows only."
        )
    return warnings


def main_effects(regression: Regression, values: Predictors, row_count: int) -> list[str]:
    """Describe the strongest predictors, the strongest first.

    Each description gives the mean risk if everyone had the predictor's safest level, and its riskiest.
    """
    log_odds = regression.log_odds(values, row_count)
    described = []
    for term in regression.terms:
        effect_by_row = term.effect(values[term.name])
        effect_by_level = np.array(term.effects[: len(term.levels)])  # without that of a blank number
        safest = int(effect_by_level.argmin())
        riskiest = int(effect_by_level.argmax())

        log_odds_without_term = log_odds - effect_by_row
        lowest_risk = special.expit(log_odds_without_term + effect_by_level[safest]).mean()
        highest_risk = special.expit(log_odds_without_term + effect_by_level[riskiest]).mean()
        if highest_risk - lowest_risk >= _SMALLEST_EFFECT_SHOWN:
            strength = effect_by_row.std()
            description = (
                f"{term.name}: from {lowest_risk:.1%} {_describe_level(term, safest)} "
                f"to {highest_risk:.1%} {_describe_level(term, riskiest)}"
            )
            described.append((strength, description))
    described.sort(reverse=True)
    return [description for _, description in described[:_EFFECTS_SHOWN]]


def _describe_level(term: Term, index: int) -> str:
    """Return the words for one of a term's levels, such as "at 08:30" or "for 'head'"."""
    level = term.levels[index]
    if not term.numeric:
        return f"for {level!r}" if level else "where blank"
    if term.name == predictors.HOUR:
        hours, minutes = divmod(round(60 * level), 60)
        return f"at {hours:02d}:{minutes:02d}"
    if term.name == predictors.SHARE_MISSED:
        return f"at {level:.0%}"
    if term.name == predictors.LEAD_TIME:
        return "at 1 day" if level == 1 else f"at {level:g} days"
    if list(term.levels) == [0, 1]:
        return "for yes" if level == 1 else "for no"
    return f"at {level:g}"


def calibration_figure(groups: Sequence[CalibrationGroup]) -> Figure:
    """Draw each group's observed no-show rate against its predicted risk."""
    sizes = np.array([group.rows for group in groups])
    predicted = np.array([group.predicted for group in groups])
    observed = np.array([group.observed for group in groups])

    # Jeffreys's 95% interval for each observed rate.
    posterior = stats.beta(sizes * observed + 0.5, sizes * (1 - observed) + 0.5)
    low = posterior.ppf(0.025)
    high = posterior.ppf(0.975)
    axis_limit = 1.08 * max(predicted.max(), high.max())

    figure, grid = new_figure(5.5, 5.5)
    axes = grid[0][0]
    axes.plot([0, axis_limit], [0, axis_limit], color=GREY, label="Perfect calibration")
    axes.vlines(predicted, low, high, color=BLUE, linewidth=1)
    label = f"Groups of about {sizes.mean():,.0f}, with 95% intervals"
    axes.plot(predicted, observed, "o", color=BLUE, label=label)
    axes.set(xlim=(0, axis_limit), xlabel="Predicted risk")
    axes.set(ylim=(0, axis_limit), ylabel="Share who did not come")
    axes.set_title("Calibration on the test rows")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="lower right", frameon=False)
    return figure
