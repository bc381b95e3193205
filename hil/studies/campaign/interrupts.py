"""Ctrl-C, SIGTERM and SIGHUP in a sweep: they are noted, and raise only where that cuts nothing in half."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from types import FrameType

POLL_S = 0.1  # the longest wait between two calls of `check_interrupt`

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@dataclass
class _State:
    noting: bool = False
    raising: bool = False
    arrived: bool = False


_state = _State()


@contextmanager
def interrupts_noted(*, until_exit: bool = False) -> Iterator[None]:
    """A signal whose handler raises KeyboardInterrupt is only noted. Blocks may be nested.

    `until_exit` is for a process that ends with the block: the signals are then ignored, so that none of
    them can interrupt Python's own shutdown.
    """
    if _state.noting or threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers = {number: handler for number in _SIGNALS if callable(handler := signal.getsignal(number))}
    report_unraisable = sys.unraisablehook

    def drop_interrupt(unraisable: "sys.UnraisableHookArgs") -> None:  # as one that fell into a finalizer
        if unraisable.exc_type is not KeyboardInterrupt:
            report_unraisable(unraisable)

    try:
        _state.noting, sys.unraisablehook = True, drop_interrupt
        for number, handler in handlers.items():
            signal.signal(number, partial(_note, handler))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_IGN if until_exit else handler)
        sys.unraisablehook = report_unraisable
        _state.noting = _state.arrived = False


@contextmanager
def interruptible() -> Iterator[None]:
    """Within `interrupts_noted`: the first signal raises at once, for work that may be long."""
    try:
        _state.raising = True
        check_interrupt()
        yield
    except Exception:
        check_interrupt()  # some libraries turn a KeyboardInterrupt into an error of their own
        raise
    finally:
        _state.raising = False
    check_interrupt()  # and some swallow it


def check_interrupt() -> None:
    """Raise KeyboardInterrupt if a signal has been noted."""
    if _state.arrived:
        _state.raising = False
        raise KeyboardInterrupt


def _note(handler: Callable[[int, FrameType | None], object], number: int, frame: FrameType | None) -> None:
    try:
        handler(number, frame)
    except KeyboardInterrupt:
        _state.arrived = True
    if _state.raising:
        check_interrupt()
