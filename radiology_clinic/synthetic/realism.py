"""Give a synthetic log what a real one has and the model lacks. The begins stay where the model put them."""

import numpy as np
import pandas as pd

INPATIENT_DEMANDS = (0.8, 1.0, 1.2)  # equally likely on any day, as shares of the usual

_EARLY_MINUTES = 15  # by which an outpatient comes before the appointment, on average
_TRANSPORT_MINUTES = 25  # from an inpatient's order until they are in the department, on average
_GAMMA_SHAPE = 4  # of both, which gives a standard deviation of half the mean
_CHANGEOVER = pd.Timedelta(minutes=2)
_CANCELLED_SHARE = 0.03  # of the appointments
_CLASSES = {"emergency": "ED", "inpatient": "IP", "outpatient": "OP"}
_TIME_FORMAT = "%Y-%m-%d %H:%M"


def as_a_hospital_exports(rows: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Return a plain synthetic log with delays before the queue, changeover and cancelled appointments."""
    rng = np.random.default_rng([seed, 3])
    appointments = rows[rows["appointment"] != ""]
    cancelled = appointments.sample(frac=_CANCELLED_SHARE, random_state=rng)
    cancelled = cancelled.assign(scanner="", arrival="", begin="", end="", left_at="", status="cancelled")
    rows = pd.concat([rows, cancelled]).sort_index(kind="stable", ignore_index=True)

    def times(column: str) -> pd.Series:
        return pd.to_datetime(rows[column], format=_TIME_FORMAT)

    def random_delays(mean_minutes: float) -> pd.Series:
        minutes = rng.gamma(_GAMMA_SHAPE, mean_minutes / _GAMMA_SHAPE, len(rows))
        return pd.Series(pd.to_timedelta(minutes.round(), "m"))

    def as_text(moments: pd.Series) -> pd.Series:
        return moments.dt.strftime(_TIME_FORMAT).fillna("")

    joins_queue = times("arrival")
    kind = rows["patient_class"]
    ordered = joins_queue.mask(kind == "inpatient", joins_queue - random_delays(_TRANSPORT_MINUTES))
    arrived = joins_queue.mask(rows["appointment"] != "", joins_queue - random_delays(_EARLY_MINUTES))
    ends = times("end").mask(times("end") - times("begin") > _CHANGEOVER, times("end") - _CHANGEOVER)
    return pd.DataFrame(
        {
            "Accession": [f"SYN{number:06d}" for number in range(1, len(rows) + 1)],
            "Patient Class": kind.map(_CLASSES),
            "Room": rows["scanner"],
            "Ordered": as_text(ordered.where(kind != "outpatient")),
            "Appointment": rows["appointment"],
            "Arrived": as_text(arrived.where(kind == "outpatient")),
            "Exam Begin": rows["begin"],
            "Exam End": as_text(ends),
            "Left At": rows["left_at"],
            "Status": rows["status"].str.capitalize(),
        }
    )
