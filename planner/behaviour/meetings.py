"""Where along its way the car will be level with each obstacle.

Given a forecast of the car's speed, a moving obstacle is as good as a standing one at the meeting place.
"""

import numpy as np

from planner.behaviour.compiled import compiled
from planner.behaviour.speed import CLOCK, CURVATURE, EFFORT, SPEED, S
from planner.controller import Array

# A meeting's columns. With its centre at offset LEFT or RIGHT, the car would just touch that side.
# EDGE_LEFT and EDGE_RIGHT are the same for the road's edges.
WHO, START, END, EFFORT_IN, EFFORT_OUT, SPEED_IN, SPEED_OUT, LEFT, RIGHT, EDGE_LEFT, EDGE_RIGHT = range(11)
COLUMNS = 11

_HEADWAY_S = 0.25  # of a moving obstacle's own speed, added before and after it
_SWING = 0.28  # in a bend the car's nose swings out by this times curvature times length squared


@compiled
def _between(way: Array, row: int, share: float, column: int) -> float:
    return float(way[row, column] + share * (way[row + 1, column] - way[row, column]))


@compiled
def find_meetings(way: Array, obstacles: Array, sizes: Array, found: Array) -> int:
    """Fill `found` in the order of meeting and return the count, which is len(found) if there may be more.

    `sizes` holds the car's length and width, the lengthwise margin, and the road's left and right edges.
    """
    length, half_width, margin = sizes[0], sizes[1] / 2, sizes[2]
    swing = _SWING * length * length
    count = 0
    latest = np.empty(len(obstacles))  # the row of `found` that is still open, or -1
    for who in range(len(obstacles)):
        latest[who] = -1.0
    for row in range(len(way) - 1):
        for who in range(len(obstacles)):
            speed = obstacles[who, 2]
            reach = (length + obstacles[who, 3]) / 2 + margin + _HEADWAY_S * abs(speed)
            before = way[row, S] - obstacles[who, 0] - speed * way[row, CLOCK]
            after = way[row + 1, S] - obstacles[who, 0] - speed * way[row + 1, CLOCK]
            if min(before, after) > reach or max(before, after) < -reach:
                latest[who] = -1.0
                continue
            enters, leaves = 0.0, 1.0
            if abs(before) > reach:
                enters = (abs(before) - reach) / abs(after - before)
            if abs(after) > reach:
                leaves = 1.0 - (abs(after) - reach) / abs(after - before)
            if latest[who] < 0.0:
                if count == len(found):
                    continue
                latest[who] = count
                new = found[count]
                count += 1
                new[WHO], new[START] = who, _between(way, row, enters, S)
                new[EFFORT_IN] = _between(way, row, enters, EFFORT)
                new[SPEED_IN] = _between(way, row, enters, SPEED)
                new[LEFT] = new[EDGE_RIGHT] = -np.inf
                new[RIGHT] = new[EDGE_LEFT] = np.inf
            meeting = found[int(latest[who])]
            meeting[END] = _between(way, row, leaves, S)
            meeting[EFFORT_OUT] = _between(way, row, leaves, EFFORT)
            meeting[SPEED_OUT] = _between(way, row, leaves, SPEED)
            # A straight body sticks out on the outside of a bend.
            turning_left, turning_right = max(way[row, CURVATURE], 0.0), max(-way[row, CURVATURE], 0.0)
            offset, aside = obstacles[who, 1], obstacles[who, 4] / 2 + half_width
            ends = obstacles[who, 3] * obstacles[who, 3] / 8
            meeting[LEFT] = max(meeting[LEFT], offset + aside + turning_right * ends + turning_left * swing)
            meeting[RIGHT] = min(meeting[RIGHT], offset - aside - turning_left * ends - turning_right * swing)
            meeting[EDGE_LEFT] = min(meeting[EDGE_LEFT], sizes[3] - half_width - turning_right * swing)
            meeting[EDGE_RIGHT] = max(meeting[EDGE_RIGHT], sizes[4] + half_width + turning_left * swing)
    return count
