"""How good a no-show model is on rows that it has not seen, in figures, plain words and a picture."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy import special, stats
from sklearn.metrics import roc_auc_score

from radiology_clinic.no_show import predictors
from radiology_clinic.no_show.regression import Predictors, Regression, Term
from radiology_env.support.arrays import Array, Document
from radiology_env.support.charts import BLUE, GREY, new_figure

_USEFUL_AUC, _PROMISING_AUC = 0.55, 0.6
_MATERIAL_DRIFT = 0.15  # as a share of the earlier rate
_EFFECTS_SHOWN = 6


def auc(missed: Array, predicted: Array) -> float | None:
    return float(roc_auc_score(missed, predicted)) if 0 < missed.sum() < len(missed) else None


def assess(missed: Array, predicted: Array, earlier_missed: Array) -> Document:
    """The rival is one rate for all: that of the rows that the model was fitted on."""
    rate, observed, area = float(earlier_missed.mean()), float(missed.mean()), auc(missed, predicted)
    errors, rival_errors = (predicted - missed) ** 2, (rate - missed) ** 2
    gains = rival_errors - errors
    clear_gain = gains.mean() > 2 * gains.std() / np.sqrt(len(gains))
    counts = [np.bincount(each, minlength=2) for each in (missed, earlier_missed)]
    drift = abs(observed - rate) > _MATERIAL_DRIFT * rate and stats.chi2_contingency(counts).pvalue < 0.003
    bins = np.array_split(np.argsort(predicted, kind="stable"), min(10, max(1, len(missed) // 50)))
    return {
        "auc": area,
        "brier": float(errors.mean()),
        "brier_one_rate": float(rival_errors.mean()),
        "observed_rate": observed,
        "mean_predicted": float(predicted.mean()),
        "earlier_rate": rate,
        "better_than_one_rate": bool(clear_gain and area is not None and area >= _USEFUL_AUC),
        "drifted": bool(drift),
        "calibration": [
            {
                "rows": len(rows),
                "predicted": float(predicted[rows].mean()),
                "observed": float(missed[rows].mean()),
            }
            for rows in bins
        ],
    }


def warnings_for(scores: Document, overall_rate: float) -> list[str]:
    warnings = []
    rate, whose = (
        (scores["observed_rate"], "the latest rows'")
        if scores["drifted"]
        else (overall_rate, "the history's")
    )
    advice = f"--no-show-rate {rate:.3f}, {whose} rate"
    promising = (scores["auc"] or 0) >= _PROMISING_AUC and scores["brier"] < scores["brier_one_rate"]
    if not scores["better_than_one_rate"] and promising:
        warnings.append(
            "There are too few rows to be sure: the model beats one rate for all on the test rows, but that "
            f"could be chance. Fit it on a longer history, or plan with {advice}."
        )
    elif not scores["better_than_one_rate"]:
        warnings.append(
            "The model is no better than one rate for all: on the test rows it does not clearly tell who "
            f"will miss. Plan with {advice}, instead."
        )
    if scores["drifted"]:
        warnings.append(
            f"The no-show rate has drifted, from {scores['earlier_rate']:.1%} in the earlier rows to "
            f"{scores['observed_rate']:.1%} in the latest. Fit again on recent rows only."
        )
    return warnings


def main_effects(regression: Regression, found: Predictors, size: int) -> list[str]:
    """The strongest predictors, each as the mean risk if everyone had its safest and riskiest level."""
    log_odds, described = regression.log_odds(found, size), []
    for term in regression.terms:
        effect = term.effect(found[term.name])
        effects = np.array(term.effects[: len(term.levels)])
        low, high = int(effects.argmin()), int(effects.argmax())
        risks = [special.expit(log_odds - effect + effects[level]).mean() for level in (low, high)]
        if risks[1] - risks[0] >= 0.005:
            sentence = (
                f"{term.name}: from {risks[0]:.1%} {_level(term, low)} to {risks[1]:.1%} {_level(term, high)}"
            )
            described.append((effect.std(), sentence))
    return [sentence for _, sentence in sorted(described, reverse=True)[:_EFFECTS_SHOWN]]


def _level(term: Term, index: int) -> str:
    level = term.levels[index]
    if not term.numeric:
        return f"for {level!r}" if level else "where blank"
    if term.name == predictors.HOUR:
        return "at {:02.0f}:{:02.0f}".format(*divmod(round(60 * level), 60))
    if term.name == predictors.SHARE_MISSED:
        return f"at {level:.0%}"
    if term.name == predictors.LEAD_TIME:
        return f"at {level:g} day{'s' * (level != 1)}"
    return f"for {('no', 'yes')[index]}" if list(term.levels) == [0, 1] else f"at {level:g}"


def calibration_figure(scores: Document) -> Figure:
    rows, predicted, observed = np.array([list(each.values()) for each in scores["calibration"]]).T
    low, high = stats.beta.ppf([[0.025], [0.975]], rows * observed + 0.5, rows * (1 - observed) + 0.5)
    figure, ((axes,),) = new_figure(5.5, 5.5)
    top = 1.08 * max(predicted.max(), high.max())
    axes.plot([0, top], [0, top], color=GREY, label="Perfect calibration")
    axes.vlines(predicted, low, high, color=BLUE, linewidth=1)
    axes.plot(
        predicted, observed, "o", color=BLUE, label=f"Groups of about {rows.mean():,.0f}, with 95% intervals"
    )
    axes.set(xlim=(0, top), ylim=(0, top), xlabel="Predicted risk", ylabel="Share who did not come")
    axes.set_title("Calibration on the test rows")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="lower right", frameon=False)
    return figure
