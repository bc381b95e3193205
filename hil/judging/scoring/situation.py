"""What the controller was told while it drove, and which road users gave it a reason to slow down."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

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
ROADSIDE_M = 5.0  # from the car's flanks: one that is this near to the way calls for caution
HEADWAY_S = 2.5  # that a cautious driver keeps to a leader
CLOSE_M = 6.0  # a gap that calls for braking at any speed

_SPEEDS = 4  # that are tried, from the target speed down to the present one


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

    @cached_property
    def users(self) -> dict[int, tuple[Obstacle, RoadUser]]:
        """By id, those in sight that are not wholly behind the car, the nearest first."""
        rear = self.cycle.s - self.vehicle.length / 2
        found = [
            (each, each.user or self._user_of(index, each))
            for index, each in enumerate(in_sight(self.seen))
            if each.s + each.length / 2 > rear and math.isfinite(sum(each))
        ]
        return {user.id: (each, user) for each, user in sorted(found)}

    def room_to(self, who: int) -> float:
        """Along the road, from the car's nose to a road user, less the headway if that goes our way."""
        return self._gap_to(who) - HEADWAY_S * max(self.users[who][0].speed, 0.0)

    def time_to(self, who: int) -> float:
        """Until the car's nose is level with a road user, at their present speeds along the road."""
        closing = self.speed - self.users[who][0].speed
        return max(self._gap_to(who), 0.0) / closing if closing > 0 else math.inf

    def in_the_way(self, only: int | None = None, *, beside_m: float = BESIDE_M) -> Iterator[int]:
        """The ids of those that the car could meet on its path or where it is, at up to its target speed."""
        target, vehicle = max(self.seen.target_speed, self.speed), self.vehicle
        size = vehicle.length, vehicle.width + 2 * beside_m
        outlooks: list[Outlook] = []
        for who, (_, user) in self.users.items():
            if only not in (None, who) or not self._within_reach(user, target, beside_m):
                continue
            outlooks = outlooks or [
                Outlook(self.road, self.cycle.s, speed, *size, offset=offset, horizon_s=horizon)
                for speed in np.unique(np.linspace(self.speed, target, _SPEEDS).round(1))[::-1]
                for offset in (0.0, self.cycle.offset)[: 1 + (abs(self.cycle.offset) > BESIDE_M / 2)]
                for horizon in [HORIZON_S + AHEAD_M / max(speed, 1.0)]
            ]
            if any(outlook.meets(user) for outlook in outlooks):
                yield who

    def close_leaders(self, headway_s: float) -> Iterator[int]:
        """The ids of those in line with the car, within the headway or `CLOSE_M`, at whatever speed."""
        for who, (each, _) in self.users.items():
            across = abs(each.offset - self.cycle.offset) - (each.width + self.vehicle.width) / 2
            if across < BESIDE_M and self._gap_to(who) < max(headway_s * each.speed, CLOSE_M):
                yield who

    def _gap_to(self, who: int) -> float:
        each, _ = self.users[who]
        return each.s - self.cycle.s - (each.length + self.vehicle.length) / 2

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
