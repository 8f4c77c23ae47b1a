"""What a user can tell the reader. Each keyword is also a flag of the commands."""

import dataclasses
from collections.abc import Sequence
from typing import TypedDict, TypeVar

from radiology_clinic.reader.columns import Columns
from radiology_clinic.reader.sheet import FileOptions
from radiology_clinic.reader.statuses import StatusWords
from radiology_env.base.errors import one_of

Part = TypeVar("Part", Columns, FileOptions, StatusWords)


class Reading(TypedDict, total=False):
    # The names of columns, where they are not the usual ones.
    date: str | None
    time: str | None
    booked: str | None
    patient: str | None
    status: str | None
    probability: str | None
    # The file's own words for what became of an appointment.
    missed: str | Sequence[str] | None
    attended: str | Sequence[str] | None
    cancelled: str | Sequence[str] | None
    planned: str | Sequence[str] | None
    # What a file may leave open.
    sheet: str | None
    date_order: str | None


def split(reading: Reading) -> tuple[Columns, StatusWords, FileOptions]:
    for keyword in reading:
        one_of("argument", keyword, Reading.__annotations__)

    def part(kind: type[Part]) -> Part:
        names = [field.name for field in dataclasses.fields(kind)]
        given = {name: value for name, value in reading.items() if name in names and value is not None}
        if kind is StatusWords:
            given = {name: [value] if isinstance(value, str) else value for name, value in given.items()}
        return kind(**given)  # type: ignore[arg-type]

    return part(Columns), part(StatusWords), part(FileOptions)
