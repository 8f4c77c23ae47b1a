"""A user's table while it is read: what counts so far, what was left out and why, and what must be asked."""

import contextlib
import dataclasses
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from radiology_clinic.reader import clocks, dates, filters, values, words
from radiology_clinic.reader.answers import Answers
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.layout import read_sheet
from radiology_clinic.reader.profile import Profile, overlay
from radiology_clinic.reader.questions import Flag, OpenQuestions, Question, choice, quote
from radiology_clinic.reader.table_kinds import TableKind
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError

# A column with more distinct values than this holds measures or free text, and not kinds of row.
MOST_KINDS = 12
# The kinds of heading under which values may sort rows into kinds. None is a heading that is not known.
_SORTING_HEADINGS = (None, "status", "class", "room", "modality", "scanner")

# A user can check each row that was left out of a day's list. In a long file, a few examples must do.
_LONG_FILE_ROWS = 500
_ROWS_NAMED_IN_SHORT_FILE = 50
_ROWS_NAMED_IN_LONG_FILE = 5


class LeftOut(NamedTuple):
    """The rows that were left out for one reason."""

    how_many: int
    named: str  # such as "rows 3, 4"


class Table:
    """A table that is being read. Rows go only through `leave_out`, so that `account` covers the whole file.

    Attributes:
        kind: The kind of file, such as a list or a log.
        answers: The user's answers, from today and from the profile.
        zone: The clinic's time zone, if the user gave one.
        sheet: The rows that still count.
        rows_read: How many rows there were before any was left out.
        rows: Arrays that stay aligned with the rows as some are left out, by name.
        offsets: For each column of times that has been read, how far its rows are ahead of UTC.
        columns: The column that plays each part, such as {"time": "Appt Time"}.
        used: Other columns that were read, and as what, such as {"tz": "zones"}.
        ignored: The columns that the user said to ignore.
        settled: The columns that need no question, or already have one.
        left_out: The rows that do not count, by the reason.
        notes: Remarks for the user.
        questions: What the user must answer before the table can be used.
    """

    def __init__(
        self,
        source: Source,
        kind: TableKind,
        answers: Answers,
        usual_names: Mapping[str, str],
        *,
        headings: Collection[str],
        earlier: Mapping[str, str | None] | None = None,
        profile: Profile | None = None,
    ) -> None:
        """Read a table, find its columns and apply the user's filters.

        Args:
            source: A file or a data frame.
            kind: The kind of file.
            answers: What the user said today.
            usual_names: The usual names of the column for each part, as in the module `columns`.
            headings: Names of columns, any one of which shows that a row may be the header.
            earlier: The columns of the file that a model was fitted on. They come before the usual names.
            profile: The user's stored answers.
        """
        self.kind = kind
        self._profile = profile
        stored = Answers()
        if profile is not None:
            stored = profile.sections.get(kind.name, stored)
        self.answers = overlay(stored, answers)
        needless = answers.columns.keys() - usual_names.keys()
        if needless:
            raise InputError(f"A {kind.name} has no use for the argument {min(needless)!r}. Leave it out.")
        self.zone = clocks.clinic_zone(self.answers.time_zone) if self.answers.time_zone else None

        all_headings = [*headings, *self.answers.columns.values()]
        self.sheet, self.notes = read_sheet(source, kind.name, all_headings, self.answers)
        self.rows_read = len(self.sheet)
        self.left_out: dict[str, LeftOut] = {}
        self.rows: dict[str, Array] = {}
        self.offsets: dict[str, Array] = {}
        self.used: dict[str, str] = {}
        self.questions: list[Question] = []
        self.ignored = self._find_ignored(answers)
        self.settled = set(self.ignored)
        self.columns = self._find_columns(usual_names, earlier or {})

        self._ask_which_sheets()
        self._apply_filters(stored)
        self._watch_ignored(stored, answers)

    def __len__(self) -> int:
        return len(self.sheet)

    def leave_out(self, chosen: Array, reason: str, showing: str | None = None) -> None:
        """Remove the rows of a mask, and record them for `account`.

        Args:
            chosen: Whether each row goes.
            reason: The end of "Left out 3 as ...", such as "cancelled".
            showing: A column whose text is shown beside each row's number.
        """
        if not chosen.any():
            return
        is_long = self.rows_read > _LONG_FILE_ROWS
        most = _ROWS_NAMED_IN_LONG_FILE if is_long else _ROWS_NAMED_IN_SHORT_FILE
        count = int(chosen.sum())
        named = self.sheet.name_rows(chosen, most, showing)
        before = self.left_out.get(reason)
        if before is not None:
            count += before.how_many
            named = f"{before.named}; {named}"
        self.left_out[reason] = LeftOut(count, named)
        self.sheet = self.sheet.take(~chosen)
        self.rows = {name: array[~chosen] for name, array in self.rows.items()}
        self.offsets = {column: array[~chosen] for column, array in self.offsets.items()}

    def ask(self, column: str | None, text: str, *flags: Flag, doubtful: Collection[str] = ()) -> None:
        """Add a question for the user. `asking` raises them all together.

        Args:
            column: The column in question, if there is one. It is not asked about again.
            text: The question. With a column, it continues a sentence that begins "Column 'name'".
            *flags: The likeliest answer.
            doubtful: Texts in the column. Their rows are set aside, so that later questions are not about
                them, unless that would leave no rows.
        """
        if not column:
            self.questions.append(Question(text, flags))
            return
        self.questions.append(Question(f"Column {column!r} {text}", flags))
        self.settled.add(column)
        in_doubt = self.sheet.holds(column, doubtful)
        if not in_doubt.all():
            self.leave_out(in_doubt, "in doubt")

    def has_asked_for(self, *flags: str) -> bool:
        """Return whether any open question suggests one of these flags, such as "--time-zone"."""
        return any(flag in flags for question in self.questions for flag, _ in question.flags)

    @contextlib.contextmanager
    def asking(self) -> Iterator[None]:
        """Gather the questions of a block, and raise them all as `OpenQuestions` at its end.

        They take the place of any `InputError` from the block, since an answer may make that error go away.
        """
        try:
            yield
        except OpenQuestions as more:
            self.questions += more.questions
        except InputError:
            if not self.questions:
                raise
        if self.questions:
            raise OpenQuestions(self.sheet.path, self.questions)

    def keep_answers(self) -> None:
        """Write the answers to the profile, if there is one. Call this once the command has done its work."""
        if self._profile and self._profile.keep(self.kind.name, self.answers):
            self.notes.append(f"Kept the answers in {self._profile.path}.")

    def mark_used(self, column: str, use: str) -> None:
        """Record that a column was read as `use`, such as "minutes", and so needs no question."""
        self.used[column] = use
        self.settled.add(column)

    def open_columns(self) -> list[str]:
        """Return the columns that may still need a question."""
        return [column for column in self.sheet.cells if column not in self.settled]

    def unused_columns(self) -> list[str]:
        """Return the file's columns from which nothing was read."""
        used = {*self.columns.values(), *self.used, self.sheet.origin}
        return [column for column in self.sheet.cells if column not in used]

    def describe_columns(self, with_unused: bool = True) -> str:
        """Say what was read from which column, such as "Read time from 'Appt Time'. Ignored 'DOB'."."""
        phrases = [f"{part.replace('_', ' ')} from {column!r}" for part, column in self.columns.items()]
        columns_by_use: dict[str, list[str]] = {}
        for column, use in self.used.items():
            if column not in self.columns.values():
                columns_by_use.setdefault(use, []).append(repr(column))
        for use, quoted in columns_by_use.items():
            phrases.append(f"{use} from {' and '.join(quoted)}")

        description = f"Read {', '.join(phrases)}." if phrases else "Found no column under a usual name."
        unused = self.unused_columns()
        if with_unused and unused:
            description += f" Ignored {quote(unused, most=len(unused))}."
        return description

    def counts_left_out(self) -> dict[str, int]:
        """Return how many rows were left out for each reason."""
        return {reason: rows.how_many for reason, rows in self.left_out.items()}

    def account(self) -> list[str]:
        """Return sentences that say what became of every row, followed by the notes."""
        sentences = [f"Used {len(self):,} of {self.rows_read:,} rows."]
        for reason, rows in self.left_out.items():
            sentences.append(f"Left out {rows.how_many:,} as {reason}: {rows.named}.")
        return sentences + self.notes

    def _find_ignored(self, today: Answers) -> set[str]:
        """Return the columns to ignore. One named today must exist, but one from the profile may be gone."""
        ignored = set()
        for name in self.answers.ignore:
            if name in today.ignore or self.sheet.find([name]):
                ignored.add(self.sheet.column(name))
        return ignored

    def _find_columns(
        self, usual_names: Mapping[str, str], earlier: Mapping[str, str | None]
    ) -> dict[str, str]:
        """Return the column for each part: the user's choice, or else the first free one of a known name."""
        columns = {}
        for part, name in self.answers.columns.items():
            # "none" says that no column plays the part, unless a column has that name.
            if name != "none" or self.sheet.find([name]):
                columns[part] = self.sheet.column(name)

        taken = {values.fold(column) for column in (*self.ignored, *columns.values())}
        for part, names in usual_names.items():
            if part in self.answers.columns:
                continue
            candidates = [earlier.get(part), *names.split()]
            found = self.sheet.find(name for name in candidates if name and values.fold(name) not in taken)
            if found:
                columns[part] = found
        return columns

    def _ask_which_sheets(self) -> None:
        """Ask which sheets count, if several have a table and the user has not chosen."""
        if self.sheet.origin and not self.answers.sheets:
            titles = quote(self.sheet.texts(self.sheet.origin))
            question = (
                f"There are several sheets of appointments: {titles}. Choose with --sheet NAME, which may be "
                "repeated, or give --sheet all to read them all."
            )
            self.ask(None, question, ("--sheet", "all"))

    def _apply_filters(self, stored: Answers) -> None:
        """Leave out the rows that --where and --where-not reject, and ask about values new to the profile."""
        resolved = filters.resolve(self.sheet, self.answers, stored, self.columns)
        self.answers = dataclasses.replace(
            self.answers,
            where={each.column: each.kept for each in resolved if each.kept},
            where_not={each.column: each.dropped for each in resolved if each.dropped},
        )
        for row_filter in resolved:
            column = row_filter.column
            self.used[column] = "the choice of rows"
            self.notes += row_filter.remarks
            if row_filter.settles:
                self.settled.add(column)
            unwanted = self.sheet.holds(column, row_filter.leaves_out)
            self.leave_out(unwanted, f"not wanted by their {column!r}")
        # Questions wait for all the filters, since one may remove the rows that have another's new values.
        for row_filter in resolved:
            self._ask_about_new_values(row_filter)
        if not len(self):
            remarks = " ".join(remark for row_filter in resolved for remark in row_filter.remarks)
            advice = remarks or "Check the values that you gave them."
            raise InputError(f"No row of {self.sheet.path} is left by --where and --where-not. {advice}")

    def _ask_about_new_values(self, row_filter: filters.Filter) -> None:
        """Ask about the values in a filtered column that the profile neither keeps nor leaves out."""
        column = row_filter.column
        new = [text for text in self.sheet.texts(column) if text in row_filter.new]
        if new:
            question = (
                f"has {quote(new)}, which the profile has not seen before. Keep such rows with --where, or "
                "leave them out with --where-not."
            )
            self.ask(column, question, ("--where-not", choice(column)), doubtful=new)

    def _watch_ignored(self, stored: Answers, today: Answers) -> None:
        """Remember the few values of each ignored column, and ask when a later file has a new one.

        A user who said that all of a column's values count has said nothing about a new value.
        """
        ignored_today = {values.fold(name) for name in today.ignore}
        met = {}
        for column in self.ignored:
            texts = self.sheet.texts(column)
            seen = stored.met.get(column, [])
            seen_labels = {values.label(text) for text in seen}
            new = [text for text in texts if values.label(text) not in seen_labels]
            if seen and new and values.fold(column) not in ignored_today:
                question = (
                    f"has {quote(new)}, which the profile has not seen before. If every row still counts, "
                    "give --ignore again. Otherwise choose rows with --where."
                )
                self.ask(column, question, ("--where", choice(column)))
            if seen or self._may_sort_rows(column, texts):
                met[column] = seen + new
        self.answers = dataclasses.replace(self.answers, met=met)

    def _may_sort_rows(self, column: str, texts: list[str]) -> bool:
        """Return whether a column has a few repeated values that may be statuses, classes or rooms."""
        if words.heading_kind(column) not in _SORTING_HEADINGS:
            return False
        if len(texts) > MOST_KINDS or len(texts) >= len(self):
            return False
        return not any(dates.is_date(text) or dates.is_time(text) for text in texts)
