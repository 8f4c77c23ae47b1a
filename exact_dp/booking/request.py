"""What the caller of `find_book` asks for."""

import threading
from collections.abc import Iterable
from typing import Any, NamedTuple

from exact_dp.progress import Progress
from radiology_env import Policy


class Request(NamedTuple):
    """The arguments of `find_book`, which documents them, and the event that Ctrl-C sets."""

    max_per_period: int | None
    max_unserved: float | None
    closed: Iterable[Any]
    slot_minutes: int | None
    only_overbooked: bool
    ignore_risk: bool
    policy: Policy | None
    effort: float
    seed: int
    on_progress: Progress
    interrupted: threading.Event
