"""The parts of a plan that belong to a department."""

import dataclasses

from agents.rules.department_search import DepartmentDecisions, DepartmentSearch, department_search
from radiology_clinic.appointments import AppointmentList
from radiology_clinic.day_plan.control_room import department_page
from radiology_clinic.day_plan.department_workbook import department_workbook
from radiology_clinic.reader.shifts import Hours
from radiology_env import Department
from radiology_env.support.arrays import Array
from radiology_env.support.clock import clock_at, minute_of_day


class DepartmentPlanner:
    """The `Planner` of a `Department`. Its plan is a look-up by the time, the free scanner and the queues."""

    keyword = "department"
    day_file = "department.toml"
    reports_progress = True

    def hours(self, day: Department) -> Hours:
        minutes = day.regular_ticks * day.tick_minutes
        return Hours(minute_of_day(day.opens), minutes, f"{day.opens} to {day.closes}", "--department")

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

    def search(self, day: Department) -> DepartmentSearch:
        return department_search(day)

    def remark(self, limit: str, method: str) -> str:
        return f"{limit} {method}".strip()

    def workbook(self, decisions: DepartmentDecisions, title: str, remark: str) -> bytes:
        return department_workbook(decisions.day, decisions.look_up, title, remark)

    def page(self, decisions: DepartmentDecisions, title: str, remark: str) -> str:
        return department_page(decisions.day, decisions.look_up, decisions.queues, title, remark)
