"""One message of the device's, and what can be expected of it. Only the frames' stamps tell the time."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from dbc.layout import Slot
from dbc.matrix.rotation import frames_per_turn
from dbc.message import Message
from dbc.values import Value, value_in
from hil.ipc.entries import Frame
from hil.judging.record.signal_test import AFTER_A_LOSS
from hil.run.signal_tests.session import Session

_IN_FLIGHT_S = 0.002  # from a frame's stamp until it can be read
_PROBLEMS = {"checksum": "a wrong checksum", "counter": "a bad counter", "length": "a wrong length"}

OUR_OWN = "the harness's own traffic (another bus of ours, or background load)"

Test = Callable[[Value], object]


class Finding(NamedTuple):
    passed: bool
    detail: str = ""
    took: float | None = None


def is_sound(frame: Frame) -> bool:
    return frame.problem in ("", AFTER_A_LOSS)


def problem_of(frame: Frame) -> str:
    return _PROBLEMS[frame.problem]


def _carries(frame: Frame, slot: Slot) -> bool:
    return is_sound(frame) and value_in(slot, frame.data) is not None


def _silence(times: list[float], allowed: float | None) -> str:
    """The longest stretch between these times in words, if it is too long."""
    gap, since = max((after - before, before) for before, after in pairwise(times))
    return _stretch(gap, since - times[0]) if allowed is not None and gap > allowed else ""


def _stretch(length: float, after: float) -> str:
    return f"for {length * 1e3:.1f} ms, after {after * 1e3:.1f} ms"


class Watch:
    """`gap_for(n)` is the longest that a thing may stay away which comes in every n-th frame of the message.

    It is None unless the message is cyclic.
    """

    def __init__(self, session: Session, message: Message, gap_for: Callable[[int], float | None]) -> None:
        self._session, self._message, self._gap_for, self._gap = session, message, gap_for, gap_for(1)
        self.frames = session.heard[message.frame_id, message.extended]

    def between(self, start: float, end: float) -> list[Frame]:
        return self.frames[self._after(start) : self._after(end)]

    def comes_to(self, slot: Slot, test: Test, start: float, end: float) -> Finding:
        at = self._first(start, end, lambda frame: self._counts(frame) and self._passes(frame, slot, test))
        if at is not None:
            return Finding(True, took=at.time - start)
        frames = self.between(start, end)
        values = [v for f in frames if self._counts(f) and (v := value_in(slot, f.data)) is not None]
        if values:
            detail = f"it was {values[-1]!r} at the end"
        elif not frames:
            detail = (
                f"no frame of {self._message.name} came" + " at all" * (not self.frames) + self.only_ours()
            )
        elif any(map(self._counts, frames)):
            detail = "no frame had the signal's multiplexer page"
        else:
            detail = "no frame counts"
        bad = Counter(problem_of(frame) for frame in frames if not is_sound(frame))
        return Finding(
            False, "; ".join([detail, *(f"{count} had {problem}" for problem, count in bad.items())])
        )

    def stays(self, slot: Slot, test: Test, start: float, end: float) -> Finding:
        def breaks(frame: Frame) -> bool:
            return not is_sound(frame) or (
                value_in(slot, frame.data) is not None and not self._passes(frame, slot, test)
            )

        if at := self._first(start, end, breaks):
            what = f"it was {value_in(slot, at.data)!r}" if is_sound(at) else f"a frame had {problem_of(at)}"
            return Finding(False, f"{what} after {(at.time - start) * 1e3:.1f} ms")
        frames = self.between(start, end)
        if not any(self._counts(frame) and value_in(slot, frame.data) is not None for frame in frames):
            return Finding(False, f"no frame with the signal came{self.only_ours()}")
        if silence := _silence([start, *(frame.time for frame in frames), end], self._gap):
            return Finding(False, f"{self._message.name} was silent {silence}")
        if slot.selectors and (silence := self._page_silence(slot, start, end)):
            return Finding(False, f"the multiplexer page of {slot.name} stayed away {silence}")
        return Finding(True)

    def is_silent(self, start: float, end: float) -> Finding:
        if at := self._first(start, end, lambda _: True):
            return Finding(False, f"a frame came after {(at.time - start) * 1e3:.1f} ms")
        if not any(list(self._session.heard.values())):
            heard = "nothing has been heard on this channel at all"
            if any(list(self._session.made_up.values())):
                heard = f"only {OUR_OWN} has been heard on this channel, and no device"
            return Finding(False, f"{heard}, so its silence shows nothing")
        return Finding(True)

    def newest(self, slot: Slot, oldest: float, patience: float) -> Value | None:
        """No older than `oldest`; else the next, if one comes within `patience` or its page's turn."""
        now = self._session.now()
        self._session.wait(lambda: self._session.heard_until >= now)
        found = next((f for f in reversed(self.between(oldest, math.inf)) if _carries(f, slot)), None)
        found = found or self._next_with(slot, now, patience)[0]
        return value_in(slot, found.data) if found else None

    def only_ours(self) -> str:
        """Words to add to a failure, if the harness itself sends the message."""
        if not self._session.made_up.get((self._message.frame_id, self._message.extended)):
            return ""
        words = f" from a device, only from {OUR_OWN}"
        if self._session.recording.header.wiring["interface"] != "hilbus":
            words += "; if the device forwards it from another channel, open this bus with forwarded=True"
        return words

    def _page_gap(self, slot: Slot) -> float:
        """The longest that the signal's page may stay away, by the other pages that have come so far."""
        payloads = (frame.data for frame in self.frames[:] if is_sound(frame))
        return self._gap_for(frames_per_turn(self._message, slot, payloads)) or 0.0

    def _next_with(self, slot: Slot, since: float, patience: float) -> tuple[Frame | None, float]:
        """The next frame with the signal, and until when it was awaited. Each new page lengthens the wait."""
        while True:
            found = self._first(since, since + patience, lambda frame: _carries(frame, slot))
            if found or (longer := self._page_gap(slot)) <= patience:
                return found, found.time if found else since + patience
            patience = longer

    def _page_silence(self, slot: Slot, start: float, end: float) -> str:
        """A page that has been away for long at the end may have stopped, so its next turn is awaited."""
        times = [start, *(frame.time for frame in self.between(start, end) if _carries(frame, slot))]
        if self._gap and end - times[-1] > self._gap:
            found, until = self._next_with(slot, times[-1], end - times[-1])
            if not found:
                return _stretch(until - times[-1], times[-1] - start)
            times.append(until)
        return _silence(times, self._page_gap(slot)) if self._gap else ""

    def _after(self, time: float) -> int:
        return bisect_right(self.frames, time, key=lambda frame: frame.time)

    def _first(self, start: float, end: float, wanted: Callable[[Frame], bool]) -> Frame | None:
        index = self._after(start)

        def complete() -> bool:
            return self._session.heard_until >= end + _IN_FLIGHT_S

        while True:
            self._session.wait(lambda: len(self.frames) > index or complete())  # noqa: B023
            last_look = complete()
            for frame in self.frames[index:]:
                index += 1
                if start < frame.time <= end and wanted(frame):
                    return frame
            if last_look:
                return None

    def _counts(self, frame: Frame) -> bool:
        """The very first frame of a cyclic message is fresh only if its counter is then seen to move."""
        if frame is not self.frames[0] or not (self._message.counter and self._gap and is_sound(frame)):
            return is_sound(frame)
        give_up = frame.time + self._gap
        self._session.wait(lambda: len(self.frames) > 1 or self._session.heard_until > give_up)
        return len(self.frames) > 1 and self.frames[1].problem != "counter"

    @staticmethod
    def _passes(frame: Frame, slot: Slot, test: Test) -> bool:
        value = value_in(slot, frame.data)
        return value is not None and bool(test(value))
