"""What the controller was told while it drove, and which road users gave it a reason to slow down."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hil.ipc.entries import Cycle
from hil.judging.record.recording import Recording, in_sight
from hil.judging.scoring.conflict import Outlook
from planner.controller import Observation, Obstacle, RoadUser, Vehicle
from planner.road import Road

STEP_S = 0.1  # between two situations
HORIZON_S = 10.0  # a road user is in the way if the car could meet it within this time,
BESIDE_M = 0.75  # this near to its flanks,
AHEAD_M = 10.0  # or this near to its nose
NEAR_M = 30.0  # so is one in line with the car and this near, if it is slower than the target speed
ROADSIDE_M = 5.0  # from the car's flanks: one that is this near to the way calls for caution
HEADWAY_S = 2.5  # that a cautious driver keeps to a leader
CLOSE_M = 6.0  # a gap that calls for braking at any speed

_SLOWER = 0.95  # of the target speed
_SPEEDS = 4  # that are tried, from the target speed down to the present one


class Sighting(NamedTuple):
    """A road user as the controller was told of it. Distances and speeds are along and across the road."""

    user: RoadUser
    gap: float  # from the car's nose
    aside: float  # from the car's nearer flank
    speed: float
    closing: float

    @property
    def room(self) -> float:
        """The gap, less the headway to one that goes our way."""
        return self.gap - HEADWAY_S * max(self.speed, 0.0)

    @property
    def time_to_collision(self) -> float:
        """Until the car's nose is level with it."""
        return max(self.gap, 0.0) / self.closing if self.closing > 0 else math.inf

    def is_close_ahead(self, headway_s: float = HEADWAY_S) -> bool:
        return self.aside < BESIDE_M and self.gap < max(headway_s * self.speed, CLOSE_M)


@dataclass(frozen=True, eq=False)
class Situation:
    """One cycle, by the measured pose and the rig's sensor."""

    cycle: Cycle
    seen: Observation
    road: Road
    vehicle: Vehicle

    @property
    def time(self) -> float:
        return self.cycle.time

    @property
    def speed(self) -> float:
        return math.hypot(self.seen.ego.vx, self.seen.ego.vy)

    @property
    def is_at_the_roads_end(self) -> bool:
        return self.cycle.s + 2 * STEP_S * self.speed >= self.road.length

    def sightings(self, only: int | None = None) -> list[Sighting]:
        """Those in sight that are not wholly behind the car, the nearest first; or the one with this id."""
        found, car = [], self.vehicle
        for index, each in enumerate(in_sight(self.seen)):
            if only is not None and only != (each.user.id if each.user else index):
                continue
            gap = each.s - self.cycle.s - (each.length + car.length) / 2
            if gap > -each.length - car.length and math.isfinite(sum(each)):
                aside = abs(each.offset - self.cycle.offset) - (each.width + car.width) / 2
                user = each.user or self._user_of(index, each)
                found.append(Sighting(user, gap, aside, each.speed, self.speed - each.speed))
        return sorted(found, key=attrgetter("gap"))

    def in_the_way(self, only: int | None = None, *, beside_m: float = BESIDE_M) -> Iterator[Sighting]:
        """Those that the car could meet, on its path or at its present offset, at up to its target speed."""
        target, outlooks = max(self.seen.target_speed, self.speed), None
        for sighting in self.sightings(only):
            slower = sighting.speed < _SLOWER * self.seen.target_speed
            if slower and sighting.aside < beside_m and sighting.gap < NEAR_M:
                yield sighting
            elif self._within_reach(sighting.user, target, beside_m):
                outlooks = outlooks or list(self._outlooks(target, beside_m))
                if any(outlook.meets(sighting.user) for outlook in outlooks):
                    yield sighting

    def _outlooks(self, target: float, beside_m: float) -> Iterator[Outlook]:
        size = self.vehicle.length, self.vehicle.width + 2 * beside_m
        offsets = (0.0, self.cycle.offset) if abs(self.cycle.offset) > BESIDE_M / 2 else (0.0,)
        for speed in np.unique(np.linspace(self.speed, target, _SPEEDS).round(1))[::-1].tolist():
            horizon = HORIZON_S + AHEAD_M / max(speed, 1.0)
            for offset in offsets:
                yield Outlook(self.road, self.cycle.s, speed, *size, offset=offset, horizon_s=horizon)

    def _within_reach(self, user: RoadUser, speed: float, beside_m: float) -> bool:
        closing = speed + math.hypot(user.velocity_x, user.velocity_y)
        bodies = user.length + user.width + self.vehicle.length + beside_m + AHEAD_M
        return math.dist(user[2:4], self.seen.ego[:2]) < 2 * HORIZON_S * closing + bodies

    def _user_of(self, who: int, each: Obstacle) -> RoadUser:
        """Recordings of format 1 have only the five values."""
        x, y, heading = self.road.pose(each.s, each.offset)
        velocity = each.speed * math.cos(heading), each.speed * math.sin(heading)
        return RoadUser(who, "car", x, y, heading, *velocity, each.length, each.width)


def situations(recording: Recording, road: Road, vehicle: Vehicle, until: float) -> list[Situation]:
    """From scenario time 0, while the controller drives, up to `until` on the run's clock."""
    found: list[Situation] = []
    for cycle in recording.cycles:
        seen = cycle.observation
        if not (seen and seen.t >= 0 and cycle.asked and cycle.state == "engaged" and cycle.time <= until):
            continue
        if (not found or cycle.time - found[-1].time > STEP_S - 1e-6) and math.isfinite(sum(seen.ego)):
            found.append(Situation(cycle, seen, road, vehicle))
    return found
