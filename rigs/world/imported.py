"""What a scenario keeps of a file in another format. It is recorded, so a report needs no source file."""

import math
from typing import NamedTuple

from dbc.text.tomlfile import Table

Point = tuple[float, float]
Span = tuple[float, float]


class Frame(NamedTuple):
    """The scenario's frame in the file's world: where s = 0 lies, and the path's heading there."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def to_file(self, x: float, y: float, yaw: float = 0.0) -> tuple[float, float, float]:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return self.x + cos * x - sin * y, self.y + sin * x + cos * y, yaw + self.yaw

    def from_file(self, x: float, y: float, yaw: float = 0.0) -> tuple[float, float, float]:
        cos, sin, x, y = math.cos(self.yaw), math.sin(self.yaw), x - self.x, y - self.y
        return cos * x + sin * y, cos * y - sin * x, yaw - self.yaw


class Goal(Table):
    """A state to be in at one of the moments that are `step_s` apart. In the scenario's frame and time."""

    time_s: Span
    step_s: float
    areas: list[list[Point]] = []  # polygons, of which the body's centre must be in one; none: anywhere
    speed_mps: Span | None = None
    yaw_rad: Span | None = None  # counter-clockwise from the first to the second


class Imported(Table):
    """At t = 0 the body's centre is at s = 0, on the path and along it, at `start_speed_mps`."""

    kind: str  # the format and its version, for people
    source: str
    hashes: dict[str, str] = {}  # SHA-256 of each file that was read
    parameters: dict[str, str] = {}  # that were set from outside
    frame: Frame
    start_speed_mps: float
    names: list[str]  # of the road users, by their id
    goals: list[Goal] = []  # if there are any, one must be reached
    open_ended: bool = False  # the story has no end of its own, so it lasts to the road's end
    markings: list[list[Point]] = []  # the map's lane borders near the route, in the scenario's frame
    warnings: list[str] = []
    flaws: list[str] = []  # why no drive can pass, by the rules of the file's format
    details: dict[str, str] = {}  # the reader's own, for what it adds to a run's folder
