"""The figures beside the picture: gate, speed, fix, bus load and deadline margin."""

from collections import defaultdict, deque
from functools import cache
from typing import Any, Literal, NamedTuple

from hil.ipc.entries import Answer, Cycle, Entry, Event, Frame
from hil.judging.logs.traffic import FD_FLAG
from hil.judging.record.header import Header
from hil.judging.timing.failures import is_failure
from hil.judging.timing.load import frame_seconds
from hil.judging.timing.run import bitrates_of
from rigs.world.scenario import KMH

Tone = Literal["plain", "good", "warning", "bad"]

_WINDOW_S = 1.0
_FULL, _FILLING = 0.8, 0.5  # of a bus
_THIN_MARGIN = 0.25  # of the deadline
_CHARACTERS = 300
_GATE: dict[str, Tone] = {"engaged": "good", "stopping": "warning", "released": "plain"}
_FIXES: dict[str, tuple[str, Tone]] = {
    "rtk_fixed": ("RTK fixed", "good"),
    "rtk_float": ("RTK float", "warning"),
    "dgps": ("DGPS", "warning"),
    "single": ("single point", "warning"),
}

_seconds = cache(frame_seconds)


class Gauge(NamedTuple):
    label: str
    value: str
    note: str = ""
    tone: Tone = "plain"


class _Past(NamedTuple):
    time: float
    margin: float | None
    missed: int
    busy: dict[str, float]  # by channel, since the start


class Gauges:
    def __init__(self, header: Header) -> None:
        self.cycle: Cycle | None = None
        self._header = header
        self._bitrates = bitrates_of(header)
        self._busy = defaultdict[str, float](float)
        self._past: deque[_Past] = deque()
        self._answered: dict[int, float] = {}
        self._misses = 0
        self._controller_failed = False  # a malformed plan or a crash, which is no missed deadline
        self._last: dict[str, Event] = {}

    def see(self, entries: list[Entry]) -> None:
        for entry in entries:
            if isinstance(entry, Frame):
                if not entry.error and (bitrate := self._bitrates.get(entry.channel)):
                    size = len(entry.data) | FD_FLAG * entry.fd
                    self._busy[entry.channel] += _seconds(size, entry.extended, bitrate)
            elif isinstance(entry, Cycle):
                self._count(entry)
            elif isinstance(entry, Answer) and not entry.late:
                self._answered[entry.number] = entry.time
            elif isinstance(entry, Event):
                self._last[entry.kind] = entry
                self._controller_failed |= is_failure(entry)

    def read(self) -> dict[str, Any]:
        assert self.cycle
        gauges = [self._gate(self.cycle), _speed(self.cycle), self._fix(), *self._loads(), self._margin()]
        return {"gauges": [gauge._replace(note=gauge.note[:_CHARACTERS])._asdict() for gauge in gauges]}

    def _count(self, cycle: Cycle) -> None:
        """In lockstep an answer takes no time on the run's clock, so its compute time counts."""
        answered, took = self._answered.pop(cycle.number, None), cycle.compute
        if answered is not None:
            took = max(answered - cycle.time, took or 0.0)
        missed = ((cycle.missed and not self._controller_failed) + cycle.skipped) * cycle.asked
        self._misses += missed
        margin = None if took is None else self._header.deadline_s - took
        self._past.append(_Past(cycle.time, margin, missed, dict(self._busy)))
        while cycle.time - self._past[0].time > _WINDOW_S + 1e-6:
            self._past.popleft()
        self.cycle = cycle

    def _gate(self, cycle: Cycle) -> Gauge:
        if stop := self._last.get("stop"):
            return Gauge("Gate", cycle.state, f"{stop.name}: {stop.detail}", "bad")
        return Gauge("Gate", cycle.state, "", _GATE.get(cycle.state, "plain"))

    def _fix(self) -> Gauge:
        if not (event := self._last.get("fix")):
            return Gauge("Fix", "none yet", "", "warning")
        value, tone = _FIXES.get(event.name, (event.name.removeprefix("gnss_").replace("_", " "), "bad"))
        return Gauge("Fix", value, event.detail, tone)

    def _loads(self) -> list[Gauge]:
        first, last = self._past[0], self._past[-1]
        gauges = []
        for channel in self._bitrates:
            label = f"Load on {channel[:_CHARACTERS]}"
            if last.time <= first.time:
                gauges.append(Gauge(label, "–"))
                continue
            load = (last.busy.get(channel, 0.0) - first.busy.get(channel, 0.0)) / (last.time - first.time)
            tone: Tone = "bad" if load > _FULL or not load else "warning" if load > _FILLING else "good"
            gauges.append(
                Gauge(label, f"{100 * load:.0f} %", "the last second, with the most stuff bits", tone)
            )
        return gauges

    def _margin(self) -> Gauge:
        label, deadline = "Deadline margin", self._header.deadline_s
        total = f"{self._misses:,} unanswered in all"
        if missed := sum(past.missed for past in self._past):
            return Gauge(label, "missed", f"{missed} in the last second; {total}", "bad")
        least = min((past.margin for past in self._past if past.margin is not None), default=None)
        if least is None:
            return Gauge(label, "–", f"the controller is not being asked; {total}")
        tone: Tone = "good" if least > _THIN_MARGIN * deadline else "warning"
        return Gauge(
            label, f"{least * 1e3:.1f} ms", f"of {deadline * 1e3:g}, the last second's least; {total}", tone
        )


def _speed(cycle: Cycle) -> Gauge:
    if not (seen := cycle.observation):
        return Gauge("Speed", "–", "no pose yet", "warning")
    value, place = f"{abs(seen.ego.vx) / KMH:.0f} km/h", f"t = {seen.t:.1f} s, s = {cycle.s:.0f} m"
    if cycle.pose_good:
        return Gauge("Speed", value, place)
    return Gauge("Speed", value, f"{place}; the pose is dead-reckoned", "warning")
