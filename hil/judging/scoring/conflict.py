"""When a road user's present motion puts it in our car's way. No controller has a say in this."""

import math

import numpy as np
from numpy.typing import NDArray

from planner.road import MIN_STRETCH, Road
from planner.state import RoadUser

Array = NDArray[np.float64]
Poses = tuple[Array, Array, Array]  # x, y and yaw

HORIZON_S = 20.0
_AHEAD = np.arange(0.0, HORIZON_S, 0.04)
_STEADY_MPS2 = 0.01
_SPEEDING_UP_S = 2.0


class Outlook:
    """Our car going on along its path, or beside it, at one speed."""

    def __init__(
        self,
        road: Road,
        s: float,
        speed: float,
        length: float,
        width: float,
        *,
        offset: float = 0.0,
        horizon_s: float = HORIZON_S,
    ) -> None:
        self._road, self._size, self._ahead = road, (length, width), _AHEAD[horizon_s > _AHEAD]
        self._poses = road.poses(s + speed * self._ahead, offset)

    def meets(self, user: RoadUser, gain: float = 0.0, age: float = 0.0) -> bool:
        """Whether it does if the user goes straight on, or along the road; at its speed, or changing it.

        `gain` is the rate at which its speed changes, and `age` how old the report of it is.
        """
        speed, times = math.hypot(user.velocity_x, user.velocity_y), self._ahead + age
        if not speed:
            return touching(self._poses, self._size, self._straight_on(user, times), user)
        spans = [times]  # how far it has gone, in seconds at its present velocity
        if abs(gain) > _STEADY_MPS2:
            changing = np.minimum(times, speed / -gain if gain < 0 else _SPEEDING_UP_S)
            spans.append(times + gain / speed * changing * (times - changing / 2))
        return any(
            touching(self._poses, self._size, way(user, span), user)
            for span in spans
            for way in (self._straight_on, self._along_the_road)
        )

    @staticmethod
    def _straight_on(user: RoadUser, span: Array) -> Poses:
        return user.x + user.velocity_x * span, user.y + user.velocity_y * span, np.full_like(span, user.yaw)

    def _along_the_road(self, user: RoadUser, span: Array) -> Poses:
        """One that moves towards our path is taken to stay on it, once it is there."""
        road = self._road
        coarse = road.table[::16]
        nearest = 16 * int(np.hypot(coarse[:, 0] - user.x, coarse[:, 1] - user.y).argmin())
        s, offset, heading, curvature = road.locate(user.x, user.y, nearest * road.spacing)
        cos, sin = math.cos(heading), math.sin(heading)
        along = (user.velocity_x * cos + user.velocity_y * sin) / max(1 - curvature * offset, MIN_STRETCH)
        offsets = offset + (user.velocity_y * cos - user.velocity_x * sin) * span
        x, y, headings = road.poses(s + along * span, np.where(offsets * offset > 0, offsets, 0.0))
        return x, y, headings + user.yaw - heading


def touching(ours: Poses, size: tuple[float, float], theirs: Poses, user: RoadUser) -> bool:
    """Whether the two rectangles overlap at any of their poses: no side of either parts them."""
    apart = theirs[0] - ours[0] + 1j * (theirs[1] - ours[1])
    sizes = size, (user.length, user.width)
    near = np.abs(apart) <= (math.hypot(*sizes[0]) + math.hypot(*sizes[1])) / 2
    if not near.any():
        return False
    apart, yaws = apart[near], (ours[2][near], theirs[2][near])
    cos, sin = np.abs(np.cos(yaws[1] - yaws[0])), np.abs(np.sin(yaws[1] - yaws[0]))
    overlap = np.ones(len(apart), bool)
    for yaw, (length, width), (other_length, other_width) in zip(yaws, sizes, sizes[::-1], strict=True):
        local = apart * np.exp(-1j * yaw)
        overlap &= 2 * np.abs(local.real) <= length + other_length * cos + other_width * sin
        overlap &= 2 * np.abs(local.imag) <= width + other_length * sin + other_width * cos
    return bool(overlap.any())
