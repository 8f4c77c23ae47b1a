"""A waiting list's diary as text and as a picture."""

from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from radiology_env.base.rendering import FAINT, INK, INPATIENT_COLOUR, OUTPATIENT_COLOUR, Frame, font
from radiology_env.waiting_list.description import WaitingList
from radiology_env.waiting_list.states import WaitingListState
from radiology_env.waiting_list.tables import tabulate

_BOOKED_COLOUR = OUTPATIENT_COLOUR
_OVERTIME_COLOUR = INPATIENT_COLOUR

# The layout, in pixels.
_WIDTH = 640
_HEIGHT = 352
_LEFT = 24
_RIGHT = _WIDTH - _LEFT
_TOP_OF_BARS = 124
_FOOT_OF_BARS = 272
_LEAST_SLOT_HEIGHT = 6  # at which a day's slots are drawn apart

_MOST_LABELS = 15
_MOST_PRINTED = 40  # marks for a day's slots; beyond that, a mark stands for several
_LONGEST_LINE = 72


class Diary(NamedTuple):
    """All that is shown of one moment of a waiting list."""

    waiting_list: WaitingList
    state: WaitingListState
    evening: int
    cost: float

    def text(self) -> str:
        """Return a line for each day ahead, with # for a booked slot, + for overtime and . for a free one."""
        table = tabulate(self.waiting_list)
        marks_per_slot = min(1.0, _MOST_PRINTED / table.capacity.max(initial=1))
        lines = [f"Evening {self.evening + 1}", self._to_book()]
        for ahead, booked in enumerate(self.state.booked, 1):
            regular = table.regular[self.state.day, ahead]
            slots = {"#": min(booked, regular), "+": booked - regular, ".": regular - booked}
            marks = "".join(mark * round(count * marks_per_slot) for mark, count in slots.items())
            if regular == 0:
                marks = "shut"
            lines.append(f"Day {ahead:<4}{booked:>4} of {regular:<4} {marks}")
        lines.append(f"Cost so far: {self.cost:,.2f}")
        return "\n".join(lines) + "\n"

    def frame(self) -> Frame:
        """Return a picture with a bar for each day ahead, and a line at the next referral's target."""
        image = Image.new("RGB", (_WIDTH, _HEIGHT), "white")
        draw = ImageDraw.Draw(image)
        draw.text((_LEFT, 48), f"Evening {self.evening + 1}", INK, font(32), anchor="ls")
        draw.text((_LEFT, 80), self._to_book()[:_LONGEST_LINE], INK, font(17), anchor="ls")
        for ahead in range(1, self.waiting_list.horizon + 1):
            self._draw_day(draw, ahead)
        self._draw_target(draw)
        draw.text((_RIGHT, _FOOT_OF_BARS + 40), "Days ahead", INK, font(14), anchor="rs")
        draw.text((_LEFT, _HEIGHT - 20), f"Cost so far  {self.cost:,.2f}", INK, font(24), anchor="ls")
        return np.array(image)

    def _to_book(self) -> str:
        counts = zip(self.state.waiting, self.waiting_list.classes, strict=True)
        return "To book: " + ", ".join(f"{count} {each.name}" for count, each in counts if count)

    def _end_of_day(self, ahead: float) -> float:
        """Return the x at which the bar of this day ahead ends."""
        return _LEFT + (_RIGHT - _LEFT) * ahead / self.waiting_list.horizon

    def _draw_day(self, draw: ImageDraw.ImageDraw, ahead: int) -> None:
        """Draw one day's free, booked and overtime slots, with its number under them."""
        table = tabulate(self.waiting_list)
        slot_height = (_FOOT_OF_BARS - _TOP_OF_BARS) / table.capacity.max(initial=1)
        left = self._end_of_day(ahead - 0.9)
        right = self._end_of_day(ahead - 0.1)
        regular = table.regular[self.state.day, ahead]
        booked = self.state.booked[ahead - 1]
        for slots, colour in (
            (regular, FAINT),
            (booked, _OVERTIME_COLOUR),
            (min(booked, regular), _BOOKED_COLOUR),
        ):
            if slots > 0:
                draw.rectangle((left, _FOOT_OF_BARS - slots * slot_height, right, _FOOT_OF_BARS), colour)
        if slot_height >= _LEAST_SLOT_HEIGHT:
            for slot in range(1, max(regular, booked)):
                y = _FOOT_OF_BARS - slot * slot_height
                draw.line([(left, y), (right, y)], "white", width=2)
        label_every = -(-self.waiting_list.horizon // _MOST_LABELS)
        if (ahead - 1) % label_every == 0:
            draw.text(((left + right) / 2, _FOOT_OF_BARS + 6), str(ahead), INK, font(14), anchor="mt")

    def _draw_target(self, draw: ImageDraw.ImageDraw) -> None:
        referral_class = int(np.flatnonzero(self.state.waiting)[0])
        x = self._end_of_day(tabulate(self.waiting_list).target[referral_class])
        draw.line([(x, _TOP_OF_BARS - 24), (x, _FOOT_OF_BARS)], INK, width=2)
        label = f"Target for {self.waiting_list.classes[referral_class].name}"
        if x < _WIDTH / 2:
            draw.text((x + 6, _TOP_OF_BARS - 10), label, INK, font(14), anchor="ls")
        else:
            draw.text((x - 6, _TOP_OF_BARS - 10), label, INK, font(14), anchor="rs")
