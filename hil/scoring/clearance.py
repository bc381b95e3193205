"""How close the body came to the obstacles and to the road's edges."""

from typing import NamedTuple

import numpy as np
import shapely

from hil.scoring.track import Track
from planner.controller import Array, Vehicle
from planner.road import Road
from rigs.scenario import Scenario

_CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2
_PROJECTION_STEPS = 6
_MIN_STRETCH = 0.2


class Course(NamedTuple):
    """An obstacle, with its `s` at each of the track's samples."""

    s: Array
    offset: float
    speed: float
    length: float
    width: float


class Least(NamedTuple):
    value: float
    time: float


def obstacle_courses(scenario: Scenario, track: Track) -> list[Course]:
    return [
        Course(s + speed * track.obstacle_time, offset, speed, length, width)
        for s, offset, speed, length, width in scenario.obstacles_at(0.0)
    ]


def corners(x: Array, y: Array, yaw: Array, length: float, width: float) -> Array:
    """(samples, 4, 2): a rectangle's corners at each pose."""
    local = _CORNERS.real * length + 1j * _CORNERS.imag * width
    points = (x + 1j * y)[:, None] + np.exp(1j * yaw)[:, None] * local
    return np.stack([points.real, points.imag], axis=-1)


def closest_approach(
    track: Track, courses: list[Course], road: Road, vehicle: Vehicle
) -> tuple[Least, float] | None:
    """The least gap between bodies (the first touch, if any) and the least distance between centres."""
    gaps, distances = [], []
    past_the_end = np.flatnonzero(track.s > road.length)
    for course in courses:
        until = track.time.size
        if past_the_end.size:  # the car brakes on the run-out, where what it overtook would run into it
            end = int(past_the_end[0])
            if course.s[end] + course.length / 2 < track.s[end] - vehicle.length / 2:
                until = end + 1
        x, y, heading = road.poses(course.s[:until], course.offset)
        apart = np.hypot(x - track.x[:until], y - track.y[:until])
        reach = (np.hypot(vehicle.length, vehicle.width) + np.hypot(course.length, course.width)) / 2
        near = np.flatnonzero(apart <= apart.min() + reach)
        car = corners(track.x[near], track.y[near], track.yaw[near], vehicle.length, vehicle.width)
        other = corners(x[near], y[near], heading[near], course.length, course.width)
        gap = shapely.distance(shapely.polygons(car), shapely.polygons(other))
        gaps.append(Least(float(gap.min()), float(track.time[near[gap.argmin()]])))
        distances.append(float(apart.min()))
    return (min(gaps), min(distances)) if gaps else None


def edge_margin(track: Track, road: Road, vehicle: Vehicle) -> Least:
    """The least distance from a corner of the body to an edge; negative off the road."""
    points = corners(track.x, track.y, track.yaw, vehicle.length, vehicle.width)
    s = np.repeat(track.s[:, None], len(_CORNERS), axis=1)
    for _ in range(_PROJECTION_STEPS):
        x, y, heading = road.poses(s)
        local = (points[..., 0] - x + 1j * (points[..., 1] - y)) * np.exp(-1j * heading)
        s = s + local.real / np.maximum(1 - road.curvatures(s) * local.imag, _MIN_STRETCH)
    margin = np.minimum(road.left_edge - local.imag, local.imag - road.right_edge).min(axis=1)
    return Least(float(margin.min()), float(track.time[margin.argmin()]))
