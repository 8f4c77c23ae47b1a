"""Open the files of a waiting list, and tell a list of referrals from counts by band of wait."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import TypeAlias

import pandas as pd

from radiology_clinic.backlog import extract, returns
from radiology_clinic.reader import columns, table_kinds
from radiology_clinic.reader.answers import Reading, answers_in
from radiology_clinic.reader.formats import Source, path_of
from radiology_clinic.reader.profile import open_profile
from radiology_clinic.reader.table import Table
from radiology_env.support.errors import InputError
from radiology_env.support.files import PathLike

Sources: TypeAlias = Source | Sequence[Source]

_USUAL_NAMES = columns.REFERRALS | columns.COUNTS
_TELLING_PARTS = ("ordered", "date", "provider_code", "provider_name", "test_name", "band", "total")


@dataclasses.dataclass
class Files:
    """What the user's files hold, which is either referrals or counts.

    Attributes:
        referrals: As `extract.read_referrals` gives them, or None.
        counts: As `returns.read_counts` gives them, or None.
        doubts: What is odd in the files, and what was done about it.
        tables: The files, which account for their rows.
    """

    referrals: pd.DataFrame | None
    counts: pd.DataFrame | None
    doubts: list[str]
    tables: list[Table]

    def notes(self) -> list[str]:
        """Keep the answers in any profile, and say what was read from each file."""
        notes = []
        for table in self.tables:
            table.keep_answers()
            lines = [_describe_columns(table), *table.account()]
            if len(self.tables) > 1:
                lines = [f"{table.sheet.path}: {' '.join(lines)}"]
            notes += lines
        return notes


def as_list(sources: Sources | None) -> list[Source]:
    """Return one source, several or none as a list."""
    if sources is None:
        return []
    if isinstance(sources, list | tuple):
        return list(sources)
    return [sources]


def input_paths(sources: Sources | None, reading: Reading) -> list[PathLike | None]:
    """Return the files that no output may replace."""
    return [*map(path_of, as_list(sources)), reading.get("profile")]


def read_files(sources: Sources, test: str | None, reading: Reading, provider: str | None = None) -> Files:
    """Read the files, which must all be of one kind."""
    if not as_list(sources):
        raise InputError("Give at least one file: an extract of referrals, or counts by band of wait.")
    tables = [_open_table(source, reading) for source in as_list(sources)]
    kinds = {returns.has_bands(table) for table in tables}
    if len(kinds) > 1:
        raise InputError(
            "Some of the files hold referrals, and some hold counts by band. Give only one kind."
        )
    doubts: list[str] = []
    if kinds == {True}:
        counts = [returns.read_counts(_with_only(table, columns.COUNTS), test) for table in tables]
        return Files(None, pd.concat(counts, ignore_index=True), doubts, tables)
    if test is not None:
        raise InputError("--test is for counts by band. Choose referrals with --where, as in modality=CT.")
    parts = [extract.read_referrals(_with_only(table, columns.REFERRALS), doubts) for table in tables]
    referrals = _joined(parts, doubts)
    if provider is not None:
        raise InputError("--provider is for counts by band. Choose referrals with --where, as in site=North.")
    return Files(referrals, None, doubts, tables)


def _open_table(source: Source, reading: Reading) -> Table:
    headings = [name for part in _TELLING_PARTS for name in _USUAL_NAMES[part].split()]
    profile = open_profile(reading.get("profile"))
    return Table(
        source, table_kinds.BACKLOG, answers_in(reading), _USUAL_NAMES, headings=headings, profile=profile
    )


def _with_only(table: Table, parts: dict[str, str]) -> Table:
    """Return the table, with only those of its columns that its kind of file uses."""
    needless = table.answers.columns.keys() - parts.keys()
    if needless:
        raise InputError(
            f"{table.sheet.path} is a kind of file that has no use for --{min(needless)}. Leave it out."
        )
    table.columns = {part: column for part, column in table.columns.items() if part in parts}
    return table


def _joined(parts: list[pd.DataFrame], doubts: list[str]) -> pd.DataFrame:
    """Return several files' referrals together. Of a referral that is in two, the later news counts."""
    if len(parts) == 1:
        return parts[0]
    referrals = pd.concat(sorted(parts, key=extract.last_day), ignore_index=True)
    if (referrals["id"] == "").all():
        spans = sorted((part["referred"].min(), part["referred"].max()) for part in parts)
        if any(later[0] <= earlier[1] for earlier, later in itertools.pairwise(spans)):
            raise InputError(
                "The files cover some of the same days and have no column such as 'Referral ID', so a "
                "referral might count twice. Give one extract of the whole period."
            )
    is_repeat = referrals.duplicated("id", keep="last") & (referrals["id"] != "")
    if is_repeat.any():
        doubts.append(f"{is_repeat.sum():,} referrals are in more than one file, and count once.")
    return referrals[~is_repeat]


def _describe_columns(table: Table) -> str:
    """Say what was read from which column, with a count in place of a long list of bands."""
    bands = [column for column, use in table.used.items() if use == "bands"]
    description = table.describe_columns()
    if not bands:
        return description
    return description.replace(" and ".join(map(repr, bands)), f"{len(bands)} columns")
