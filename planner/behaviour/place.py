"""Where the car is on the road: `Road.project`, compiled, because it is asked for every cycle."""

import math

from planner.behaviour.compiled import compiled
from planner.controller import Array
from planner.road import MIN_STRETCH, PROJECTION_STEPS


@compiled
def project(table: Array, spacing: float, x: float, y: float, near: float) -> tuple[float, float]:
    s, offset = near, 0.0
    for _ in range(PROJECTION_STEPS):
        place = min(s / spacing, len(table) - 1.0) if s > 0.0 else 0.0
        row = min(int(place), len(table) - 2)
        share, beyond = place - row, s - place * spacing
        dx = x - table[row, 0] - share * (table[row + 1, 0] - table[row, 0])
        dy = y - table[row, 1] - share * (table[row + 1, 1] - table[row, 1])
        heading = table[row, 2] + share * (table[row + 1, 2] - table[row, 2])
        curvature = table[row, 3] + share * (table[row + 1, 3] - table[row, 3]) if abs(beyond) < 1e-6 else 0.0
        cos, sin = math.cos(heading), math.sin(heading)
        along, offset = dx * cos + dy * sin - beyond, dy * cos - dx * sin
        s += along / max(1.0 - curvature * offset, MIN_STRETCH)
        if abs(along) < 1e-3:
            break
    return s, offset
