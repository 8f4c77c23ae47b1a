"""A user's table while it is read: what counts so far, what was left out and why, and what must be asked."""

import contextlib
import dataclasses
from collections.abc import Collection, Iterator, Mapping

from radiology_clinic.reader import dates, filters, values, words
from radiology_clinic.reader.answers import Answers
from radiology_clinic.reader.formats import Source
from radiology_clinic.reader.layout import read_sheet
from radiology_clinic.reader.profile import Profile, overlay
from radiology_clinic.reader.questions import Flag, OpenQuestions, Question, choice, quote
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError


class Table:
    """Rows go only through `leave_out`, so that `account` covers the whole file.

    Attributes:
        columns: By the part that each plays.
        used: Other columns that were read, and as what.
        settled: The columns that need no question, or have one.
        rows: Arrays that stay aligned with the rows, by name.
    """

    def __init__(
        self,
        source: Source,
        what: str,
        answers: Answers,
        usual_names: Mapping[str, str],
        *,
        headings: Collection[str],
        earlier: Mapping[str, str | None] | None = None,
        profile: Profile | None = None,
    ) -> None:
        """`headings` give the header away.

        `earlier` has the columns of the file that a model was fitted on.
        """
        kept = (profile and profile.sections.get(what)) or Answers()
        self.what, self._profile, self.answers = what, profile, overlay(kept, answers)
        if unfit := sorted(answers.columns.keys() - usual_names.keys()):
            raise InputError(f"A {what} has no use for the argument {unfit[0]!r}. Leave it out.")
        self.zone = dates.clinic_zone(self.answers.time_zone) if self.answers.time_zone else None
        given = self.answers.columns
        self.sheet, self.notes = read_sheet(source, what, [*headings, *given.values()], self.answers)
        self.rows_read = len(self.sheet)
        self.left_out: dict[str, tuple[int, str]] = {}
        self.rows: dict[str, Array] = {}
        self.used: dict[str, str] = {}
        self.questions: list[Question] = []
        self.ignored = {
            self.sheet.column(name)
            for name in self.answers.ignore
            if name in answers.ignore or self.sheet.find([name])
        }
        self.settled = set(self.ignored)
        # "none" says that no column plays the part.
        named = {part: name for part, name in given.items() if name != "none" or self.sheet.find([name])}
        self.columns = {part: self.sheet.column(name) for part, name in named.items()}
        for part, names in usual_names.items():
            taken = set(map(values.fold, (*self.ignored, *(self.columns[each] for each in named))))
            candidates = [(earlier or {}).get(part), *names.split()]
            free = (name for name in candidates if name and values.fold(name) not in taken)
            if part not in given and (found := self.sheet.find(free)):
                self.columns[part] = found
        self._ask_which_sheets()
        self._filter(kept)
        self._watch_ignored(kept, answers)

    def __len__(self) -> int:
        return len(self.sheet)

    def leave_out(self, chosen: Array, reason: str, showing: str | None = None) -> None:
        if chosen.any():
            count, named = self.left_out.get(reason, (0, ""))
            rows = self.sheet.name_rows(chosen, 5 if self.rows_read > 500 else 50, showing)
            self.left_out[reason] = count + int(chosen.sum()), f"{named}; {rows}" if named else rows
            self.sheet = self.sheet.take(~chosen)
            self.rows = {name: array[~chosen] for name, array in self.rows.items()}

    def ask(self, column: str | None, text: str, *flags: Flag, doubtful: Collection[str] = ()) -> None:
        """The rows with a `doubtful` text are set aside, so that later questions are not about them."""
        self.questions.append(Question(f"Column {column!r} {text}" if column else text, flags))
        if column:
            self.settled.add(column)
            if not (rows := self.sheet.holds(column, doubtful)).all():
                self.leave_out(rows, "in doubt")

    @contextlib.contextmanager
    def asking(self) -> Iterator[None]:
        """Ends by raising every question. They come before an error, which an answer may take away."""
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
        """Once the command has done its work with them."""
        if self._profile and self._profile.keep(self.what, self.answers):
            self.notes.append(f"Kept the answers in {self._profile.path}.")

    def open_columns(self) -> list[str]:
        return [column for column in self.sheet.cells if column not in self.settled]

    def unused_columns(self) -> list[str]:
        used = {*self.columns.values(), *self.used, self.sheet.origin}
        return [column for column in self.sheet.cells if column not in used]

    def describe_columns(self, with_unused: bool = True) -> str:
        parts = [f"{part.replace('_', ' ')} from {column!r}" for part, column in self.columns.items()]
        others = {column: use for column, use in self.used.items() if column not in self.columns.values()}
        for use in dict.fromkeys(others.values()):
            parts.append(f"{use} from {' and '.join(repr(each) for each in others if others[each] == use)}")
        unused = self.unused_columns() if with_unused else []
        return (
            f"Read {', '.join(parts) or 'no column under a usual name'}."
            + f" Ignored {quote(unused, len(unused))}." * bool(unused)
        )

    def counts_left_out(self) -> dict[str, int]:
        return {reason: count for reason, (count, _) in self.left_out.items()}

    def account(self) -> list[str]:
        return [
            f"Used {len(self):,} of {self.rows_read:,} rows.",
            *(f"Left out {count:,} as {reason}: {rows}." for reason, (count, rows) in self.left_out.items()),
            *self.notes,
        ]

    def _ask_which_sheets(self) -> None:
        if self.sheet.origin and not self.answers.sheets:
            names = quote(self.sheet.distinct(self.sheet.origin)[0])
            text = (
                f"There are several sheets of appointments: {names}. Choose with --sheet NAME, which may be "
                "repeated, or take --sheet all."
            )
            self.ask(None, text, ("--sheet", "all"))

    def _filter(self, kept: Answers) -> None:
        found = filters.resolve(self.sheet, self.answers, kept, self.columns)
        self.answers = dataclasses.replace(
            self.answers,
            where={each.column: each.kept for each in found if each.kept},
            where_not={each.column: each.dropped for each in found if each.dropped},
        )
        for each in found:
            self.used[each.column] = "the choice of rows"
            self.notes += each.remarks
            self.settled |= {each.column} if each.settles else set()
            self.leave_out(
                self.sheet.holds(each.column, each.leaves_out), f"not wanted by their {each.column!r}"
            )
        for each in found:
            if new := [text for text in self.sheet.distinct(each.column)[0] if text in each.new]:
                self.ask(each.column, *filters.about_new(each.column, new), doubtful=new)
        if not len(self):
            said = " ".join(remark for each in found for remark in each.remarks)
            raise InputError(
                f"No row of {self.sheet.path} is left by --where and --where-not. {said or 'Check them.'}"
            )

    def _watch_ignored(self, kept: Answers, today: Answers) -> None:
        """That all of a column's few values count says nothing of a new one."""
        met = {}
        for column in self.ignored:
            texts, earlier = self.sheet.distinct(column)[0], kept.met.get(column, [])
            new = [text for text in texts if values.label(text) not in map(values.label, earlier)]
            if earlier and new and values.fold(column) not in map(values.fold, today.ignore):
                text = (
                    f"has {quote(new)}, which the profile has not met. If all count, give --ignore again; "
                    "or choose with --where."
                )
                self.ask(column, text, ("--where", choice(column)))
            sorts_rows = words.heading_kind(column) in (
                None,
                "status",
                "class",
                "room",
                "modality",
                "scanner",
            )
            if earlier or (
                sorts_rows
                and len(texts) < min(13, len(self))
                and not any(dates.is_date(text) or dates.is_time(text) for text in texts)
            ):
                met[column] = earlier + new
        self.answers = dataclasses.replace(self.answers, met=met)
