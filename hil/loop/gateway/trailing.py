"""Notices that the car only trails a slower road user. A story may wait for a stop that never comes."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from hil.ipc.protocol import PERIOD_S
from hil.loop.safety.following import Persistence
from planner.controller import Observation, Obstacle, RoadUser
from planner.road import Road

TRAILING_S = 10.0

_SAME_MPS = 0.3
_HELD_UP_MPS = 1.0  # below the target speed
_AHEAD_M = 100.0
_CLEAR_M = 5.0  # between the rest of the path and a road user that stands: the car's body, and a lane more
_PATH_STRIDE = 8  # of the road's table: a point every 2 m
_MOST_USERS = 20  # more would take too long to check within a cycle


class Trailing:
    def __init__(self, width: float, length: float = 0.0, road_length: float = 0.0) -> None:
        self.leader: Obstacle | None = None
        self._width, self._length, self._road_length = width, length, road_length
        self._speed = 0.0
        self._lasted = Persistence(TRAILING_S, PERIOD_S)
        self._gaps: deque[float] = deque(maxlen=round(TRAILING_S / PERIOD_S))

    def settled(self, observation: Observation, s: float, offset: float, *, pending: bool) -> bool:
        """Call once a cycle. False while the car closes in fast enough to reach its leader on this road."""
        speed = observation.ego.vx
        steady = abs(speed - self._speed) < _SAME_MPS
        if not steady:
            self._speed = speed
        held_up = steady and not pending and _SAME_MPS < speed < observation.target_speed - _HELD_UP_MPS
        ahead = (
            other
            for other in observation.obstacles
            if 0 < other.s - s < _AHEAD_M
            and abs(other.offset - offset) < (other.width + self._width) / 2 + 1.0
            and abs(other.speed - speed) < 2 * _SAME_MPS
        )
        leader = self.leader = min(ahead, default=None) if held_up else None
        if leader:
            self._gaps.append(leader.s - s - (leader.length + self._length) / 2)
        if not self._lasted.holds(leader is not None):
            return False
        closing = (self._gaps[0] - self._gaps[-1]) / TRAILING_S
        return closing * (self._road_length - s) / speed < self._gaps[-1]


def out_of_reach(users: Sequence[RoadUser], road: Road, s: float) -> bool:
    """Whether all of them stand, and clear of the path from `s` on."""
    if len(users) > _MOST_USERS or any(user.velocity_x or user.velocity_y for user in users):
        return False
    path = road.table[max(int(s / road.spacing), 0) :: _PATH_STRIDE]
    return all(
        np.hypot(path[:, 0] - user.x, path[:, 1] - user.y).min(initial=np.inf)
        > (user.length + user.width) / 2 + _CLEAR_M
        for user in users
    )
