"""Episodes of a waiting list in play, which the single and the vector environment share."""

import numpy as np

from radiology_env.support.arrays import Array, Booleans, Floats, Integers, Masks
from radiology_env.support.compiling import Pinned
from radiology_env.support.errors import whole_number
from radiology_env.waiting_list import features, kernels
from radiology_env.waiting_list.description import WaitingList
from radiology_env.waiting_list.rendering import Diary
from radiology_env.waiting_list.runs import keys_from, new_runs
from radiology_env.waiting_list.states import WaitingListState
from radiology_env.waiting_list.tables import slot_price, tabulate, usual_warm_up

DEFAULT_DAYS = 2_000
MAX_DAYS = 1_000_000_000
MAX_WARM_UP_DAYS = 1_000_000

_STEP = Pinned(kernels.step)
_WRITE_FIELDS = Pinned(kernels.write_fields)
_WRITE_MASKS = Pinned(kernels.write_masks)
_WRITE_FEATURES = Pinned(kernels.write_features)


class Episodes:
    """Several episodes of one list. The environments describe the arguments.

    Attributes:
        runs: The state of each episode.
        ended: Whether each has been cut, or has not begun.
    """

    def __init__(
        self,
        waiting_list: WaitingList,
        count: int,
        days: int,
        warm_up_days: int | None,
        observation: str,
        reward: str,
    ) -> None:
        if warm_up_days is None:
            warm_up_days = usual_warm_up(waiting_list)
        self.waiting_list = waiting_list
        self.days = whole_number("days", days, 1, MAX_DAYS)
        self.warm_up_days = whole_number("warm_up_days", warm_up_days, 0, MAX_WARM_UP_DAYS)
        self._table = tabulate(waiting_list)
        self._scales = features.scales_of(waiting_list)
        self._entry_count = features.entry_count(waiting_list)
        self._shows_counts = observation == "counts"
        self._slot_price = slot_price(self._table) if reward == "avoidable" else 0.0
        self._scratch = np.zeros((2, count), np.int32)
        self.runs = new_runs(self._table, count)
        self.ended: Booleans = np.ones(count, bool)

    def start(self, chosen: Integers, draws: Floats) -> None:
        """Start the episodes with these indices. A uniform draw for each decides its referrals."""
        self.redraw(chosen, draws)
        kernels.start(self._table, self.runs, chosen, self.warm_up_days)
        self.ended[chosen] = False

    def resume(self, chosen: Integers, draws: Floats, states: Integers) -> None:
        """Start the episodes with these indices from checked states."""
        self.redraw(chosen, draws)
        self.runs.states[chosen] = states
        self.runs.evenings[chosen] = 0
        self.ended[chosen] = False

    def redraw(self, chosen: Integers, draws: Floats) -> None:
        """Give these episodes new referrals from the next evening on."""
        self.runs.keys[chosen] = keys_from(draws)

    def play(self, actions: Integers) -> tuple[Floats, Booleans, int]:
        """Step the episodes that have not ended. Return a `Step`'s money and flags, and how many it ended."""
        money = np.empty((4, len(actions)))
        flags = np.empty((3, len(actions)), bool)
        ended = _STEP.call(
            self._table,
            self.runs,
            actions,
            self.days,
            self._slot_price,
            self.ended,
            self._scratch[0],
            money,
            flags,
        )
        return money, flags, ended

    def fields(self) -> Integers:
        """Return the states in a new array (fields, episodes)."""
        fields = np.empty(self.runs.states.shape[::-1], np.int32)
        _WRITE_FIELDS.call(self.runs.states, fields)
        return fields

    def masks(self, fields: Integers) -> Masks:
        """Return a new array (actions, episodes) of the feasible actions, given what `fields` returned."""
        masks = np.empty((self.waiting_list.horizon + 1, len(self.ended)), np.int8)
        _WRITE_MASKS.call(self._table, fields, self._scratch, masks)
        return masks

    def observations(self, fields: Integers) -> Array:
        """Return a new array with a row for each episode, given what `fields` returned."""
        if self._shows_counts:
            return fields.T.astype(np.int64)
        entries = np.empty((self._entry_count, len(self.ended)), np.float32)
        _WRITE_FEATURES.call(self._table, self._scales, fields, self._scratch, entries)
        return entries.T

    def state(self, index: int) -> WaitingListState:
        """Return one episode's state."""
        return WaitingListState(self.runs.states[index].tolist(), len(self.waiting_list.classes))

    def diary(self, index: int, cost: float) -> Diary:
        """Return what to draw of one episode, given its cost so far."""
        return Diary(self.waiting_list, self.state(index), int(self.runs.evenings[index]), cost)
