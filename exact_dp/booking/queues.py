"""The total queue. Scanners never idle while someone waits, so it is the same under every policy."""

import numpy as np

from exact_dp.fixed import model as day_model
from exact_dp.fixed.model import Model, build_model
from radiology_env import Scenario
from radiology_env.fixed import rules
from radiology_env.support.arrays import Floats
from radiology_env.support.compiling import Compiler

kernel = Compiler(rules, day_model)


@kernel
def left_waiting(model: Model) -> Floats:
    """Return the expected number of inpatients and outpatients who are left waiting by each period.

    The last entry is the day's unserved patients.
    """
    periods = model.periods
    most_patients = max([period.most_patients for period in periods])
    # The distribution of the queue's length after a period's exams, and after the next one's arrivals.
    after_exams, after_arrivals = np.zeros((2, most_patients + 2))
    after_exams[0] = 1.0
    longest = 0
    expected = np.zeros(len(periods))
    for row in range(len(periods)):
        after_arrivals[:] = 0.0
        inpatient_arrival = periods[row].inpatient_arrival
        for shows in range(periods[row].may_come + 1):
            for inpatients, probability in ((0, 1 - inpatient_arrival), (1, inpatient_arrival)):
                shifted = after_arrivals[shows + inpatients :]
                weight = probability * model.shows[row, shows]
                for count in range(longest + 1):
                    shifted[count] += weight * after_exams[count]

        after_exams[:] = 0.0
        for emergencies in range(periods[row].most_emergencies + 1):
            probability = (
                periods[row].emergency_arrival if emergencies else 1 - periods[row].emergency_arrival
            )
            mean = 0.0
            for count in range(periods[row].most_patients + 1):
                exams = rules.choices(periods[row].capacity, count, 0, emergencies)[0]
                left = count - exams
                # An unsigned index is spared the check for a negative one.
                after_exams[np.uint64(left)] += probability * after_arrivals[count]
                mean += left * after_arrivals[count]
                longest = left  # the last pass has the most patients and the fewest free scanners
            expected[row] += probability * mean
    return expected


def queues_met(scenario: Scenario) -> tuple[float, float]:
    """Return how many others an outpatient who comes finds waiting, in the riskier and the safer half."""
    left_before = np.append(0, left_waiting(build_model(scenario)))
    risks: list[float] = []
    others_met = []
    for row, period_risks in enumerate(scenario.outpatient_no_show):
        unbooked = scenario.inpatient_arrival[row] + scenario.emergency_arrival[row]
        everyone = left_before[row] + unbooked + len(period_risks) - sum(period_risks)
        for risk in period_risks:
            risks.append(risk)
            others_met.append(everyone - (1 - risk))
    if not risks:
        return 0.0, 0.0
    in_riskier_half = _weights_in_riskier_half(risks)
    riskier = np.average(others_met, weights=in_riskier_half)
    safer = np.average(others_met, weights=1 - in_riskier_half)
    return float(riskier), float(safer)


def _weights_in_riskier_half(risks: list[float]) -> Floats:
    """Return 1 for each risk above the median and 0 for each below it.

    Patients at the median count in both halves, as far as is needed to make the halves equal.
    """
    median = np.median(risks)
    is_above = np.greater(risks, median)
    is_at = np.equal(risks, median)
    shortfall = len(risks) / 2 - is_above.sum()
    return np.where(is_at, shortfall / max(1, is_at.sum()), is_above)
