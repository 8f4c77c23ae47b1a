"""Letting long work stop at a safe point on Ctrl-C."""

import contextlib
import signal
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def catching_ctrl_c() -> Iterator[threading.Event]:
    """Yield an event that the first Ctrl-C in this block sets. A second one interrupts as usual.

    The event is never set outside the main thread, which alone may handle a signal, or if the
    program has a handler of its own.
    """
    pressed = threading.Event()
    in_main_thread = threading.current_thread() is threading.main_thread()
    has_default_handler = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not (in_main_thread and has_default_handler):
        yield pressed
        return

    def on_first_press(signal_number: int, frame: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, on_first_press)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
