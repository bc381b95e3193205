"""The listening half of a test's bus: values, traces and expectations."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from dbc.errors import InputError
from dbc.message import Message
from dbc.values import Value, value_in
from hil.ipc.entries import Event
from hil.judging.record.signal_test import Check
from hil.run.signal_tests.plan import Plan, key_of, seconds
from hil.run.signal_tests.session import Session
from hil.testing.restbus.expectation import Wanted, trace_lines, want, with_trace
from hil.testing.restbus.watch import OUR_OWN, Finding, Watch, is_sound
from hil.testing.signal import Signal

_LEAD_IN_S = 0.1  # of a trace, at least
_FRESH_S = 1.0  # for a message whose period nobody gives


class Hearing:
    def __init__(self, plan: Plan, session: Session, folder: Path) -> None:
        self.folder = folder
        self._plan, self._session = plan, session
        self._said: set[str] = set()

    @property
    def now(self) -> float:
        """Seconds since the bus was opened, as in `trace` and the report."""
        return self._session.now()

    def __getitem__(self, name: str) -> Value:
        """What the test has set; or what the device last sent, which for a cyclic message must be recent."""
        __tracebackhide__ = True
        message, slot = self._plan.matrix.signal(name)
        if message.name in self._plan.matrix.simulated:
            return self._plan.contents(message.name).value(slot)
        watch, gap, began = self._watch(message), self._gap(message, 1) or _FRESH_S, self.now
        oldest = -math.inf if message.name in self._plan.on_events else began - gap
        if (value := watch.newest(slot, oldest, gap)) is None:
            what = "its multiplexer page" if slot.selectors else "it"
            raise AssertionError(
                f"{name} has no value: within {(self.now - began) * 1e3:.0f} ms,"
                f" no sound frame with {what} came{watch.only_ours()}"
            )
        return value

    def wait(self, ms: float) -> None:
        __tracebackhide__ = True
        until = self.now + seconds("wait", ms)
        self._session.wait(lambda: self._session.heard_until >= until)

    def trace(self, name: str) -> Signal:
        """Every value so far: of our own frames if we simulate the message, else of the device's.

        What only another bus of ours has sent can be looked at, but passes no check.
        """
        message, slot = self._plan.matrix.signal(name)
        if self._session.running:
            self.wait(0)
        session, key, refusal = self._session, key_of(message), ""
        side = session.sent if message.name in self._plan.matrix.simulated else session.heard
        if side is session.heard and not side[key] and session.made_up.get(key):
            side, refusal = session.made_up, f"no device has sent it, only {OUR_OWN}"
            self._tell(f"{name}: {refusal}")
        frames = [frame for frame in side[key][:] if is_sound(frame)]
        samples = [(f.time, float(value)) for f in frames if (value := value_in(slot, f.data)) is not None]
        times, values = np.array(samples, dtype=float).reshape(-1, 2).T
        paged = slot.selectors and frames and side is session.heard and message.name in self._plan.periods
        return Signal(name, slot.unit, times, values, frames[-1].time if paged else -math.inf, refusal)

    def expect(
        self,
        name: str,
        wanted: Wanted,
        *,
        within_ms: float,
        tolerance: float | None = None,
        since: float | None = None,
    ) -> float:
        """A sound frame of the device's brings this value in time. Returns after how many milliseconds."""
        __tracebackhide__ = True
        start = self.now if since is None else since
        if not 0 <= start <= self.now:
            raise InputError(f"since: give a time that has passed, such as `send` returns, not {since!r}")
        end = start + seconds("within_ms", within_ms, 0.001)
        title = f"is {{}} within {within_ms:g} ms"
        return (self._expect(name, wanted, tolerance, title, Watch.comes_to, start, end) or 0.0) * 1e3

    def expect_steady(
        self, name: str, wanted: Wanted, *, for_ms: float, tolerance: float | None = None
    ) -> None:
        """The message keeps coming, and every frame is sound and has this value."""
        __tracebackhide__ = True
        start, message = self.now, self._plan.matrix.signal(name)[0]
        if message.name not in self._plan.periods:
            raise InputError(
                f"{message.name} has no period, so it cannot be seen to keep coming; give period_ms="
            )
        end = start + seconds("for_ms", for_ms, 0.001)
        self._expect(name, wanted, tolerance, f"stays {{}} for {for_ms:g} ms", Watch.stays, start, end)

    def expect_silence(self, message: str, *, for_ms: float) -> None:
        """No frame of the message comes, sound or not, on a channel where something has been heard."""
        __tracebackhide__ = True
        start = self.now
        end = start + seconds("for_ms", for_ms, 0.001)
        passed, detail, _ = self._watch(self._plan.matrix.message(message)).is_silent(start, end)
        title = f"{message} is silent for {for_ms:g} ms"
        self._conclude(Check(start, end, title, message, passed, detail, silence=True), [])

    def _expect(
        self,
        name: str,
        wanted: Wanted,
        tolerance: float | None,
        title: str,
        judge: Callable[..., Finding],
        start: float,
        end: float,
    ) -> float | None:
        __tracebackhide__ = True
        message, slot = self._plan.matrix.signal(name)
        watch, (test, words, target) = self._watch(message), want(slot, wanted, tolerance)
        passed, detail, took = judge(watch, slot, test, start, end)
        title = f"{message.name}.{slot.name} {title.format(words)}"
        frames = watch.between(start - max(end - start, _LEAD_IN_S), math.inf)
        frames = frames or watch.between(-math.inf, start)[-1:]
        check = Check(start, end, title, message.name, passed, detail, took, target=target)
        lines = [] if passed else trace_lines(slot, frames, start, end)
        if not passed and message.name not in self._plan.periods and frames and frames[-1].time <= start:
            lines.append("To count an answer that comes before the call, write since=bus.send(...).")
        self._conclude(with_trace(check, slot, frames), lines)
        return took

    def _conclude(self, check: Check, lines: list[str]) -> None:
        __tracebackhide__ = True
        self._session.note(check)
        if not check.passed:
            heading = f"expected that {check.title}, but {check.detail}"
            raise AssertionError("\n".join([heading, *lines, f"Report: {self.folder / 'report.html'}"]))

    def _watch(self, message: Message) -> Watch:
        if message.name in self._plan.matrix.simulated:
            raise InputError(f"this test itself sends {message.name}, so expecting it would show nothing")
        self._tell(*self._plan.matrix.guesses[message.name])
        return Watch(self._session, message, partial(self._gap, message))

    def _gap(self, message: Message, frames: int) -> float | None:
        period = self._plan.periods.get(message.name)
        return period and self._plan.longest_gap(period * frames)

    def _tell(self, *texts: str) -> None:
        """In the report, and among pytest's warnings."""
        fresh = [text for text in texts if text not in self._said]
        self._said.update(fresh)
        for text in fresh:
            self._session.note(Event(self.now, "warning", "restbus", text))
        if fresh:
            warnings.warn("; ".join(fresh), stacklevel=2)
