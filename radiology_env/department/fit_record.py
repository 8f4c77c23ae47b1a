"""What a department remembers of the log that it was fitted to."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from radiology_env.department.rules import KINDS
from radiology_env.support.errors import InputError, is_number


@dataclasses.dataclass(frozen=True, kw_only=True)
class FitRecord:
    """The table `[fit]` of a department file, which `fit_department` writes. The model's rules do not use it.

    Args:
        practice: The name of the rule that is most like the log's, or None if the log does not show one.
        warnings: What the fit's check found wrong or could not tell. Forecasts, plans and books repeat them.
        in_doubt: Whether the warnings touch the waits. Plans and books then claim no saving.
        inpatient_delay_minutes: Equally likely values of the time from an inpatient's order until they are
            ready. The model's queue starts then, so forecasts add it to the wait.
        outpatient_delay_minutes: The same from an outpatient's appointment. It is negative for one who is
            ready early.
        emergency_delay_minutes: The same from an emergency's order.

    Raises:
        InputError: If a value has the wrong type.
    """

    practice: str | None = None
    warnings: tuple[str, ...] = ()
    in_doubt: bool = False
    inpatient_delay_minutes: tuple[float, ...] | None = None
    outpatient_delay_minutes: tuple[float, ...] | None = None
    emergency_delay_minutes: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        fields = vars(self)
        if not isinstance(self.practice, str | None):
            raise InputError(f'practice must be the name of a rule, such as "P2", not {self.practice!r}.')
        if not (
            isinstance(self.warnings, list | tuple) and all(isinstance(each, str) for each in self.warnings)
        ):
            raise InputError(f"warnings must be a list of sentences, not {self.warnings!r}.")
        if not isinstance(self.in_doubt, bool):
            raise InputError(f"in_doubt must be true or false, not {self.in_doubt!r}.")
        fields["warnings"] = tuple(self.warnings)
        for kind in KINDS:
            name = f"{kind}_delay_minutes"
            fields[name] = _read_delays(name, fields[name])

    def delays(self, kind: int) -> tuple[float, ...]:
        """Return the equally likely delays of a kind of patient, by its position in `rules.KINDS`."""
        return getattr(self, f"{KINDS[kind]}_delay_minutes") or (0.0,)


def _read_delays(field: str, given: object) -> tuple[float, ...] | None:
    """Return one number of minutes, or a list of them, as a tuple."""
    if given is None:
        return None
    values: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    if not values or not all(is_number(value) and math.isfinite(value) for value in values):
        raise InputError(f"{field} must be a number of minutes or a list of them, not {given!r}.")
    return tuple(float(value) for value in values)
