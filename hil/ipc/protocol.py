"""What the watcher, the gateway, the planner and the simulated car say to each other."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from dbc.profiles.profile import Message, Profile
from hil.ipc.entries import ClockName
from planner.controller import Vehicle
from rigs.faults import Fault
from rigs.rig import Channel, Rig
from rigs.world.scenario import Scenario

PERIOD_S = 0.02
BRAKE_CHECK_M = 5.0  # before the run-up
ROLLING_S = 2.0  # from a rolling start to s = 0: time to engage


def cycles_apart(command: Message) -> float:
    """What steers, drives or enables goes out every cycle; the rest at least as often as its period asks.

    Below 1 for a command that is wanted more often than the loop turns.
    """
    cycles = command.period_s / PERIOD_S
    if cycles < 1 - 1e-6:
        return cycles
    return 1 if command.quantities - {"gear_cmd"} else int(cycles + 1e-6)


class EcuWiring(NamedTuple):
    """Of a controller on the wire. Its channel is never among the job's rig's, which are the car's."""

    channel: Channel
    most_users: int
    cycle_s: float  # the longest that a question and its answer hold the bus
    frame_s: float  # and one frame of the set-up


@dataclass(frozen=True, kw_only=True)
class Job:
    """From the watcher: the drive, as each process needs it."""

    scenario: Scenario
    rig: Rig
    profile: Profile
    vehicle: Vehicle
    clock: ClockName
    seed: int
    controller: str
    model: Path | None
    parameters: dict[str, Any]
    parameters_source: str  # for error messages
    faults: tuple[Fault, ...]  # only those that happen in the receiving process
    shadow: bool
    driver: bool  # in shadow mode, the simulated person drives
    duration: float | None
    paced: bool
    together: bool  # one process holds the gateway, the simulated car and the controller
    brake_check: bool = False  # the drive begins with one
    planner_pid: int = 0  # for the gateway
    watcher_pids: tuple[int, ...] = ()  # for the gateway, which stops the car if one of them is suspended
    ecu: EcuWiring | None = None  # in place of a planner process

    @property
    def rolling(self) -> bool:
        """The car starts on the move. With a brake check, a simulated car rehearses a real one's run-up."""
        scenario, from_rest = self.scenario, self.rig.physical or self.shadow or self.brake_check
        return scenario.imported is not None and scenario.run_up_m > 0 and not from_rest

    @property
    def start_s(self) -> float:
        """Where the car starts."""
        if self.rolling:
            return -ROLLING_S * self.scenario.start_speed
        return -self.scenario.run_up_m - BRAKE_CHECK_M * self.brake_check

    def with_port(self, port: str | None) -> Self:
        """With the simulated receiver's serial port, if it has one."""
        gnss = self.rig.gnss.model_copy(update={"port": port or self.rig.gnss.port})
        return replace(self, rig=self.rig.model_copy(update={"gnss": gnss}))


class Ready(NamedTuple):
    port: str | None = None  # the simulated receiver's


class Refused(NamedTuple):
    """The process cannot do the job, because of what the user gave."""

    reason: str


class Go(NamedTuple):
    epoch: float  # the host's monotonic time at which the run's clock reads 0


class Advance(NamedTuple):
    """To the gateway of a paced lockstep run. It answers `Waiting` when the cycles are used up."""

    cycles: float


class Waiting(NamedTuple):
    pass


class Stop(NamedTuple):
    """Bring the car to rest now. Unless `planned`, the run has no verdict."""

    planned: bool


class Done(NamedTuple):
    pass
