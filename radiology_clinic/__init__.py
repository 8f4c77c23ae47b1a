"""Tools that turn a hospital's own files into models, forecasts, plans and appointment books.

Each of the analyst's commands is a function here, with the command's flags as its keywords:

    fit_no_show           Fit a model of who will not come, from past appointments.
    predict_no_show       Give each appointment on a list a no-show probability.
    plan                  Turn a day's list into a workbook and a control-room page.
    book                  Search for a better appointment book.
    replay                Play an exam log's patients again, with a change.
    fit_department        Fit a department to its exam log.
    forecast_department   Forecast the waits of one or more departments.
    simulate_department   Make a synthetic exam log.
    forecast_backlog      Forecast a waiting list, and say what it takes to meet a target.
    hold_slots            Find how many slots to hold for urgent referrals.
    check_backlog         Forecast a waiting list's own past.
    simulate_backlog      Make a synthetic extract of a waiting list.

The classes are their results. Everything needs the clinic extra, except `book` without a list.

Reading keywords:
    A function that reads a table takes `**reading`. Usual headings and words are recognised without
    it. Where a file leaves something open, the function raises an InputError that names the keyword to
    give, as a flag: --date-order is `date_order`.

    These name a column:
        date: The appointment's date.
        time: The appointment's time.
        booked: The date on which it was booked.
        patient: The patient's id.
        status: Whether it is booked, cancelled and so on.
        probability: Its no-show probability.
        patient_class: In an exam log, inpatient, outpatient or emergency. "none" says that there is none.
        scanner: In an exam log, the scanner or room. "none" says that there is none.
        ordered: In an exam log, when the exam was ordered. In a waiting list, the date of referral.
        arrival: In an exam log, when the patient came.
        begin: In an exam log, when the exam began. In a waiting list, the date of the exam.
        end: In an exam log, when the exam ended.
        duration: In an exam log with no ends, each exam's length.
        exam: In an exam log, the type of exam. "none" says that there is none.
        priority: In a waiting list, the referral's priority. "none" says that there is none.
        removed: In a waiting list, the date on which the referral was removed.

    These give the file's own word, or a list of words, for a meaning:
        attended: The patient came. Give "" if a blank means that.
        missed: The patient did not come.
        cancelled: The appointment was cancelled.
        planned: The appointment is still to come.
        left: In an exam log, the patient gave up waiting.
        inpatient: In an exam log, the patient is an inpatient.
        outpatient: In an exam log, the patient is an outpatient.
        emergency: In an exam log, the patient is an emergency.

    These say which rows count:
        where: The rows to keep, like "modality=CT,CTA", a list of such texts, or {"modality": ["CT"]}.
        where_not: The rows to leave out, in the same forms.
        ignore: A column, or a list of them, that says nothing about which rows count or when they are.

    These settle the rest:
        sheet: The name of a workbook's sheet, a list of names, or "all".
        date_order: "day-first" or "month-first", for dates that could be read either way.
        time_zone: The clinic's time zone, like "Europe/Lisbon" or "UTC-4".
        duration_unit: The unit of the exams' lengths: "seconds", "minutes", "hours" or "days".
        exam_minutes: The usual length of an exam, for a log with no ends or lengths.
        scanners: The number of scanners, for a log that does not name them.
        profile: A file that keeps these answers, and supplies those that were kept before.
"""

import importlib
from typing import TYPE_CHECKING

from radiology_env.support.errors import require_extra

if TYPE_CHECKING:
    from radiology_clinic.backlog.checking import BacklogCheck, check_backlog
    from radiology_clinic.backlog.forecasting import forecast_backlog
    from radiology_clinic.backlog.results import (
        BacklogForecast,
        BacklogState,
        BacklogTarget,
        BacklogWeek,
        RulesOfThumb,
    )
    from radiology_clinic.backlog.slots import SlotOutcome, SlotPlan, hold_slots
    from radiology_clinic.booking.results import AppointmentMove, Booking
    from radiology_clinic.booking.study import book
    from radiology_clinic.day_plan.planning import plan
    from radiology_clinic.day_plan.results import Plan, Saving, Target
    from radiology_clinic.model.fitting import DepartmentFit, fit_department
    from radiology_clinic.model.self_check import Comparison
    from radiology_clinic.risks import NoShowFit, NoShowRisks, fit_no_show, predict_no_show
    from radiology_clinic.synthetic.synthetic_log import SyntheticLog, simulate_department
    from radiology_clinic.synthetic.synthetic_referrals import simulate_backlog
    from radiology_clinic.what_if.forecast.forecasting import (
        DepartmentForecast,
        Forecast,
        forecast_department,
    )
    from radiology_clinic.what_if.replay.replaying import replay
    from radiology_clinic.what_if.replay.results import Headroom, Replay, ReplayFigures

__all__ = [
    "AppointmentMove",
    "BacklogCheck",
    "BacklogForecast",
    "BacklogState",
    "BacklogTarget",
    "BacklogWeek",
    "Booking",
    "Comparison",
    "DepartmentFit",
    "DepartmentForecast",
    "Forecast",
    "Headroom",
    "NoShowFit",
    "NoShowRisks",
    "Plan",
    "Replay",
    "ReplayFigures",
    "RulesOfThumb",
    "Saving",
    "SlotOutcome",
    "SlotPlan",
    "SyntheticLog",
    "Target",
    "book",
    "check_backlog",
    "fit_department",
    "fit_no_show",
    "forecast_backlog",
    "forecast_department",
    "hold_slots",
    "plan",
    "predict_no_show",
    "replay",
    "simulate_backlog",
    "simulate_department",
]

# An export's module is imported only when it is first used, so that `book` runs without the clinic extra.
_MODULE_OF_EXPORT = {
    "AppointmentMove": "booking.results",
    "Booking": "booking.results",
    "book": "booking.study",
    "plan": "day_plan.planning",
    "Plan": "day_plan.results",
    "Saving": "day_plan.results",
    "Target": "day_plan.results",
    "DepartmentFit": "model.fitting",
    "fit_department": "model.fitting",
    "DepartmentForecast": "what_if.forecast.forecasting",
    "Forecast": "what_if.forecast.forecasting",
    "forecast_department": "what_if.forecast.forecasting",
    "replay": "what_if.replay.replaying",
    "Headroom": "what_if.replay.results",
    "Replay": "what_if.replay.results",
    "ReplayFigures": "what_if.replay.results",
    "Comparison": "model.self_check",
    "SyntheticLog": "synthetic.synthetic_log",
    "simulate_department": "synthetic.synthetic_log",
    "NoShowFit": "risks",
    "NoShowRisks": "risks",
    "fit_no_show": "risks",
    "predict_no_show": "risks",
    "BacklogCheck": "backlog.checking",
    "check_backlog": "backlog.checking",
    "forecast_backlog": "backlog.forecasting",
    "BacklogForecast": "backlog.results",
    "BacklogState": "backlog.results",
    "BacklogTarget": "backlog.results",
    "BacklogWeek": "backlog.results",
    "RulesOfThumb": "backlog.results",
    "SlotOutcome": "backlog.slots",
    "SlotPlan": "backlog.slots",
    "hold_slots": "backlog.slots",
    "simulate_backlog": "synthetic.synthetic_referrals",
}
_NEED_NO_EXTRA = ("AppointmentMove", "Booking", "book")


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF_EXPORT:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name not in _NEED_NO_EXTRA:
        require_extra("clinic", "Reading a department's files")
    module = importlib.import_module(f"{__name__}.{_MODULE_OF_EXPORT[name]}")
    return getattr(module, name)


def __dir__() -> list[str]:
    return __all__
