"""Whether the car met the road user that the scenario sets against it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hil.judging.scoring.boxes import Boxes, axes
from hil.judging.scoring.courses import Course, Recorded
from hil.judging.scoring.situation import CLOSE_M, NEAR_M, Situation
from hil.judging.scoring.slowing import held_speed_at_first
from planner.controller import Array, Vehicle
from planner.road import Road

CLOSE_S = 0.8  # at the test speed: a car that slows from the start must come this near, or within `CLOSE_M`
REACTION_TTC_S = 4.0  # a car that is still at its test speed this near to a road user has met it too
EMERGENCY_TTC_S = 2.0  # the same, for a car that slows from the start

_AT_TEST_SPEED = 0.95
_SAME_MPS = 0.5
_MOVING_MPS = 0.2
_REFERENCE_STEP_S = 0.04
_REFERENCE_MPS2 = 1.5  # at which the reference car speeds up
_AFTERWARDS_S = 60.0  # that it drives on after the story, among road users that keep their velocities


class Conflict(NamedTuple):
    who: int
    time: float  # on the run's clock


def reference_conflict(
    driven: Sequence[Situation], courses: Sequence[Course], road: Road, vehicle: Vehicle
) -> Conflict | None:
    """The first contact of a car that keeps to the path at the target speed, among the recorded traffic."""
    first, last = driven[0], driven[-1]
    times = np.arange(first.time, last.time + _AFTERWARDS_S, _REFERENCE_STEP_S)
    targets = np.interp(times, *np.array([(each.time, each.seen.target_speed) for each in driven]).T)
    gained = _REFERENCE_MPS2 * (times - times[0])
    speeds = np.minimum.accumulate(np.append(first.speed, targets[1:]) - gained) + gained
    s = first.cycle.s + (np.cumsum(speeds) - speeds[0]) * _REFERENCE_STEP_S
    times, s = times[s <= road.length], s[s <= road.length]
    x, y, yaw = road.poses(s)
    car = Boxes(x + 1j * y, yaw, np.zeros_like(x + 0j), vehicle.length, vehicle.width)
    found = (_first_contact(car, times, course, last.time) for course in courses)
    return min(filter(None, found), key=lambda each: each.time, default=None)


def _first_contact(car: Boxes, times: Array, course: Course, end: float) -> Conflict | None:
    stays = not isinstance(course, Recorded) or course.time[-1] >= end
    rows = np.flatnonzero((times >= course.time[0]) & (stays | (times <= course.time[-1])))
    if not rows.size:
        return None
    other, afterwards = course.at(times[rows]), np.maximum(times[rows] - course.time[-1], 0.0)
    other = other._replace(centre=other.centre + other.velocity * afterwards)
    near = np.flatnonzero(np.abs(other.centre - car.centre[rows]) <= car.radius + other.radius)
    _, apart, reach = axes(car.rows(rows[near]), other.rows(near))
    touching = rows[near][(apart <= reach).all(axis=0)]
    return Conflict(course.id, float(times[touching[0]])) if touching.size else None


def is_yet_to_come(conflict: Conflict, last: Situation) -> bool:
    """Whether the drive ended before the conflict, with the car still heading for it at its test speed."""
    heading_for_it = any(each.aside < 0 for each in last.in_the_way(conflict.who))
    return conflict.time > last.time and heading_for_it and _at_test_speed(last)


def _at_test_speed(situation: Situation) -> bool:
    return situation.speed >= _AT_TEST_SPEED * situation.seen.target_speed > 0


def was_in_the_way(conflict: Conflict, driven: Sequence[Situation]) -> bool:
    """Or close ahead, at any time. Just before the reference car's contact is the likeliest."""
    who, likeliest = conflict.who, sorted(driven[::3], key=lambda each: abs(each.time - conflict.time + 1.0))
    return any(
        any(one.is_close_ahead() for one in each.sightings(who)) or any(each.in_the_way(who))
        for each in likeliest
    )


class Approach(NamedTuple):
    room: float  # the least, as `Sighting.room` has it
    allowed: float

    @property
    def met(self) -> bool:
        return self.room <= self.allowed


def began_in_an_emergency(driven: Sequence[Situation]) -> bool:
    return any(each.time_to_collision <= EMERGENCY_TTC_S for each in driven[0].in_the_way())


def approach_to(who: int, driven: Sequence[Situation], near_m: float | None = None) -> Approach:
    """How near the car came to a road user, and how near it had to come: `near_m`, if that is given.

    A car that holds its speed and then brakes shows by that moment that it has seen something. One that
    slows from the start can show it only by where it ends up.
    """
    seen = [(each, sighting) for each in driven for sighting in each.sightings(who)]
    first, last, reacted = seen[0][1], seen[-1][1], held_speed_at_first(driven)
    room = min(sighting.room for _, sighting in seen)
    if any(
        _at_test_speed(each)
        and sighting.time_to_collision <= (REACTION_TTC_S if reacted else EMERGENCY_TTC_S)
        for each, sighting in seen
    ):
        return Approach(room, math.inf)
    follows = min(first.speed, last.speed) > _MOVING_MPS and abs(last.closing) < _SAME_MPS
    follows = follows and (room <= first.room / 2 or driven[-1].is_at_the_roads_end)
    if reacted or follows:
        return Approach(room, near_m or NEAR_M)
    test_speed = max(each.seen.target_speed for each in driven)
    return Approach(room, near_m or max(CLOSE_M, CLOSE_S * test_speed))
