import doctest
import inspect
import typing

import pandas as pd
import pytest

import radiology_clinic
from radiology_clinic.reader.answers import Reading
from radiology_env import InputError, Scenario
from tests.support import ROOT, SAMPLES, python, small

HISTORY, LIST = ROOT / "examples/synthetic-history.csv", ROOT / "examples/synthetic-list.csv"
MODEL = SAMPLES / "no-show-model-v1.json"


def test_a_data_frame_gives_what_its_file_does(tmp_path):
    history = pd.read_csv(HISTORY, parse_dates=["date", "booked_on"])
    listed = pd.read_csv(LIST, parse_dates=["date"]).set_index("patient_id")
    model = tmp_path / "model.json"
    fits = [radiology_clinic.fit_no_show(each, outcome="status", out=model) for each in (HISTORY, history)]
    assert fits[0] == fits[1] and fits[0].auc > 0.7
    risks = radiology_clinic.predict_no_show(listed, model=model, history=history)
    from_files = radiology_clinic.predict_no_show(LIST, model=model, history=HISTORY)
    assert (risks.rows, risks.no_show_probability) == (from_files.rows, from_files.no_show_probability)


def test_plan_returns_what_it_wrote(tmp_path):
    listed = pd.DataFrame({"When": ["8:00", "8:40", "8:00"], "state": ["booked", "booked", "X"]})
    planned = radiology_clinic.plan(
        listed, out=tmp_path, scenario=small(), no_show_rate=0.1, time="When", cancelled="X"
    )
    assert planned.scenario == Scenario.load(planned.files[0]) == small(outpatient_no_show=[[0.1], [], [0.1]])
    assert (planned.appointments, planned.evaluation.gap, len(planned.savings)) == (2, 0, 5)
    with pytest.raises(InputError, match="Did you mean 'time'"):
        radiology_clinic.plan(listed, out=tmp_path, tme="When")


def test_book_needs_no_extra():
    code = """
import sys, radiology_clinic
sys.modules["pandas"] = sys.modules["sklearn"] = sys.modules["openpyxl"] = None
result = radiology_clinic.book(effort=0.001, closed="12:00-12:15")
radiology_clinic.Booking, radiology_clinic.AppointmentMove
print(result.found.bookings_per_period[16])"""
    assert python("-c", code, check=True).stdout == "0\n"


def test_book_gives_a_lists_rows_their_new_times(tmp_path):
    listed = pd.DataFrame(
        {"time": ["8:05"] * 4 + ["8:30"], "patient": [f"=S{number}" for number in range(5)]}
    )
    result = radiology_clinic.book(
        listed, scenario=small(), no_show_rate=0.1, effort=0.2, max_unserved=9, out=tmp_path / "new.csv"
    )
    periods = [(int(each.new_time[3:]) // 15) for each in result.appointments]
    assert tuple(map(periods.count, range(3))) == result.found.bookings_per_period != (4, 0, 1)
    assert (
        sum(each.new_time == "08:05" for each in result.appointments) == result.found.bookings_per_period[0]
    )
    saved = pd.read_csv(tmp_path / "new.csv")
    assert (
        saved.new_time.tolist() == [each.new_time for each in result.appointments]
        and saved.patient[0] == "'=S0"
    )


def clinic_types_in(annotation):
    """Yield this package's classes in an annotation, and those in their public fields."""
    for argument in typing.get_args(annotation):
        yield from clinic_types_in(argument)
    annotation = typing.get_origin(annotation) or annotation
    if inspect.isclass(annotation) and annotation.__module__.startswith("radiology_clinic"):
        yield annotation
        for name, field_type in typing.get_type_hints(annotation).items():
            if not name.startswith("_"):
                yield from clinic_types_in(field_type)


def test_the_exported_classes_are_the_types_that_the_functions_return():
    exports = [getattr(radiology_clinic, name) for name in radiology_clinic.__all__]
    returned = set()
    for function in filter(inspect.isfunction, exports):
        returned.update(clinic_types_in(function.__annotations__["return"]))
    assert returned == set(filter(inspect.isclass, exports))


def test_help_explains_every_reading_keyword():
    assert [name for name in Reading.__annotations__ if f" {name}: " not in radiology_clinic.__doc__] == []


@pytest.mark.parametrize("name", ["book", "fit_no_show", "predict_no_show"])
def test_the_example_in_help_gives_what_it_shows(name):
    (example,) = doctest.DocTestFinder().find(getattr(radiology_clinic, name), globs={})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 0 and failed == 0
