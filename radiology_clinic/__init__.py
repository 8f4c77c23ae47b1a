"""A hospital's own files in; models, plans and books out. One function for each analyst's command."""

import importlib
from typing import TYPE_CHECKING

from radiology_env.support.errors import require_extra

if TYPE_CHECKING:
    from radiology_clinic.booking.study import Booking, book
    from radiology_clinic.day_plan.planning import plan
    from radiology_clinic.day_plan.results import Plan
    from radiology_clinic.department.fitting import fit_department
    from radiology_clinic.department.forecasting import forecast_department
    from radiology_clinic.department.synthetic_log import simulate_department
    from radiology_clinic.risks import NoShowFit, NoShowRisks, fit_no_show, predict_no_show

__all__ = [
    "Booking",
    "NoShowFit",
    "NoShowRisks",
    "Plan",
    "book",
    "fit_department",
    "fit_no_show",
    "forecast_department",
    "plan",
    "predict_no_show",
    "simulate_department",
]

# Each job loads when it is first named, since `book` runs without the clinic extra.
_JOBS = {
    "booking.study": ("Booking", "book"),
    "day_plan.planning": ("plan",),
    "day_plan.results": ("Plan",),
    "department.fitting": ("fit_department",),
    "department.forecasting": ("forecast_department",),
    "department.synthetic_log": ("simulate_department",),
    "risks": ("NoShowFit", "NoShowRisks", "fit_no_show", "predict_no_show"),
}


def __getattr__(name: str) -> object:
    for module, names in _JOBS.items():
        if name in names:
            if module != "booking.study":
                require_extra("clinic", "Reading a department's files")
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
