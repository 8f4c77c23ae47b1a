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
    """The expected number left waiting by each period. The last entry is the day's unserved patients."""
    periods = model.periods
    queue, arrived = np.zeros((2, max([period.most_patients for period in periods]) + 2))
    expected, longest = np.zeros(len(periods)), 0
    queue[0] = 1.0
    for row in range(len(periods)):
        arrived[:] = 0.0
        inpatient = periods[row].inpatient_arrival
        for shows in range(periods[row].may_come + 1):
            for more, chance in ((0, 1 - inpatient), (1, inpatient)):
                target, weight = arrived[shows + more :], chance * model.shows[row, shows]
                for count in range(longest + 1):
                    target[count] += weight * queue[count]
        queue[:] = 0.0
        for emergencies in range(periods[row].most_emergencies + 1):
            chance = periods[row].emergency_arrival if emergencies else 1 - periods[row].emergency_arrival
            mean = 0.0
            for count in range(periods[row].most_patients + 1):
                longest = count - rules.choices(periods[row].capacity, count, 0, emergencies)[0]
                queue[np.uint64(longest)] += chance * arrived[count]
                mean += longest * arrived[count]
            expected[row] += chance * mean
    return expected


def queues_met(scenario: Scenario) -> tuple[float, float]:
    """How many others the riskier and the safer half of the outpatients find waiting, when they come."""
    model = build_model(scenario)
    before = np.append(0, left_waiting(model))
    risks: list[float] = []
    met = []
    for row, patients in enumerate(scenario.outpatient_no_show):
        unbooked = scenario.inpatient_arrival[row] + scenario.emergency_arrival[row]
        everyone = before[row] + unbooked + len(patients) - sum(patients)
        risks += patients
        met += [everyone - (1 - risk) for risk in patients]
    if not risks:
        return 0.0, 0.0
    # Patients at the median count in both halves, as far as is needed to make them equal.
    above, at = np.greater(risks, np.median(risks)), np.equal(risks, np.median(risks))
    riskier = above + at * (len(risks) / 2 - above.sum()) / max(1, at.sum())
    return float(np.average(met, weights=riskier)), float(np.average(met, weights=1 - riskier))
