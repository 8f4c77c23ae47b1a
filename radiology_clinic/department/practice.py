"""How a department chooses today: which kind of patient, and which scanner."""

import numpy as np
import pandas as pd

from radiology_env.department.rules import INPATIENT, OUTPATIENT
from radiology_env.support.arrays import Array, Booleans
from radiology_env.support.clock import MINUTES_A_DAY

RULES = {
    "P2": "outpatients first",
    "P3": "inpatients first",
    "in-turn": "first come, first served",
    "by-scanner": "inpatients first on the last scanner, and outpatients on the others",
    "P5": "outpatients first in the first half of the day, then inpatients",
    "P4": "inpatients first in the first half of the day, then outpatients",
}


def _clock(frame: pd.DataFrame, name: str) -> Array:
    """A time that runs on from day to day, with room between them for one that runs over."""
    return (frame["day"] * 3 * MINUTES_A_DAY + frame[name]).to_numpy()


def closest_rule(frame: pd.DataFrame, midday: float) -> tuple[str, float | None]:
    """The rule that best agrees with the log where both kinds were waiting, and how often it does."""
    frame = frame[frame["timed"] & frame["until"].notna() & frame["kind"].isin([INPATIENT, OUTPATIENT])]
    takes_both = frame.groupby("scanner")["kind"].transform("nunique") == 2
    exams = frame[(frame["scanner"] >= 0) & takes_both]
    begins, took_inpatient = _clock(exams, "begin"), (exams["kind"] == INPATIENT).to_numpy()
    # When the longest waiting patient of the other kind became ready.
    rival = np.full(len(exams), np.inf)
    for kind in (INPATIENT, OUTPATIENT):
        others = frame[frame["kind"] == kind]
        ready, gone = np.append(np.sort(_clock(others, "ready")), np.inf), np.sort(_clock(others, "until"))
        rival = np.where(exams["kind"] == kind, rival, ready[gone.searchsorted(begins, "right")])
    if (choices := rival < begins).sum() < 20:
        return "P2", None
    late = (exams["begin"] >= midday).to_numpy()
    agrees: dict[str, Booleans] = {
        "P2": ~took_inpatient,
        "P3": took_inpatient,
        "in-turn": _clock(exams, "ready") <= rival,
        "by-scanner": took_inpatient == (exams["scanner"] == frame["scanner"].max()).to_numpy(),
        "P5": took_inpatient == late,
        "P4": took_inpatient != late,
    }
    rule = max(RULES, key=lambda name: agrees[name][choices].mean())
    return rule, float(agrees[rule][choices].mean())


def order_of_preference(frame: pd.DataFrame, scanners: int) -> Array:
    """The model offers free scanners in order.

    One goes ahead if it is clearly chosen while the other stands idle.
    """
    exams = frame[frame["scanner"] >= 0].sort_values(["day", "begin"])
    begins, half_hours = _clock(exams, "begin"), (exams["begin"] % MINUTES_A_DAY // 30).astype(int).to_numpy()
    passed_over = np.zeros((scanners, scanners))
    for scanner in range(scanners):
        own = (exams["scanner"] == scanner).to_numpy()
        last_end = np.append(-np.inf, _clock(exams, "end")[own])[begins[own].searchsorted(begins, "right")]
        at_work = np.bincount(half_hours[own], minlength=48)[half_hours] > own.sum() / 200
        passed_over[scanner] = np.bincount(
            exams["scanner"][(last_end < begins) & at_work], minlength=scanners
        )
    return np.argsort((passed_over > 2 * passed_over.T + 20).sum(axis=1), kind="stable")
