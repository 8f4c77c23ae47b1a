"""The parts of a plan that belong to a department."""

import dataclasses

from agents.rules.department_search import DepartmentDecisions, DepartmentSearch, department_search
from agents.rules.plan_search import ChosenPolicy
from radiology_clinic.day_plan.control_room import department_page
from radiology_clinic.day_plan.department_workbook import department_workbook
from radiology_clinic.day_plan.notices import Notices
from radiology_clinic.lists.appointments import AppointmentList
from radiology_clinic.lists.shifts import BookableHours
from radiology_clinic.model import delays
from radiology_clinic.output.plan_data import to_data
from radiology_env import Department, FitRecord
from radiology_env.support.arrays import Array
from radiology_env.support.clock import clock_at, minute_of_day


class DepartmentPlanner:
    """The `Planner` of a `Department`. Its plan is a look-up by the time, the free scanner and the queues."""

    day_file = "department.toml"
    reports_progress = True

    def hours(self, day: Department) -> BookableHours:
        minutes = day.regular_ticks * day.tick_minutes
        return BookableHours(
            minute_of_day(day.opens), minutes, f"{day.opens} to {day.closes}", "--department"
        )

    def book(self, day: Department, appointments: AppointmentList, risks: Array) -> Department:
        """Return the department with an entry in its book for each time on the list."""
        book = []
        for minute in set(appointments.minutes):
            risks_at_minute = sorted(risks[appointments.minutes == minute].tolist())
            book.append((clock_at(int(minute)), tuple(risks_at_minute)))
        outpatients = dataclasses.replace(day.outpatients, booked=tuple(book))
        return dataclasses.replace(day, outpatients=outpatients)

    def exam_lengths_note(self, day: Department) -> str:
        return "the department has its own, by scanner and kind of patient"

    def search(self, day: Department, policy: ChosenPolicy | None) -> DepartmentSearch:
        return department_search(day, policy)

    def remark(self, limit: str, method: str) -> str:
        return f"{limit} {method}".strip()

    def fit_record(self, day: Department) -> FitRecord:
        return day.fit or FitRecord()

    def added_waits(self, decisions: DepartmentDecisions) -> dict[str, float]:
        return delays.added_waits(decisions.day, decisions.sampled)

    def workbook_and_page(self, decisions: DepartmentDecisions, notices: Notices) -> tuple[bytes, str]:
        plan = to_data(decisions.day, decisions.look_up)
        page = department_page(decisions.day, plan, decisions.sampled.queues, notices)
        return department_workbook(plan, notices), page
