"""Where the road users went: steady obstacles by their scenario, scripted ones by the run's record."""

import math
from abc import ABC, abstractmethod
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from hil.ipc.entries import Traffic
from hil.judging.record.recording import Recording
from hil.judging.scoring.boxes import Boxes, Points
from hil.judging.scoring.track import Track, scenario_zero
from planner.controller import Array
from planner.road import Road
from planner.state import Kind, RoadUser
from rigs.world.scenario import Scenario

_JUMP_M = 1.0  # further in a cycle than its speed explains
_JUMP_RAD = 0.5
_COLUMNS = 9  # of a stay: the run's time, scenario time, and a RoadUser's fields from x on


@dataclass(frozen=True, eq=False)
class Course(ABC):
    """A road user from appearing to leaving. After a jump it is on a new one."""

    id: int
    name: str
    kind: Kind
    length: float
    width: float
    time: Array  # of its samples, on the run's clock

    @property
    def radius(self) -> float:
        return math.hypot(self.length, self.width) / 2

    def there(self, moments: Array) -> NDArray[np.bool_]:
        return np.asarray((moments >= self.time[0]) & (moments <= self.time[-1]))

    @abstractmethod
    def at(self, moments: Array) -> Boxes: ...

    def place(self, moment: float, road: Road, near: float) -> tuple[float, float]:
        """s and offset."""
        centre = self.at(np.array([moment])).centre[0]
        return road.project(centre.real, centre.imag, near)


@dataclass(frozen=True, eq=False)
class Recorded(Course):
    boxes: Boxes  # over `time`; yaw is unwrapped
    taken_away_at: float | None  # when the story removed it or put it elsewhere, if it did

    def at(self, moments: Array) -> Boxes:
        return self.boxes.between(self.time, moments)


@dataclass(frozen=True, eq=False)
class Steady(Course):
    """It keeps to the path. It shares its arrays with the track, so that it takes no memory of its own."""

    road: Road
    scenario_time: Array  # over `time`
    start: float
    offset: float
    speed: float

    @property
    def s(self) -> Array:
        """Over `time`."""
        return self.start + self.speed * self.scenario_time

    def at(self, moments: Array) -> Boxes:
        s = self.start + self.speed * np.interp(moments, self.time, self.scenario_time)
        x, y, heading = self.road.poses(s, self.offset)
        velocity = self.speed * (1 - self.road.curvatures(s) * self.offset) * np.exp(1j * heading)
        return Boxes(x + 1j * y, heading, velocity, self.length, self.width)

    def place(self, moment: float, road: Road, near: float) -> tuple[float, float]:
        return self.start + self.speed * float(np.interp(moment, self.time, self.scenario_time)), self.offset


def courses_of(recording: Recording, scenario: Scenario, road: Road, track: Track) -> Sequence[Course]:
    """All that are scored. An imported scenario has no traffic before its time 0."""
    if not scenario.scripted:
        return obstacle_courses(scenario, track, road)
    since = scenario_zero(recording) - recording.header.period_s if scenario.imported else -np.inf
    return list(_recorded(recording, scenario, since))


def obstacle_courses(scenario: Scenario, track: Track, road: Road | None = None) -> list[Steady]:
    """Of the steady obstacles alone."""
    road, names, courses = road or scenario.road.build(), scenario.names, []
    steady = [(index, each.kind) for index, each in enumerate(scenario.obstacles) if each.steady]
    for (index, kind), box in zip(steady, scenario.obstacles_at(0.0), strict=True):
        start, offset, speed, length, width = box
        who = index, names[index], kind, length, width
        courses.append(Steady(*who, track.time, road, track.obstacle_time, start, offset, speed))
    return courses


def name_of(names: Sequence[str], user: int) -> str:
    return names[user] if 0 <= user < len(names) else f"road user {user}"


def _recorded(recording: Recording, scenario: Scenario, since: float) -> Iterator[Recorded]:
    """A road user that the story takes away is followed for a period more, at its last velocity.

    The story has the measured pose, so it may act on a contact that the scored pose is a hair short of.
    """
    entries = sorted((entry for entry in recording.traffic if entry.time > since), key=attrgetter("time"))
    over, period = recording.first("story_end"), recording.header.period_s
    last = min(entries[-1].time if entries else -math.inf, over.time if over else math.inf)
    names = scenario.names
    for (user_id, kind), table in _stays(entries):
        for stay in np.split(table, _jumps(table)):
            time, _, x, y, yaw, velocity_x, velocity_y, length, width = stay.T
            centre, velocity, yaw = x + 1j * y, velocity_x + 1j * velocity_y, np.unwrap(yaw)
            taken_away_at = float(time[-1]) if time[-1] < last else None
            if taken_away_at is not None:
                time, centre = np.append(time, time[-1] + period), np.append(centre, centre[-1])
                yaw, velocity = np.append(yaw, yaw[-1]), np.append(velocity, velocity[-1])
                centre[-1] += velocity[-1] * period
            size = float(length[0]), float(width[0])
            boxes = Boxes(centre, yaw, velocity, *size)
            yield Recorded(user_id, name_of(names, user_id), kind, *size, time, boxes, taken_away_at)


def _stays(entries: Sequence[Traffic]) -> Iterator[tuple[tuple[int, Kind], Array]]:
    """By road user, a table for each unbroken stay. Of a time in which it stands, only the ends are rows."""
    stays: dict[tuple[int, Kind], list[array[float]]] = {}
    before: dict[int, tuple[RoadUser, array[float], bool]] = {}  # with whether it stood
    for time, t, users in entries:
        now = {}
        for user in users:
            earlier, rows, stood = before.get(user.id, (None, None, False))
            stands = user == earlier
            if not (stands or math.isfinite(t + sum(user[2:]))):
                continue
            if rows is None or earlier is None or earlier.kind != user.kind:
                stays.setdefault(user[:2], []).append(rows := array("d"))
            if stands and stood:
                rows[-_COLUMNS], rows[1 - _COLUMNS] = time, t
            else:
                rows.extend((time, t, *user[2:]))
            now[user.id] = user, rows, stands
        before = now
    for who, tables in sorted(stays.items()):
        yield from ((who, np.frombuffer(rows).reshape(-1, _COLUMNS)) for rows in tables)


def _jumps(table: Array) -> list[int]:
    """The rows before which a road user jumped, or changed its size."""
    time, t, x, y, yaw, _, _, length, width = np.abs(np.diff(table, axis=0)).T
    speed = np.hypot(table[:, 5], table[:, 6])
    reach = np.maximum(speed[1:], speed[:-1]) * np.maximum(time, t) + _JUMP_M
    jumped = (np.hypot(x, y) > reach) | (np.cos(yaw) < np.cos(_JUMP_RAD))
    return [int(row) + 1 for row in np.flatnonzero(jumped | (length + width > 0))]


def car_at(track: Track, moments: Array, length: float, width: float) -> Boxes:
    first, last = np.searchsorted(track.time, [moments.min(), moments.max()])
    rows = slice(max(first - 1, 0), last + 1)
    centre, yaw = track.x[rows] + 1j * track.y[rows], track.yaw[rows]
    velocity: Points = (track.vx[rows] + 1j * track.vy[rows]) * np.exp(1j * yaw)
    return Boxes(centre, yaw, velocity, length, width).between(track.time[rows], moments)
