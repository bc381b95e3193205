"""Signals that end a run, and keeping them out of code that must not be cut in half."""

import os
import select
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_TERMINATING = (signal.SIGTERM, signal.SIGHUP)
_DEFERRED = (signal.SIGINT, *_TERMINATING, signal.SIGALRM)
_STANDARD_OUTPUTS = (1, 2)


@contextmanager
def termination_as_interrupt() -> Iterator[None]:
    """SIGTERM and SIGHUP raise KeyboardInterrupt, as Ctrl-C does.

    A signal that is ignored, as under nohup, or that has a handler already, is left alone. Only the first
    signal counts: a logout sends several at once, and the second must not cut the wind-down short.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    taken = [each for each in _TERMINATING if in_main_thread and signal.getsignal(each) == signal.SIG_DFL]
    process, interrupted = os.getpid(), False

    def interrupt(number: int, _frame: object) -> None:
        nonlocal interrupted
        __tracebackhide__ = True
        if os.getpid() != process:  # a forked child, which has no run to wind down
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        discard_lost_output()
        if not interrupted:
            interrupted = True
            raise KeyboardInterrupt(signal.Signals(number).name)

    for number in taken:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def discard_lost_output() -> None:
    """Where the terminal or the pipe's reader has gone, write to /dev/null from now on, and do not fail."""
    outputs = select.poll()
    for descriptor in _STANDARD_OUTPUTS:
        outputs.register(descriptor, 0)
    for descriptor, events in outputs.poll(0):
        if events & (select.POLLHUP | select.POLLERR):
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, descriptor)
            os.close(nowhere)


@contextmanager
def signals_deferred() -> Iterator[None]:
    """Python's handlers, which may raise, run when the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    arrived: list[int] = []
    handlers = {number: handler for number in _DEFERRED if callable(handler := signal.getsignal(number))}
    for number in handlers:
        signal.signal(number, lambda number, _: arrived.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for pending in dict.fromkeys(arrived):
            signal.raise_signal(pending)
