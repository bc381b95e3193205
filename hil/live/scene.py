"""The road around the car, from above, as SVG paths in metres."""

import cmath
import math
from collections.abc import Iterable

import numpy as np

from hil.ipc.entries import Answer, Cycle, Entry, Traffic
from planner.controller import Array, RoadUser, Vehicle
from planner.road import Road

_STATIONS_M = np.arange(-30.0, 80.0, 2.0)
_DASH_M = 6.0  # from one dash of a lane line to the next
_DOTS_M = 10.0  # between the dots on the ground, which show motion on a road without markings
_IN_SIGHT_M = 100.0
_CAMERA_SLACK_M = 6.0  # how far the car may be from the middle of the view
_PLAN_SHOWN_S = 0.1
_MOST_USERS, _MOST_LANES, _MOST_ZONES, _MOST_POINTS = 100, 16, 12, 40
_FARTHEST_M = 1e7
_BOX = (0.5 + 0.5j, -0.5 + 0.5j, -0.5 - 0.5j, 0.5 - 0.5j)
_NOSED = (0.5 + 0.3j, 0.4 + 0.5j, -0.5 + 0.5j, -0.5 - 0.5j, 0.4 - 0.5j, 0.5 - 0.3j)


class Scene:
    def __init__(self, road: Road, vehicle: Vehicle) -> None:
        self._road = road
        self._vehicle = vehicle
        self._answer: Answer | None = None
        self._users: tuple[RoadUser, ...] = ()

    def see(self, entries: list[Entry]) -> None:
        for entry in entries:
            if isinstance(entry, Answer) and not entry.late:
                self._answer = entry
            elif isinstance(entry, Traffic):
                self._users = entry.users

    def draw(self, cycle: Cycle) -> dict[str, str]:
        """`camera` is a transform; the others are paths. The car is where the gateway believes it to be."""
        beside = cycle.offset - min(max(cycle.offset, -_CAMERA_SLACK_M), _CAMERA_SLACK_M)
        x, y, heading = self._road.pose(cycle.s, beside)
        parts = {"camera": f"scale(1 -1) rotate({-math.degrees(heading):.2f}) translate({-x:.2f} {-y:.2f})"}
        parts |= self._road_near(cycle.s, beside)
        if seen := cycle.observation:
            ego, body = seen.ego, self._vehicle
            users = [obstacle.user for obstacle in seen.obstacles if obstacle.user]
            known = {user.id for user in users}
            parts["car"] = _body(ego.x, ego.y, ego.yaw, body.length, body.width, _NOSED)
            parts["users"] = _users(users, ego.x, ego.y)
            parts["unseen"] = _users((user for user in self._users if user.id not in known), ego.x, ego.y)
        if self._answer and cycle.time - self._answer.time <= _PLAN_SHOWN_S:
            plan = self._answer.plan
            parts["plan"] = "" if plan.path is None else _planned(plan.path)
            parts["zones"] = "".join(_planned(zone, "Z") for zone in plan.polygons[:_MOST_ZONES])
        return parts

    def _road_near(self, here: float, aside: float) -> dict[str, str]:
        road, s = self._road, here // 2 * 2 + _STATIONS_M
        right, left = (
            (x + 1j * y).tolist() for x, y, _ in (road.poses(s, edge) for edge in road.edges_along(s))
        )
        dashes = [
            _path(complex(*road.pose(start + along, offset)[:2]) for along in (0.0, _DASH_M / 2))
            for start in np.arange(s[0] // _DASH_M * _DASH_M, s[-1], _DASH_M).tolist()
            for offset in road.lane_lines(start)[:_MOST_LANES]
        ]
        dots = [
            _path([complex(*road.pose(at, offset)[:2])]) + "h0"
            for at in np.arange(s[0] // _DOTS_M * _DOTS_M, s[-1], _DOTS_M).tolist()
            for offset in ((aside // _DOTS_M + np.arange(-1, 3)) * _DOTS_M).tolist()
        ]
        edges = _path(right), _path(reversed(left))
        return {
            "road": f"{edges[0]} {edges[1][1:]}Z",
            "edges": "".join(edges),
            "lanes": "".join(dashes),
            "dots": "".join(dots),
        }


def _users(users: Iterable[RoadUser], x: float, y: float) -> str:
    by_distance = sorted((math.hypot(user.x - x, user.y - y) - user.length / 2, user) for user in users)
    return "".join(
        _body(user.x, user.y, user.yaw, user.length, user.width, _BOX)
        for distance, user in by_distance[:_MOST_USERS]
        if distance < _IN_SIGHT_M
    )


def _body(x: float, y: float, yaw: float, length: float, width: float, outline: Iterable[complex]) -> str:
    centre, turn = complex(x, y), cmath.rect(1.0, yaw)
    return _path(centre + turn * complex(each.real * length, each.imag * width) for each in outline) + "Z"


def _planned(points: Array, ending: str = "") -> str:
    """Nothing for what cannot be drawn: plans come from anybody's controller."""
    if points.ndim != 2 or points.shape[1] != 2 or not points.size or not (abs(points) < _FARTHEST_M).all():
        return ""
    shown = np.linspace(0, len(points) - 1, min(len(points), _MOST_POINTS)).round().astype(int)
    return _path(complex(*point) for point in points[shown].tolist()) + ending


def _path(points: Iterable[complex]) -> str:
    return "M" + " ".join(f"{point.real:.2f} {point.imag:.2f}" for point in points)
