"""The drive from above, in metres: what stays as SVG paths, and a frame for each stop of the slider."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from hil.judging.record import road_lines
from hil.judging.record.recording import Recording
from hil.judging.report.svg_paths import path, paths
from hil.judging.requirement import DRIVE_VALID
from hil.judging.scoring.boxes import Points
from hil.judging.scoring.courses import Course, Steady, car_at
from hil.judging.scoring.summary import Summary
from hil.judging.scoring.track import Track
from planner.controller import Array, Plan
from planner.road import Road
from rigs.world.scenario import KMH, Scenario

_FRAME_S = 0.06
_MAX_FRAMES = 700
_CLOSE_UP_S = 2.0  # around the moment that the view opens at, no frame is left out
_MAX_USERS = 50  # in a frame: the nearest
_MAX_LINE_POINTS, _MAX_MAP_POINTS = 3000, 20_000
_MAX_PATH_POINTS = 10
_MAX_POLYGONS, _MAX_POLYGON_POINTS = 12, 120  # in a frame
_IN_SIGHT_M = 250.0
_PLAN_SHOWN_S = 0.1
_SEEN_FOR_CYCLES = 2  # a road user that the story takes away is scored a little longer than it is seen
_TOUCH_M = 0.05  # the bodies are taken to touch wherever they are this close
_NARROWEST_M, _AHEAD_S = 80.0, 5.0  # of the view, as it opens
_IN_FRONT = 0.6  # the share of the view's width within which a road user ahead shows whole


class TopView(NamedTuple):
    scenery: dict[str, str]  # paths by their class, the lowest first
    data: dict[str, Any]  # for top_view.js
    times: Array  # of the frames, on the run's clock
    first: int  # the frame shown on opening, and on paper
    unseen: bool  # the controller was not always told of everybody


def top_view(
    recording: Recording,
    summary: Summary,
    scenario: Scenario,
    road: Road,
    track: Track,
    courses: Sequence[Course],
) -> TopView:
    zero, focus, vehicle = (
        summary.scenario_zero_s,
        _focus(recording, summary, track),
        recording.header.vehicle,
    )
    count = min(math.ceil((track.time[-1] - track.time[0]) / _FRAME_S) + 1, _MAX_FRAMES)
    evenly = np.linspace(track.time[0], track.time[-1], count)
    close_up = focus + np.arange(-_CLOSE_UP_S, _CLOSE_UP_S, _FRAME_S)
    moments = np.concatenate([evenly[np.abs(evenly - focus) > _CLOSE_UP_S], close_up, evenly[[0, -1]]])
    samples = np.minimum(np.searchsorted(track.time, moments), track.time.size - 1)
    times = np.union1d(track.time[samples], focus)
    columns = track.x, track.y, track.yaw, track.s, track.offset, track.speed
    car = np.column_stack([np.interp(times, track.time, column) for column in columns])
    users = _users(recording, times, car[:, 0] + 1j * car[:, 1], courses)
    frames = [
        _frame(time - zero, row, road) | {"users": there} | _planned(plan)
        for time, row, there, plan in zip(times.tolist(), car, users, _plans(recording, times), strict=True)
    ]
    drawn = {user[0] for there in users for user in there}
    first = int(np.searchsorted(times, focus))
    span = max(_NARROWEST_M, _AHEAD_S * float(track.speed.max()))
    if not summary.valid and users[first]:  # wide enough to show the road user that the car never met
        span = max(span, math.dist(users[first][0][1:3], car[first, :2]) / _IN_FRONT)
    contact = None
    if summary.contact:
        place = _place_of_contact(recording, track, courses, summary.contact.name, focus)
        contact = {"frame": first, "name": summary.contact.name, "place": place}
    data = {
        "frames": frames,
        "car": [vehicle["length"], vehicle["width"]],
        "users": {n: [c.name, c.kind, c.length, c.width] for n, c in enumerate(courses) if n in drawn},
        "contact": contact,
        "span": round(span),
        "tall": scenario.scripted,
    }
    scenery = _scenery(scenario, road, track) | {"driven": path(car[:, :2])}
    return TopView(scenery, data, times, first, any(not user[-1] for there in users for user in there))


def _focus(recording: Recording, summary: Summary, track: Track) -> float:
    """The moment that decided the run, on its clock."""
    moments = {result.id: result.worst_time_s for result in summary.requirements}
    stop = recording.first("stop")
    if summary.contact:
        focus: float | None = summary.contact.t + summary.scenario_zero_s
    elif not summary.valid and moments.get(DRIVE_VALID) is not None:
        focus = moments[DRIVE_VALID]
    elif summary.outcome == "off_road":
        focus = moments.get("DRIVE-ROAD")
    else:
        focus = stop.time if stop else moments.get("DRIVE-GAP")
    return float(np.clip(np.median(track.time) if focus is None else focus, track.time[0], track.time[-1]))


def _place_of_contact(
    recording: Recording, track: Track, courses: Sequence[Course], name: str, moment: float
) -> list[float]:
    """x and y of the middle of where the two bodies touch."""
    moments, vehicle = np.array([moment]), recording.header.vehicle
    bodies = [car_at(track, moments, vehicle["length"], vehicle["width"])]
    bodies += [course.at(moments) for course in courses if course.name == name]
    outlines = np.concatenate([body.outline() for body in bodies])
    car, *others = shapely.polygons(np.stack([outlines.real, outlines.imag], axis=-1))
    other = min(others, key=car.distance)  # one that has jumped has several courses
    middle = car.intersection(other.buffer(car.distance(other) + _TOUCH_M)).centroid
    return [round(middle.x, 2), round(middle.y, 2)]


def _scenery(scenario: Scenario, road: Road, track: Track) -> dict[str, str]:
    s = road_lines.stations(road, track.s.min() - _IN_SIGHT_M, track.s.max() + _IN_SIGHT_M)
    s = np.union1d(s[:: math.ceil(s.size / _MAX_LINE_POINTS)], s[-1])
    left, right = road_lines.edges(road, s)
    markings = scenario.imported.markings if scenario.imported else []
    goals = scenario.imported.goals if scenario.imported else []
    return {
        "road": path(np.concatenate([left, right[::-1]]), close=True),
        "goal": paths([area for goal in goals for area in goal.areas], _MAX_LINE_POINTS, close=True),
        "marking": paths(markings, _MAX_MAP_POINTS),
        "lane": "" if markings else paths(road_lines.lane_lines(road, s), _MAX_MAP_POINTS),
        "edges": path(left) + path(right),
    }


def _frame(t: float, car: Array, road: Road) -> dict[str, Any]:
    x, y, yaw, s, offset, speed = car.tolist()
    return {
        "t": round(t, 3),
        "s": round(s, 2),
        "heading": round(math.degrees(road.pose(s)[2]), 1),  # of the road
        "middle": round((road.left_edge + road.right_edge) / 2 - offset, 2),  # of the road, left of the car
        "car": _pose(x, y, yaw),
        "text": f"t = {t:z.2f} s, s = {s:z.1f} m, offset {offset:+z.2f} m, {speed / KMH:.1f} km/h",
    }


def _pose(x: float, y: float, yaw: float) -> list[float]:
    return [round(x, 2), round(y, 2), round(math.degrees(yaw), 1)]


def _users(
    recording: Recording, times: Array, car: Points, courses: Sequence[Course]
) -> list[list[list[float]]]:
    """For each frame, a row a road user: its course, pose and km/h, and whether the controller saw it."""
    told = [(cycle.time, cycle.observation.obstacles) for cycle in recording.cycles if cycle.observation]
    found: list[list[tuple[float, list[float]]]] = [[] for _ in times]
    seen: list[set[int] | None] = []  # None: everybody, in a recording that does not say who is who
    for at in np.searchsorted([time for time, _ in told], times - 1e-9).tolist():
        lately = told[max(min(at, len(told) - 1) - _SEEN_FOR_CYCLES, 0) : at + 1]
        users = [each.user for _, obstacles in lately for each in obstacles] if told else [None]
        seen.append({user.id for user in users if user} if all(users) else None)
    for number, course in enumerate(courses):
        boxes = course.at(times)
        oncoming = isinstance(course, Steady) and course.speed < 0
        away = np.abs(boxes.centre - car) - boxes.radius
        for at in np.flatnonzero(course.there(times) & (away < _IN_SIGHT_M)).tolist():
            centre, ids = complex(boxes.centre[at]), seen[at]
            pose = _pose(centre.real, centre.imag, float(boxes.yaw[at]) + math.pi * oncoming)
            speed = round(abs(complex(boxes.velocity[at])) / KMH)
            found[at].append((away[at], [number, *pose, speed, int(ids is None or course.id in ids)]))
    return [[row for _, row in sorted(there)[:_MAX_USERS]] for there in found]


def _plans(recording: Recording, times: Array) -> list[Plan | None]:
    answers = [answer for answer in recording.answers if not answer.late]
    latest = np.searchsorted([answer.time for answer in answers], times, side="right") - 1
    return [
        answers[at].plan if at >= 0 and time - answers[at].time <= _PLAN_SHOWN_S else None
        for at, time in zip(latest.tolist(), times.tolist(), strict=True)
    ]


def _planned(plan: Plan | None) -> dict[str, str]:
    if plan is None:
        return {"polygons": "", "predicted": ""}
    return {
        "polygons": paths(plan.polygons[:_MAX_POLYGONS], _MAX_POLYGON_POINTS, close=True),
        "predicted": "" if plan.path is None else path(plan.path, _MAX_PATH_POINTS),
    }
