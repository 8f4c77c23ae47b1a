"""A `Department` as a kind of problem."""

from radiology_env.base.kinds import ProblemKind
from radiology_env.department.day import Department, department_from
from radiology_env.department.day_file import to_document
from radiology_env.department.observations import OBSERVATIONS
from radiology_env.department.suite import CASE_STUDY, case_study_department, department_suite

DEPARTMENT = ProblemKind(
    name="department",
    problem_type=Department,
    env_id="RadiologyCTDepartment-v0",
    observations=OBSERVATIONS,
    default=case_study_department,
    shipped=department_suite,
    reserved_name=CASE_STUDY,
    telling_keys=("overtime_until", "emergencies", "inpatients", "outpatients"),
    load=Department.load,
    to_record=to_document,
    from_record=department_from,
)
