"""What the behaviour layer knows when it decides."""

from typing import NamedTuple

from planner.controller import Array


class Situation(NamedTuple):
    s: float
    offset: float
    speed: float
    drift: float  # of the offset, per second of effort
    target_speed: float
    on_run_up: bool  # where obstacles move only as the car does
    under_way: bool  # the car has moved off, even if it is at rest again
    obstacles: Array  # a row for each planner.controller.Obstacle
