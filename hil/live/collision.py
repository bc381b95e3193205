"""The first collision, as the measured pose shows it while the car drives. The verdict never rests on it."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hil.ipc.entries import Cycle, Entry, Traffic
from hil.judging.scoring.boxes import Boxes, axes
from hil.judging.scoring.courses import name_of
from planner.controller import Observation, Vehicle
from planner.road import Road
from rigs.world.scenario import KMH, Scenario


class Collision(NamedTuple):
    t: float  # scenario time
    name: str
    speed_mps: float

    def __str__(self) -> str:
        return f"collision with {self.name} at t = {self.t:z.2f} s, at {self.speed_mps / KMH:.0f} km/h"


class _Body(NamedTuple):
    x: float
    y: float
    yaw: float
    length: float
    width: float

    def touches(self, other: "_Body") -> bool:
        reach = (math.hypot(self.length, self.width) + math.hypot(other.length, other.width)) / 2
        if not math.hypot(other.x - self.x, other.y - self.y) <= reach:
            return False
        _, apart, meeting = axes(self._boxes(), other._boxes())
        return bool((apart <= meeting).all())

    def _boxes(self) -> Boxes:
        centre = np.array([complex(self.x, self.y)])
        return Boxes(centre, np.array([self.yaw]), np.zeros_like(centre), self.length, self.width)


class CollisionDetector:
    """It looks at every cycle, and at every road user, whether the controller saw it or not."""

    def __init__(self, scenario: Scenario, road: Road, vehicle: Vehicle) -> None:
        self.first: Collision | None = None
        self._scenario, self._road, self._vehicle = scenario, road, vehicle
        self._scripted = scenario.scripted
        self._traffic: Traffic | None = None

    def see(self, entries: list[Entry]) -> None:
        for entry in entries:
            if isinstance(entry, Traffic):
                self._traffic = entry
            elif isinstance(entry, Cycle) and entry.observation and not self.first:
                self.first = self._collision(entry, entry.observation)

    def _collision(self, cycle: Cycle, seen: Observation) -> Collision | None:
        if self._scenario.imported and seen.t < 0:  # its traffic counts from t = 0
            return None
        ego = seen.ego
        car = _Body(ego.x, ego.y, ego.yaw, self._vehicle.length, self._vehicle.width)
        for user, body in self._bodies(cycle, seen.t):
            ahead = (complex(body.x - car.x, body.y - car.y) * cmath.rect(1.0, -car.yaw)).real
            # As in scoring, what is behind the car no longer counts once that is past the road's end.
            if (cycle.s <= self._road.length or ahead > 0) and car.touches(body):
                return Collision(seen.t, name_of(self._scenario.names, user), math.hypot(ego.vx, ego.vy))
        return None

    def _bodies(self, cycle: Cycle, t: float) -> Iterator[tuple[int, _Body]]:
        if self._scripted:
            for user in self._traffic.users if self._traffic else ():
                yield user.id, _Body(user.x, user.y, user.yaw, user.length, user.width)
            return
        for number, (s, offset, _, length, width) in enumerate(self._scenario.obstacles_at(t)):
            if abs(s - cycle.s) < length + self._vehicle.length:
                yield number, _Body(*self._road.pose(s, offset), length, width)
