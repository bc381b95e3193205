"""The keep-out zones in x and y, for the report."""

import math

import numpy as np

from planner.behaviour.compiled import compiled
from planner.behaviour.zones import Zone
from planner.controller import Array
from planner.road import Road

_PIECES = 4  # of each edge, so that it can follow a bend
_BASE_PIECES = 8
_POINTS = 3 * _PIECES + _BASE_PIECES


def outlines(zones: list[Zone], road: Road) -> tuple[Array, ...]:
    """Each is drawn down to the path, or to the obstacle's middle if that is lower. The real ramps go on."""
    corners = []
    for zone in zones:
        base = min((zone.top + zone.bottom) / 2, 0.0)
        start, end, depth = zone.start - zone.lead, zone.end + zone.lag, zone.top - base
        first, last = start - depth / zone.rise, end + depth / zone.fall
        low, high = zone.side * base, zone.side * zone.top
        corners += [first, low, start, high, end, high, last, low]
    points = np.empty((len(zones), _POINTS, 2))
    _lay_on_road(np.array(corners, dtype=float), road.table, road.spacing, points)
    return tuple(points)


@compiled
def _lay_on_road(corners: Array, table: Array, spacing: float, points: Array) -> None:
    """`corners` holds s and offset of each zone's four corners in turn."""
    for zone in range(len(points)):
        for point in range(_POINTS):
            edge = min(point // _PIECES, 3)
            share = (point - edge * _PIECES) / (_PIECES if edge < 3 else _BASE_PIECES)
            a, b = 8 * zone + 2 * edge, 8 * zone + 2 * ((edge + 1) % 4)
            s = corners[a] + share * (corners[b] - corners[a])
            offset = corners[a + 1] + share * (corners[b + 1] - corners[a + 1])
            row = int(min(s / spacing, len(table) - 1.0)) if s > 0.0 else 0
            beyond, cos, sin = s - row * spacing, math.cos(table[row, 2]), math.sin(table[row, 2])
            points[zone, point, 0] = table[row, 0] + beyond * cos - offset * sin
            points[zone, point, 1] = table[row, 1] + beyond * sin + offset * cos
