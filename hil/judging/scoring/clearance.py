"""How close the body came to the road users and to the road's edges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hil.judging.scoring.boxes import CORNERS, Boxes, Points, gaps, times_to_collision
from hil.judging.scoring.courses import Course, Steady, car_at
from hil.judging.scoring.courses import obstacle_courses as obstacle_courses
from hil.judging.scoring.track import Track
from planner.controller import Array, Vehicle
from planner.road import Road

TTC_HORIZON_S = 10.0  # nobody keeps a velocity for longer
NEAR_M = 100.0

_SIDES = np.concatenate([np.linspace(-0.5, 0.5, 11) + side for side in (0.5j, -0.5j)])
_SWEEP_STEP_M = 0.02
_MAX_SWEEP_STEPS = 500  # between two samples
_PROJECTION_STEPS = 6
_MIN_STRETCH = 0.2


class Least(NamedTuple):
    value: float
    time: float


class Approach(NamedTuple):
    gap: Least  # between bodies: the first touch, if any
    centres: float  # the least distance between them, of any road user
    course: Course  # whose gap it is


class Meeting(NamedTuple):
    """The car and a road user at the samples of either, over a stretch in which they are near."""

    course: Course
    time: Array
    car: Boxes
    other: Boxes


def meetings(track: Track, courses: Sequence[Course], road: Road, vehicle: Vehicle) -> list[Meeting]:
    """Near is within `NEAR_M`, or within `TTC_HORIZON_S` at their velocities, or as near as they ever are."""
    found = []
    past_the_end = track.time[track.s > road.length]
    for course in courses:
        until = track.time[-1]
        if past_the_end.size:  # the car brakes on the run-out, where what it overtook would run into it
            end = max(past_the_end[0], course.time[0])
            s = float(np.interp(end, track.time, track.s))
            if course.place(end, road, s)[0] + course.length / 2 < s - vehicle.length / 2:
                until = min(end, until)
        time = np.union1d(track.time[course.there(track.time)], course.time)
        if (time := time[(time >= track.time[0]) & (time <= until)]).size:
            car, other = car_at(track, time, vehicle.length, vehicle.width), course.at(time)
            found += [Meeting(course, time[at], car.rows(at), other.rows(at)) for at in _near(car, other)]
    return found


def _near(car: Boxes, other: Boxes) -> list[NDArray[np.intp]]:
    """The rows of each stretch, with one more on either side."""
    apart = np.abs(other.centre - car.centre)
    reach = np.maximum(TTC_HORIZON_S * np.abs(other.velocity - car.velocity).max(), NEAR_M)
    near = apart - car.radius - other.radius <= reach
    near[apart.argmin()] = True
    rows = np.flatnonzero(np.convolve(near, np.ones(3, bool))[1:-1])
    return np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)


def closest_approach(
    track: Track, courses: Sequence[Course], road: Road, vehicle: Vehicle
) -> Approach | None:
    return closest_of(meetings(track, courses, road, vehicle), track, vehicle)


def closest_of(met: Sequence[Meeting], track: Track, vehicle: Vehicle) -> Approach | None:
    if not met:
        return None
    nearest = min(float(np.abs(each.other.centre - each.car.centre).min()) for each in met)
    found = []
    for meeting in met:
        moments = _sweep(meeting, nearest)
        car, other = car_at(track, moments, vehicle.length, vehicle.width), meeting.course.at(moments)
        gap, apart = gaps(car, other), other.centre - car.centre
        least = Least(float(gap.min()), float(moments[gap.argmin()]))
        found.append(Approach(least, float(np.hypot(apart.real, apart.imag).min()), meeting.course))
    return min(found, key=lambda each: each.gap)._replace(centres=min(each.centres for each in found))


def _sweep(meeting: Meeting, nearest: float) -> Array:
    """The moments at which the gap may be under `nearest`, so close that no touch falls between two."""
    course, times, car, other = meeting
    relative = other.centre - car.centre
    apart, moves = np.abs(relative), np.abs(np.diff(relative))
    if not isinstance(course, Steady):  # it may swing round on the spot
        moves += other.radius * np.abs(np.diff(other.yaw)) + car.radius * np.abs(np.diff(car.yaw))
    near = np.flatnonzero(apart[:-1] - moves <= nearest + car.radius + other.radius)
    steps = np.clip(np.ceil(moves[near] / _SWEEP_STEP_M), 1, _MAX_SWEEP_STEPS).astype(int)
    shares = (np.arange(steps.sum()) - np.repeat(np.cumsum(steps) - steps, steps)) / np.repeat(steps, steps)
    places = np.append(np.repeat(near, steps) + shares, times.size - 1)
    return np.asarray(np.interp(places, np.arange(times.size), times))


def least_time_to_collision(met: Sequence[Meeting]) -> float | None:
    least = min((float(times_to_collision(each.car, each.other).min()) for each in met), default=np.inf)
    return least if least <= TTC_HORIZON_S else None


def edge_margin(track: Track, road: Road, vehicle: Vehicle) -> Least:
    margin = edge_margins(track, road, vehicle)
    return Least(float(margin.min()), float(track.time[margin.argmin()]))


def edge_margins(track: Track, road: Road, vehicle: Vehicle) -> Array:
    """At each sample, the least distance from the body to an edge; negative off the road."""
    car = car_at(track, track.time, vehicle.length, vehicle.width)
    margin, bent = _margins(car.outline(CORNERS), track.s, road)
    bent |= np.ptp(road.edge_table, axis=0).any()
    if bent.any():  # the inner edge of a bend, or a narrowing, comes closest to the car's side
        margin[bent] = _margins(car.outline(_SIDES)[bent], track.s[bent], road)[0]
    return margin


def _margins(points: Points, near: Array, road: Road) -> tuple[Array, NDArray[np.bool_]]:
    """For each row of points: their least distance to an edge, and whether the road bends there."""
    s = np.repeat(near[:, None], points.shape[1], axis=1)
    bent = road.curvatures(near) != 0
    for _ in range(_PROJECTION_STEPS):
        x, y, heading = road.poses(s)
        local = (points - x - 1j * y) * np.exp(-1j * heading)
        s = s + local.real / np.maximum(1 - road.curvatures(s) * local.imag, _MIN_STRETCH)
    right, left = road.edges_along(s)
    margin = np.minimum(left - local.imag, local.imag - right).min(axis=1)
    return margin, bent | (road.curvatures(s) != 0).any(axis=1)
