"""What the harness asks of a scenario's script."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from planner.state import Ego, RoadUser


class Overwritten(NamedTuple):
    """The road users just before the story removed one, or put one elsewhere."""

    ago: float  # seconds before the moment that tells of it
    users: Sequence[RoadUser]


class Moment(NamedTuple):
    users: Sequence[RoadUser] = ()  # that are there now, by rising id, in the scenario's frame
    speed: float | None = None  # that our car should have; None: the scenario's
    driven: bool = True  # False: the controller is not yet switched on, so the harness holds lane and speed
    pending: bool = False  # something is yet to happen by itself, so a car at rest should wait
    over: bool = False
    begun: Sequence[str] = ()  # the names of the events that began in this step
    overwritten: Sequence[Overwritten] = ()  # in this step, the earliest first


class Play(Protocol):
    """One drive through a script."""

    def step(self, t: float, ego: Ego) -> Moment:
        """Move on to scenario time `t`, given our car's measured state.

        Before 0, `t` is an estimate that may stall or slip back, and nothing is triggered.
        """
        ...

    def not_begun(self) -> list[str]:
        """The events that could move a road user and have not begun, unless they wait for a contact."""
        ...

    def idle(self) -> bool:
        """Whether everybody will just go on as now, unless our car hits somebody."""
        ...


class Playable(Protocol):
    """It goes to other processes, so it must pickle."""

    def play(self, length: float, width: float) -> Play:
        """For a car of this size."""
        ...
