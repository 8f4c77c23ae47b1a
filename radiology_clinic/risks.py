"""The functions behind `no-show fit` and `no-show predict`, and their results."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from radiology_clinic.lists.appointments import read_every_row
from radiology_clinic.no_show.assessment import calibration_figure
from radiology_clinic.no_show.fitting import Report, fit_model
from radiology_clinic.no_show.history import History, read_history
from radiology_clinic.no_show.model import load_model
from radiology_clinic.output import spreadsheets
from radiology_clinic.reader.answers import Reading, answers_in
from radiology_clinic.reader.formats import Source, path_of
from radiology_clinic.reader.profile import open_profile
from radiology_clinic.reader.sheet import Sheet
from radiology_env.support.charts import check_picture, save_picture
from radiology_env.support.files import PathLike, check_output, keeping_edits


@dataclasses.dataclass(frozen=True, kw_only=True)
class NoShowFit:
    """The result of `fit_no_show`: how well a model predicts the latest rows from those before them.

    The scores are those of the test rows. The saved model is then fitted on every row. docs/clinic.md
    has the method.

    Attributes:
        rows_used: The number of appointments that were attended or missed.
        rows_left_out: The number of other rows, by the reason for leaving them out.
        no_show_rate: The share of the rows used that are no-shows.
        split: How the test rows were chosen, in words.
        test_rows: The number of test rows.
        auc: The area under the ROC curve: 0.5 is chance and 1 is perfect. It is None if the test rows
            all have the same outcome.
        auc_without_record: The AUC without the patients' earlier records, which is what to expect of
            predictions made with no history. It is None if the model uses no records.
        auc_without_same_day: The AUC without the appointments that were booked on the day, which a
            day-ahead plan never sees. It is None if the test rows have none.
        brier: The Brier score, which is the mean squared error of the risks. Lower is better.
        brier_one_rate: The Brier score of giving everyone `earlier_rate`.
        observed_rate: The no-show rate of the test rows.
        mean_predicted: The mean risk that was predicted for them.
        earlier_rate: The no-show rate of the rows before them.
        better_than_one_rate: Whether the model clearly beats one rate for everyone.
        drifted: Whether `observed_rate` differs from `earlier_rate` materially, and beyond chance.
        calibration: The test rows in groups of rising risk. Each has its number of "rows", and its
            "predicted" and "observed" rate.
        inverse_penalty: The regression's C. The smaller it is, the stronger the L2 penalty.
        predictors: The names of the columns and derived predictors that the model uses.
        columns_left_out: The reason why each other column is not used, by its name.
        main_effects: How the strongest predictors move the risk, in words.
        warnings: Reasons to doubt the model or the history.
        left_out: A line for each reason in `rows_left_out`, which names the rows.
        notes: How the history was read.
        files: The paths of the model and of the calibration plot.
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
    """The result of `predict_no_show`: a risk for each appointment on a list.

    Attributes:
        rows: Each appointment's row in the list, as a spreadsheet numbers them.
        no_show_probability: Each appointment's risk, in the same order.
        notes: How the list was read, and any doubts about the predictions.
    """

    rows: list[int]
    no_show_probability: list[float]
    notes: list[str]
    _sheet: Sheet = dataclasses.field(repr=False, compare=False)

    def to_csv(self) -> str:
        """Return the list as CSV text, with the risks in a column named no_show_probability.

        Text that a spreadsheet could take for a formula gets an apostrophe in front.
        """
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
    """Fit a model of each patient's no-show risk, save it, and report how well it works.

    The model is a penalised logistic regression. It learns from the history's own columns and, where
    they allow, from the weekday, the hour, the lead time and the patient's earlier record. Ids, free
    text and columns that give the outcome away are left out.

    Args:
        history: Past appointments, one to a row, as a file or a data frame.
        outcome: The name of the column that says who came.
        out: The JSON file to write the model to.
        include: The only predictors to use. By default, all that are suitable are used.
        exclude: Predictors to leave out, such as any that cannot be known the day before.
        plot: The .png, .svg or .pdf file for the calibration plot. By default it is beside the model.
        seed: Seeds the choice of test rows in a history that cannot be split by date.
        **reading: How to read the history. `help(radiology_clinic)` explains each keyword.
            `date`, `time`, `booked`, `patient` and `status` name columns. `missed`, `attended`,
            `cancelled` and `planned` give the file's own words for those outcomes. `where`, `where_not`
            and `ignore` say which rows count. The rest are `sheet`, `date_order`, `time_zone` and
            `profile`.

    Returns:
        A `NoShowFit` with the scores on the test rows, any warnings, and the paths of the two files.

    Raises:
        InputError: If the history cannot be read, leaves open which rows count, or has under 100 usable
            rows or under 10 of either outcome; if `include` or `exclude` has an unknown name; or if an
            output cannot be written or would overwrite an input.

    Example:
        In this synthetic history, only patients who had no reminder miss their appointments.

        >>> import tempfile
        >>> import pandas as pd
        >>> from radiology_clinic import fit_no_show
        >>> history = pd.DataFrame(
        ...     {"reminder": ["yes", "no", "no"] * 50, "status": ["attended", "attended", "no-show"] * 50}
        ... )
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit = fit_no_show(history, outcome="status", out=f"{folder}/model.json")
        >>> fit.rows_used, fit.test_rows, fit.predictors
        (150, 30, ['reminder'])
    """
    model_path = Path(out)
    plot_path = Path(plot) if plot else model_path.with_name(f"{model_path.stem}-calibration.png")
    profile_path = reading.get("profile")
    inputs = [path_of(history), profile_path]
    check_output(model_path, inputs)
    check_picture(plot_path, [*inputs, model_path])

    past = read_history(history, outcome, answers_in(reading), profile=open_profile(profile_path))
    model, report = fit_model(past, include, exclude, seed)

    with keeping_edits():
        model.save(model_path)
        save_picture(calibration_figure(report.scores.calibration), plot_path)
    past.table.keep_answers()
    return _describe_fit(past, report, [model_path, plot_path])


