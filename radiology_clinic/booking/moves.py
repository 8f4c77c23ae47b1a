"""A found book as changes to a list: whose time moves, and to when."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class AppointmentMove:
    """One appointment of a list, with its time before and after `book`.

    Attributes:
        row: Its row in the list, as a spreadsheet numbers them.
        patient: The patient's id, or else the appointment's id, or else the patient's name. It is None
            if the list has none of them.
        old_time: Its time in the list, like "08:15".
        new_time: Its time in the book that was found. It equals `old_time` if the appointment stays.
        no_show_probability: The patient's risk of not coming.
    """

    row: int
    patient: str | None
    old_time: str
    new_time: str
    no_show_probability: float
