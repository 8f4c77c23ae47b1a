"""How near the replay and the forecast come to the truth. `python -m tests.accuracy` prints the docs' tables.

The tests work out each row once, check it against the truth, and then look for it in the docs.
"""

import functools
import tempfile
from pathlib import Path
from typing import NamedTuple

import radiology_clinic
from tests import exam_logs, hospitals
from tests.support import ROOT, SAMPLES

KINDS = ("emergency", "inpatient", "outpatient")


def waits_in(figures):
    return [getattr(figures, f"{kind}_wait_minutes") for kind in KINDS]


def sample_log(name):
    return SAMPLES / "logs" / f"{name}.csv.gz"


def table_row(*cells):
    return f"| {' | '.join(cells)} |"


def rows_in_docs(page):
    """Return the rows, without the heading, of the table under "How accurate it is"."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    section = text.partition("## How accurate it is")[2].partition("\n## ")[0]
    _heading, _rule, *rows = [line for line in section.splitlines() if line.startswith("|")]
    return rows


def beside_the_truth(changes, truths):
    """Return a cell like "-1.0 (-1.3)" for each kind of patient."""

    def signed(minutes):
        return f"{minutes:+.1f}" if round(minutes, 1) else "0.0"

    return [f"{signed(change)} ({signed(truth)})" for change, truth in zip(changes, truths, strict=True)]


class WhatIf(NamedTuple):
    """A change to a sample log, and what it does to the mean waits in the simulator that made the log."""

    log: str
    keyword: str
    value: str
    truths: tuple

    def replayed(self):
        result = radiology_clinic.replay(sample_log(self.log), **{self.keyword: self.value})
        return waits_in(result.difference)

    def flag(self):
        value = f'"{self.value}"' if "=" in self.value else self.value
        return f"--{self.keyword.replace('_', '-')} {value}"

    def row(self, changes):
        return table_row(f"`{self.log}`", f"`{self.flag()}`", *beside_the_truth(changes, self.truths))


WHAT_IFS = [
    WhatIf("four-scanners", "add_scanner", "CT1", (-1.3, -49.1, -5.0)),
    WhatIf("four-scanners", "hours", "CT1=08:00-12:00,12:45-21:00", (-0.4, -2.0, 0.0)),
    WhatIf("four-scanners", "hours", "CT2=08:00-12:30", (1.5, 60.7, 10.5)),
    WhatIf("four-scanners", "demand", "110%", (4.5, 86, 2.8)),
    WhatIf("unlogged-delays", "add_scanner", "CT2", (-3.6, -4.1, -10.0)),
    WhatIf("unlogged-delays", "policy", "P2", (-0.1, 23.5, -6.8)),
]


@functools.cache
def hospital_log(name):
    return hospitals.simulate(hospitals.HOSPITALS[name])


def try_in_hospital(name, change):
    """Return what a change does to the mean waits in the replay, and what it does in the hospital."""
    keywords, changed = hospitals.changes(hospitals.HOSPITALS[name])[change]
    before = hospitals.mean_waits(hospital_log(name))
    after = hospitals.mean_waits(hospitals.simulate(changed))
    result = radiology_clinic.replay(hospital_log(name), **keywords)
    return waits_in(result.difference), [after[kind] - before[kind] for kind in KINDS]


DAYTIME = {
    "book": range(480, 1020, 15),
    "inpatients": [(480, 660, 3), (660, 1020, 1.4)],
    "emergencies": [(480, 1020, 0.6)],
}
ALL_DAY = {
    "book": sorted([*range(480, 1080, 15)] * 3),
    "inpatients": [(0, 420, 0.5), (420, 720, 4.5), (720, 1440, 2)],
    "emergencies": [(0, 480, 1), (480, 1440, 3)],
}
# Each department's rule, and what makes its log.
DEPARTMENTS = {
    "Two scanners, outpatients first": ("P2", lambda: exam_logs.from_ciw(200, 2, **DAYTIME, order=(1, 2))),
    "Inpatients first, and outpatients leave": (
        "P3",
        lambda: exam_logs.from_ciw(200, 2, **DAYTIME, order=(2, 1), patience=90),
    ),
    "First come, first served": ("in-turn", lambda: exam_logs.from_ciw(200, 2, **DAYTIME, order=(1, 1))),
    "Five scanners, 24 hours": ("P2", lambda: exam_logs.from_ciw(200, 5, **ALL_DAY, order=(1, 2))),
    "A break, a slow scanner and changeover": ("P2", lambda: exam_logs.with_breaks(200)),
}


class Forecast(NamedTuple):
    """The fit of one of the departments, with its forecast and true mean waits."""

    name: str
    rule: str
    fitted: radiology_clinic.DepartmentFit
    waits: list
    truths: list

    def row(self):
        pairs = zip(self.waits, self.truths, strict=True)
        return table_row(self.name, *(f"{wait:.1f}, {truth:.1f}" for wait, truth in pairs))


def fit_and_forecast(name, folder):
    rule, make_log = DEPARTMENTS[name]
    log = make_log()
    fitted = radiology_clinic.fit_department(log, out=folder / "ours.toml")
    result = radiology_clinic.forecast_department(fitted.files[0], policy=rule, quick=True, days=4000)
    truths = exam_logs.true_waits(log)
    return Forecast(name, rule, fitted, waits_in(result.departments[0]), [truths[kind] for kind in KINDS])


def main():
    print("docs/replay.md")
    for what_if in WHAT_IFS:
        print(what_if.row(what_if.replayed()))

    print("\ndocs/forecast.md")
    for name in DEPARTMENTS:
        with tempfile.TemporaryDirectory() as folder:
            print(fit_and_forecast(name, Path(folder)).row())

    print("\nThe replay of 10% more demand, in the hospitals of tests/hospitals.py")
    for name in hospitals.HOSPITALS:
        print(table_row(name, *beside_the_truth(*try_in_hospital(name, "more demand"))))


if __name__ == "__main__":
    main()
