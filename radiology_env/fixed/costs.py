"""What waiting, overtime and going unserved cost."""

import dataclasses

from radiology_env.support.errors import amount


@dataclasses.dataclass(frozen=True)
class Costs:
    """Money for one patient: waiting a regular period, served in overtime, or left unserved."""

    inpatient_wait: float
    outpatient_wait: float
    inpatient_overtime: float
    outpatient_overtime: float
    inpatient_penalty: float
    outpatient_penalty: float

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            object.__setattr__(self, name, amount(f"costs.{name}", value))
