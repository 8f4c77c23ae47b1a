"""A base class for a log's columns, which are NumPy arrays of equal length."""

import dataclasses
from typing import Self

from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array, Booleans


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class AlignedColumns:
    """Arrays of one length, with an entry for each row. A subclass declares them as its fields."""

    def __len__(self) -> int:
        first_column = next(iter(vars(self).values()))
        return len(first_column)

    def take(self, chosen: Array) -> Self:
        """Return the rows that a mask or an array of positions chooses."""
        columns = {name: column[chosen] for name, column in vars(self).items()}
        return dataclasses.replace(self, **columns)

    def leave_out(self, table: Table, chosen: Booleans, reason: str) -> Self:
        """Return the rows that are not chosen, and leave the chosen ones out of `table` too.

        The table then has the same rows as the result, and records why the others were left out.
        """
        table.leave_out(chosen, reason)
        return self.take(~chosen)
