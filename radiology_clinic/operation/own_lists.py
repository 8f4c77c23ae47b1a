"""Whether each room works a list of its own, so that patients wait for it while another is idle."""

import numpy as np

from radiology_clinic.operation.hours import Activity, runs
from radiology_clinic.operation.patients import Patients
from radiology_env.support.arrays import Booleans

_IDLE_MINUTES = 3  # that the other scanner must have stood idle while the patient was there
_LONGEST_IDLE_MINUTES = 45  # one that is idle for longer may have broken down
_FEWEST_CASES = 15
# With one queue, such a patient was not yet ready, and by chance alone became so just as a scanner came
# free. That happens in under one case in ten. With own lists it is the usual case.
_LEAST_SHARE = 0.35


def waits_for_one_scanner(
    patients: Patients, kind: int, eligible: Booleans, activity: Activity, open_by_minute: list[Booleans]
) -> bool:
    """Return whether patients of this kind often queued for their scanner while another could have had them.

    Args:
        patients: The log's patients.
        kind: The kind in question.
        eligible: Whether each scanner takes each patient, with shape (patients, scanners).
        activity: What the scanners did.
        open_by_minute: For each scanner, whether it is open, with shape (kinds, minutes).
    """
    begins = activity.timeline.positions(patients.until)
    had_an_alternative = np.zeros(len(patients), bool)
    for scanner, is_open in enumerate(open_by_minute):
        available = is_open[kind] & ~activity.busy[scanner]
        for start, stop in runs(available):
            if stop - start > _LONGEST_IDLE_MINUTES:
                available[start:stop] = False
        stood_idle = np.all([available[begins - minute] for minute in range(_IDLE_MINUTES + 1)], axis=0)
        had_an_alternative |= stood_idle & eligible[:, scanner]
    was_there = patients.earliest <= patients.until - _IDLE_MINUTES
    cases = patients.scanned & (patients.kind == kind) & was_there & had_an_alternative
    queued = activity.follows_on[cases]
    return bool(queued.sum() >= _FEWEST_CASES and queued.mean() >= _LEAST_SHARE)


def bound_to_own_scanner(patients: Patients, kinds: list[int], eligible: Booleans) -> Booleans:
    """Return `eligible` with the scanned patients of these kinds confined to the scanner that they had."""
    is_bound = patients.scanned & np.isin(patients.kind, kinds)
    is_own = patients.scanner[:, None] == np.arange(eligible.shape[1])
    return np.where(is_bound[:, None], is_own, eligible)