def _describe_fit(history: History, report: Report, files: list[Path]) -> NoShowFit:
    """Gather what is known about the history and the model into the public result."""
    table = history.table
    scores = report.scores
    return NoShowFit(
        rows_used=len(table),
        rows_left_out=table.counts_left_out(),
        no_show_rate=float(history.missed.mean()),
        split=report.split,
        test_rows=report.test_rows,
        auc=scores.auc,
        auc_without_record=report.auc_without_record,
        auc_without_same_day=report.auc_without_same_day,
        brier=scores.brier,
        brier_one_rate=scores.brier_one_rate,
        observed_rate=scores.observed_rate,
        mean_predicted=scores.mean_predicted,
        earlier_rate=scores.earlier_rate,
        better_than_one_rate=scores.better_than_one_rate,
        drifted=scores.drifted,
        calibration=[group._asdict() for group in scores.calibration],
        inverse_penalty=report.inverse_penalty,
        predictors=report.predictors,
        columns_left_out=report.columns_left_out,
        main_effects=report.main_effects,
        warnings=report.warnings,
        left_out=[f"{count:,} {reason} ({rows})" for reason, (count, rows) in table.left_out.items()],
        notes=[table.describe_columns(with_unused=False), *table.notes],
        files=files,
    )


def predict_no_show(
    appointments: Source,
    *,
    model: PathLike,
    out: PathLike | None = None,
    history: Source | None = None,
    day: str | None = None,
    **reading: Unpack[Reading],
) -> NoShowRisks:
    """Give each appointment on a list a no-show probability.

    Args:
        appointments: The appointments, one to a row, as a file or a data frame. They need the columns
            that the model was fitted on.
        model: The file that `fit_no_show` wrote.
        out: A .csv or .xlsx file in which to write a copy of the list with the risks.
        history: Past appointments, in which each patient's earlier record is looked up.
        day: The one day to take from the list, like "2026-03-31". By default every row is taken.
        **reading: How to read the list. `help(radiology_clinic)` explains each keyword.
            `date`, `time`, `booked` and `patient` name columns. `where`, `where_not` and `ignore` say
            which rows count. The rest are `sheet`, `date_order`, `time_zone` and `profile`.

    Returns:
        A `NoShowRisks` with each appointment's row and risk.

    Raises:
        InputError: If a file cannot be read or leaves a question open; if the list lacks a column that
            the model needs; if `history` is given to a model that uses no records; or if `out` cannot be
            written or would overwrite an input.

    Example:
        In this synthetic history, only patients who had no reminder miss their appointments.

        >>> import tempfile
        >>> import pandas as pd
        >>> from radiology_clinic import fit_no_show, predict_no_show
        >>> history = pd.DataFrame(
        ...     {"reminder": ["yes", "no", "no"] * 50, "status": ["attended", "attended", "no-show"] * 50}
        ... )
        >>> tomorrow = pd.DataFrame({"time": ["08:00", "08:15"], "reminder": ["yes", "no"]})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit = fit_no_show(history, outcome="status", out=f"{folder}/model.json")
        ...     risks = predict_no_show(tomorrow, model=f"{folder}/model.json")
        >>> risks.rows
        [2, 3]
        >>> [round(risk, 1) for risk in risks.no_show_probability]
        [0.0, 0.5]
    """
    if out:
        inputs = [path_of(appointments), model, path_of(history), reading.get("profile")]
        spreadsheets.check_output(Path(out), inputs)

    listed = read_every_row(appointments, reading, day, load_model(model))
    risks = listed.risks(history=history).tolist()

    table = listed.table
    if out:
        with keeping_edits():
            spreadsheets.save(table.sheet.with_columns(no_show_probability=risks), Path(out))
    table.keep_answers()
    return NoShowRisks(
        rows=table.sheet.rows.tolist(),
        no_show_probability=risks,
        notes=[table.describe_columns(), *table.account()],
        _sheet=table.sheet,
    )
