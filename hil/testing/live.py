"""A drive that is under way."""

import math
from collections.abc import Callable
from pathlib import Path

from hil.ipc.protocol import PERIOD_S
from hil.run.drive import Drive
from hil.testing.names import OfCycle, OfFrame, find_signal
from hil.testing.run import Run
from rigs.faults import parse_fault


class RigError(Exception):
    """The rig or the harness broke, so the test says nothing of the controller. pytest shows an error."""


class LiveDrive:
    """`drive["name"]` is a signal's newest value, NaN while there is none.

    On the lockstep clock time passes only inside `wait_until`, `finish` and `stop`.
    """

    def __init__(self, drive: Drive, folder: Path, on_use: Callable[[Path], None] | None) -> None:
        self._drive = drive.__enter__()
        self._folder = folder
        self._on_use = on_use
        self._run: Run | None = None
        self._stopped_by_the_test = False
        self._sources: dict[str, OfCycle | OfFrame] = {}
        self._asked: dict[str, float] = {}

    def __getitem__(self, name: str) -> float:
        if name not in self._sources:
            self._sources[name] = find_signal(name, self._drive.job.profile)
        source, recorder = self._sources[name], self._drive.recorder
        if isinstance(source, OfCycle):
            value = recorder.latest and source.read(recorder.latest)
        else:
            frame = recorder.frames.get(source.message.key)
            value = frame and source.read(frame)
        self._asked[name] = math.nan if value is None else float(value)
        return self._asked[name]

    def wait_until(self, condition: Callable[["LiveDrive"], object], *, timeout_s: float) -> None:
        """Fails if `condition(drive)` is not true within `timeout_s` on the run's clock."""
        __tracebackhide__ = True
        began, self._asked = self._now(), {}
        while not condition(self):
            waited = self._now() - began
            if not self._drive.running:
                raise AssertionError(
                    f"the run ended before the condition came true: {self._seen()}; {self.finish()}"
                )
            if waited >= timeout_s - PERIOD_S / 2:
                raise AssertionError(f"the condition is still false after {timeout_s:g} s: {self._seen()}")
            self._drive.advance(1)

    def inject(self, fault: str) -> None:
        """KIND[+DURATION] for now, or KIND@SECONDS[+DURATION]."""
        self._drive.inject(parse_fault(fault, timed=False))

    def finish(self) -> Run:
        """Let the drive go on to its end."""
        while self._drive.running:
            self._drive.advance()
        return self.stop()

    def stop(self) -> Run:
        """Bring the car to rest now, gently."""
        __tracebackhide__ = True
        run, self._stopped_by_the_test = self._end(None), True
        if run.verdict == "error":
            raise RigError(f"{'; '.join(self._drive.result.summary.errors)} ({run.folder / 'report.html'})")
        return run

    def _end(self, error: type[BaseException] | None) -> Run:
        if self._run is None:
            if not hasattr(self._drive, "result"):
                self._drive.__exit__(error)
            self._run = Run(self._drive.result, self._drive.job, self._folder, self._on_use)
        return self._run

    def _unreported_error(self) -> str:
        """What broke in a drive that the test left under way, and so never heard of. Empty if nothing did."""
        error = None if self._stopped_by_the_test else self._drive.result.recording.first("error")
        return f"{error.name}: {error.detail} ({self._folder / 'report.html'})" if error else ""

    def _now(self) -> float:
        latest = self._drive.recorder.latest
        return latest.time if latest else 0.0

    def _seen(self) -> str:
        asked = list(self._asked.items())
        values = [f"{name} is {value:.5g} {self._sources[name].unit}".rstrip() for name, value in asked]
        return f"{', '.join(values) or 'no signal was read'} at t = {self['t']:.3f} s"
