"""The kinds of file that the reader takes, and all that it treats differently among them."""

import dataclasses


@dataclasses.dataclass(frozen=True, kw_only=True)
class TableKind:
    """A kind of file. No property has a default, so that a new kind must state each.

    Attributes:
        name: What messages call it. It is also the key of its answers in a stored profile, so it is fixed.
        each_row_matters: Whether one wrong row spoils the result. If so, the reader also asks about faint
            signs that a row does not count or is at another time, which many rows would average out.
        may_name_half_days: Whether a column of words such as "morning" can say which times are PM.
        remarks_may_be_statuses: Whether a column of remarks can stand in for a missing status.
        may_have_no_ct: Whether a file with only other modalities is used as it is, as another clinic's.
    """

    name: str
    each_row_matters: bool
    may_name_half_days: bool
    remarks_may_be_statuses: bool
    may_have_no_ct: bool


LIST = TableKind(
    name="list",
    each_row_matters=True,
    may_name_half_days=True,
    remarks_may_be_statuses=False,
    may_have_no_ct=False,
)
HISTORY = TableKind(
    name="history",
    each_row_matters=False,
    may_name_half_days=False,
    remarks_may_be_statuses=True,
    may_have_no_ct=True,
)
LOG = TableKind(
    name="log",
    each_row_matters=False,
    may_name_half_days=False,
    remarks_may_be_statuses=True,
    may_have_no_ct=False,
)
BACKLOG = TableKind(
    name="waiting list",
    each_row_matters=False,
    may_name_half_days=False,
    remarks_may_be_statuses=False,
    may_have_no_ct=True,
)
