"""Letting work stop at a safe point on Ctrl-C."""

import contextlib
import signal
import threading
from collections.abc import Iterator

# Ctrl-C, `kill`, and the closing of a terminal, which Windows lacks.
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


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


@contextlib.contextmanager
def holding_back_signals() -> Iterator[threading.Event]:
    """Let a short block end before Ctrl-C or `kill` takes effect. Yield an event that is set if one waits.

    As above, this does nothing outside the main thread, or to a signal that the program handles itself.
    """
    waiting = threading.Event()
    received: list[int] = []

    def hold_back(signal_number: int, frame: object) -> None:
        received.append(signal_number)
        if len(received) == 1:  # a second signal can come while the first holds the event's lock
            waiting.set()

    usual_handlers = {}
    try:
        if threading.current_thread() is threading.main_thread():
            for number in _STOP_SIGNALS:
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    usual_handlers[number] = signal.signal(number, hold_back)
        yield waiting
    finally:
        for number, handler in reversed(usual_handlers.items()):  # Ctrl-C's last, since it raises
            signal.signal(number, handler)
        for number in received:
            signal.raise_signal(number)
