"""`no-show fit` and `no-show predict`."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from radiology_clinic import spreadsheets
from radiology_clinic.appointments import read_every_row
from radiology_clinic.no_show.assessment import calibration_figure
from radiology_clinic.no_show.fitting import fit_model
from radiology_clinic.no_show.history import read_history
from radiology_clinic.no_show.model import load_model
from radiology_clinic.reader.answers import Reading, answers_in
from radiology_clinic.reader.formats import Source, path_of
from radiology_clinic.reader.profile import open_profile
from radiology_clinic.reader.sheet import Sheet
from radiology_env.support.charts import check_picture, save_picture
from radiology_env.support.files import PathLike, check_output, together


@dataclasses.dataclass(frozen=True, kw_only=True)
class NoShowFit:
    """How well a model predicts the latest rows from those before them. docs/clinic.md has the method.

    Attributes:
        rows_left_out: How many, by reason. `left_out` names them.
        split: How the test rows were chosen.
        auc: On the test rows; None if they all had one outcome.
        brier_one_rate: The Brier score of `earlier_rate` for everyone.
        calibration: The rows, and their predicted and observed rate, in groups by risk.
        inverse_penalty: The regression's C.
        notes: How the file was read.
        files: The model and the calibration plot.
    """

    rows_used: int
    rows_left_out: dict[str, int]
    no_show_rate: float
    split: str
    test_rows: int
    auc: float | None
    auc_without_record: float | None = None
    auc_without_same_day: float | None = None
    brier: float
    brier_one_rate: float
    observed_rate: float
    mean_predicted: float
    earlier_rate: float
    better_than_one_rate: bool
    drifted: bool
    calibration: list[dict[str, float]]
    inverse_penalty: float
    predictors: list[str]
    columns_left_out: dict[str, str]
    main_effects: list[str]
    warnings: list[str]
    left_out: list[str]
    notes: list[str]
    files: list[Path]


@dataclasses.dataclass(frozen=True, kw_only=True)
class NoShowRisks:
    """Each patient's risk.

    Attributes:
        rows: Where each lies in the list, as a spreadsheet numbers its rows.
        notes: How the list was read, and any doubts.
    """

    rows: list[int]
    no_show_probability: list[float]
    notes: list[str]
    _sheet: Sheet = dataclasses.field(repr=False, compare=False)

    def to_csv(self) -> str:
        """The list with its risks, in which no cell can be taken for a formula."""
        return spreadsheets.to_csv(self._sheet.with_columns(no_show_probability=self.no_show_probability))


def fit_no_show(
    history: Source,
    *,
    outcome: str,
    out: PathLike,
    include: Sequence[str] = (),
    exclude: Sequence[str] = (),
    plot: PathLike | None = None,
    seed: int = 0,
    **reading: Unpack[Reading],
) -> NoShowFit:
    """Fit each patient's no-show risk, and report how well it works.

    Args:
        history: Past appointments, a row each: a file or a data frame.
        outcome: The column that says who came.
        out: The JSON file for the model.
        include: The only predictors to use.
        exclude: Predictors to leave out.
        plot: The calibration plot; by default beside the model.
        seed: For the split of a history without dates.
        reading: The command's flags for columns, statuses and dates, as keywords.
    """
    profile = reading.get("profile")
    out = Path(out)
    plot = Path(plot or out.with_name(f"{out.stem}-calibration.png"))
    check_output(out, [path_of(history), profile])
    check_picture(plot, [path_of(history), profile, out])
    past = read_history(history, outcome, answers_in(reading), profile=open_profile(profile))
    model, report = fit_model(past, include, exclude, seed)
    with together():
        model.save(out)
        save_picture(calibration_figure(report), plot)
    table = past.table
    table.keep_answers()
    left_out = [f"{count:,} {reason} ({rows})" for reason, (count, rows) in table.left_out.items()]
    notes = [table.describe_columns(with_unused=False), *table.notes]
    return NoShowFit(**report, left_out=left_out, notes=notes, files=[out, plot])


def predict_no_show(
    appointments: Source,
    *,
    model: PathLike,
    out: PathLike | None = None,
    history: Source | None = None,
    day: str | None = None,
    **reading: Unpack[Reading],
) -> NoShowRisks:
    """Give each patient on a list a no-show probability.

    Args:
        appointments: A row an appointment: a file or a data frame.
        model: The file that `fit_no_show` wrote.
        out: A .csv or .xlsx file for a copy of the list with the risks.
        history: Past appointments, for the patients' records.
        day: The one day to take, like "2026-03-31".
        reading: The command's flags for columns and dates, as keywords.
    """
    if out:
        spreadsheets.check_output(
            Path(out), [path_of(appointments), model, path_of(history), reading.get("profile")]
        )
    listed = read_every_row(appointments, reading, day, load_model(model))
    table, risks = listed.table, listed.risks(history=history).tolist()
    if out:
        spreadsheets.save(table.sheet.with_columns(no_show_probability=risks), Path(out))
    table.keep_answers()
    notes = [table.describe_columns(), *table.account()]
    return NoShowRisks(
        rows=table.sheet.rows.tolist(), no_show_probability=risks, notes=notes, _sheet=table.sheet
    )
