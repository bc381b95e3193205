"""A body as an oriented rectangle at many moments, and how it lies to another."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from planner.controller import Array

Points = NDArray[np.complexfloating[Any, Any]]  # x + iy

CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2


class Boxes(NamedTuple):
    centre: Points
    yaw: Array
    velocity: Points
    length: float
    width: float

    @property
    def radius(self) -> float:
        return float(np.hypot(self.length, self.width)) / 2

    def between(self, times: Array, moments: Array) -> "Boxes":
        """At `moments`, if these are at `times`."""

        def plane(points: Points) -> Points:
            return np.interp(moments, times, points.real) + 1j * np.interp(moments, times, points.imag)

        yaw = np.interp(moments, times, self.yaw)
        return Boxes(plane(self.centre), yaw, plane(self.velocity), self.length, self.width)

    def rows(self, which: NDArray[np.intp]) -> "Boxes":
        return Boxes(self.centre[which], self.yaw[which], self.velocity[which], self.length, self.width)

    def outline(self, shape: Points = CORNERS) -> Points:
        """A row a moment. `shape` is that of a body of 1 m by 1 m."""
        local = shape.real * self.length + 1j * shape.imag * self.width
        return np.asarray(self.centre[:, None] + np.exp(1j * self.yaw)[:, None] * local)

    def half_along(self, directions: Points) -> Array:
        """Half of the body's extent along unit vectors."""
        local = directions * np.exp(-1j * self.yaw)
        return np.asarray((np.abs(local.real) * self.length + np.abs(local.imag) * self.width) / 2)


def along(vectors: Points, directions: Points) -> Array:
    return np.asarray((vectors * directions.conj()).real)


def gaps(one: Boxes, other: Boxes) -> Array:
    """0 where they touch."""
    outlines = (np.stack([each.real, each.imag], axis=-1) for each in (one.outline(), other.outline()))
    return np.asarray(shapely.distance(*map(shapely.polygons, outlines)))


def axes(one: Boxes, other: Boxes) -> tuple[Points, Array, Array]:
    """A row for each of the four directions of their sides, pointing from `one` to `other`.

    With each come the distance of their centres along it, and the distance at which their shadows on it
    meet. Two rectangles touch exactly when all four pairs of shadows do.
    """
    ahead = np.exp(1j * np.array([one.yaw, other.yaw]))
    directions = np.concatenate([ahead, 1j * ahead])
    apart = along(other.centre - one.centre, directions)
    reach = one.half_along(directions) + other.half_along(directions)
    return np.where(apart < 0, -directions, directions), np.abs(apart), reach


def times_to_collision(one: Boxes, other: Boxes) -> Array:
    """Until they touch if both keep their velocity and heading: 0 if they do, infinite if they never will."""
    directions, apart, reach = axes(one, other)
    closing = along(one.velocity - other.velocity, directions)
    closing = np.where(np.abs(closing) < 1e-12, 1e-12, closing)
    meet, part = np.sort([(apart - reach) / closing, (apart + reach) / closing], axis=0)
    first = np.maximum(meet.max(axis=0), 0.0)
    return np.where(first <= part.min(axis=0), first, np.inf)
