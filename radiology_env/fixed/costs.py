"""What waiting, overtime and going unserved cost."""

import dataclasses

from radiology_env.support.errors import amount


@dataclasses.dataclass(frozen=True)
class Costs:
    """The costs of a `Scenario`, each for one patient, in any one currency.

    Emergencies have no costs, since they are served at once.

    Args:
        inpatient_wait: The cost of an inpatient who is left waiting in a regular period.
        outpatient_wait: The same for an outpatient.
        inpatient_overtime: The cost of serving an inpatient in overtime.
        outpatient_overtime: The same for an outpatient.
        inpatient_penalty: The cost of an inpatient who is still unserved when the day ends.
        outpatient_penalty: The same for an outpatient.

    Raises:
        InputError: If a cost is not a number from 0 to 1e12.

    Example:
        >>> costs = Costs(0.78, 1.56, 2.76, 2.76, 24.96, 12.48)
        >>> costs.inpatient_penalty
        24.96
    """

    inpatient_wait: float
    outpatient_wait: float
    inpatient_overtime: float
    outpatient_overtime: float
    inpatient_penalty: float
    outpatient_penalty: float

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            checked = amount(f"costs.{name}", value)
            object.__setattr__(self, name, checked)  # the class is frozen
