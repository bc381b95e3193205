"""The `bench` fixture's object: a rig to drive."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path
from typing import Any

from dbc.errors import InputError
from dbc.profiles.profile import Profile
from hil.ipc.entries import ClockName
from hil.ipc.protocol import PERIOD_S
from hil.loop.planning import openloop
from hil.run.bench.listening import listening, straight_pad
from hil.run.drive import Drive
from hil.run.processes.crew import Crew
from hil.run.request import Request
from hil.testing.cases import ScenarioCase, as_text
from hil.testing.live import LiveDrive, RigError
from hil.testing.run import Run
from hil.testing.waveforms import Waveform
from rigs.faults import parse_fault
from rigs.rig import Rig
from rigs.world.formats import open_scenario
from rigs.world.scenario import KMH

_PAD_SPARE_M = 5.0


@dataclass(frozen=True, kw_only=True)
class Station:
    """What all the tests of one pytest process share."""

    rig: Rig
    profile: Profile
    crew: Crew
    clock: ClockName
    controller: str
    model: Path | None
    arm: bool
    operator: Callable[[str], bool]


class Bench:
    """Each drive ends at rest, and keeps a run folder."""

    def __init__(
        self, station: Station, new_folder: Callable[[], Path], on_use: Callable[[Path], None] | None = None
    ) -> None:
        """`on_use` is given a run's folder as the drive begins, and whenever the finished run is read."""
        self.limits = station.profile.limits
        self.actuators = station.profile.actuators
        self.vehicle = station.profile.vehicle
        self._station = station
        self._new_folder = new_folder
        self._on_use = on_use
        self._drive: LiveDrive | None = None
        self._figures: list[dict[str, object]] = []
        self._broken = ""

    def drive(self, scenario: str | Path | ScenarioCase, **options: Any) -> Run:
        """Drive a built-in scenario or a file of any format to its end. The options are those of `start`."""
        __tracebackhide__ = True
        return self._start(scenario, live=False, **options).finish()

    def start(
        self,
        scenario: str | Path | ScenarioCase,
        *,
        settings: Mapping[str, object] | None = None,
        faults: Sequence[str] = (),
        seed: int = 0,
        controller: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        clock: ClockName | None = None,
    ) -> LiveDrive:
        """Begin a drive, to watch it and to inject faults on the way."""
        return self._start(
            scenario,
            live=True,
            settings=settings,
            faults=faults,
            seed=seed,
            controller=controller,
            parameters=parameters,
            clock=clock,
        )

    def open_loop(
        self,
        *,
        seconds: float,
        speed_kmh: float,
        steer: Waveform | None = None,
        accel: Waveform | None = None,
        faults: Sequence[str] = (),
        pad_width_m: float = 20.0,
    ) -> Run:
        """Reach `speed_kmh` on a straight pad, then play commands through the gate from t = 0.

        Without `steer` the car goes straight, and without `accel` it holds its speed.
        """
        __tracebackhide__ = True
        times = [step * PERIOD_S for step in range(math.ceil(seconds / PERIOD_S) + 1)]
        waveforms = {"steer": steer, "accel": accel}
        commands = {name: [float(wave(t)) for t in times] for name, wave in waveforms.items() if wave}
        gains = (PERIOD_S * min(self.limits.max_accel_mps2, each) for each in commands.get("accel", []))
        top_speed = max(
            accumulate(gains, lambda speed, gain: max(speed + gain, 0.0), initial=speed_kmh * KMH)
        )
        request = Request(
            scenario=straight_pad("open-loop", speed_kmh, top_speed * seconds + _PAD_SPARE_M, pad_width_m),
            rig=self._station.rig,
            controller=openloop.NAME,
            parameters=commands,
            clock=self._station.clock,
            duration=seconds,
        )
        return self._begin(request, faults).finish()

    def listen(self, seconds: float = 3.0) -> Run:
        """Record the standing car, sending nothing."""
        __tracebackhide__ = True
        return self._begin(listening(self._station.rig, seconds, self._station.clock), ()).finish()

    def _start(
        self,
        scenario: str | Path | ScenarioCase,
        *,
        live: bool,
        settings: Mapping[str, object] | None = None,
        faults: Sequence[str] = (),
        seed: int = 0,
        controller: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        clock: ClockName | None = None,
    ) -> LiveDrive:
        station = self._station
        if clock not in (None, "real", "lockstep"):
            raise InputError(f"clock '{clock}': give real or lockstep")
        name, given = (
            (scenario.path, scenario.settings) if isinstance(scenario, ScenarioCase) else (scenario, {})
        )
        request = Request(
            scenario=open_scenario(name, given | as_text(settings)),
            rig=station.rig,
            controller=controller or station.controller,
            model=station.model,
            parameters=parameters or {},
            clock=clock or station.clock,
            seed=seed,
            paced=live,
        )
        return self._begin(request, faults)

    def _begin(self, request: Request, faults: Sequence[str]) -> LiveDrive:
        self._stop_all()
        station, folder = self._station, self._new_folder()
        request = replace(
            request,
            faults=[parse_fault(text) for text in ([faults] if isinstance(faults, str) else faults)],
            out=folder,
            arm=station.arm,
            operator=station.operator,
        )
        self._drive = LiveDrive(Drive(request, station.crew), folder, self._on_use)
        if self._on_use:
            self._on_use(folder)
        return self._drive

    def _stop_all(self) -> list[dict[str, object]]:
        """The figures of every run so far. One that is still under way is ended with a safe stop.

        A recording takes megabytes, so it lives only as long as the test itself keeps the run.
        """
        if self._drive:
            self._figures.append(self._drive._end(InterruptedError)._figures())
            self._broken = self._broken or self._drive._unreported_error()
            self._drive = None
        return self._figures

    def _raise_if_broken(self) -> None:
        """A test that saw the car stop must not pass if that was because the rig broke, or was suspended."""
        if self._broken:
            raise RigError(self._broken)
