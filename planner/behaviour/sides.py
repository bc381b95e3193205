"""On which side to pass each obstacle, so that the car can get from each meeting to the next."""

import numpy as np

from planner.behaviour.compiled import compiled
from planner.behaviour.meetings import (
    EDGE_LEFT,
    EDGE_RIGHT,
    EFFORT_IN,
    EFFORT_OUT,
    LEFT,
    RIGHT,
    SPEED_IN,
    WHO,
)
from planner.controller import Array

# A standard: what a plan must leave free. SHARE scales both gaps, and sides are kept from KEEP seconds ahead.
GAP, EDGE_GAP, SHARE, SWERVE, KEEP = range(5)

_GAP_S = 0.02  # the gaps grow with speed
_EDGE_GAP_S = 0.01
_LEVEL_S = 0.5  # a meeting this near is past steering for: the car has the gap that it has
_ROOM_WANTED_M = 2.0  # between an obstacle and the edge, beyond the car's width
_WORTH_SWERVING_M = 1.4  # up to this much room between two obstacles is worth swerving twice as hard
_EDGE_RATHER_M = 0.1  # in a squeeze, leave about this much more to the obstacle than to the edge
_TRIES = 300  # beyond two for each meeting


@compiled
def recall_sides(
    meetings: Array, sides: Array, obstacles: Array, width: float, kept: Array, barred: Array
) -> None:
    """For each obstacle, fill `kept` with the side of its first meeting, and `barred` with its far side if
    it is oncoming beside the path: no plan sets out to cross in front of those.
    """
    for at in range(len(meetings) - 1, -1, -1):
        kept[int(meetings[at, WHO])] = sides[at]
    for who in range(len(obstacles)):
        offset, speed, its_width = obstacles[who, 1], obstacles[who, 2], obstacles[who, 4]
        if speed < 0.0 and abs(offset) > (its_width + width) / 2:
            barred[who] = 1.0 if offset > 0.0 else -1.0


@compiled
def _first_choice(meeting: Array, kept: Array, keep: float) -> float:
    """The side already chosen, or else the one nearer the path unless it is cramped. Left wins a tie."""
    side = kept[int(meeting[WHO])]
    if side != 0.0 and meeting[EFFORT_IN] < keep:
        return float(side)
    left = meeting[LEFT] + 2 * max(_ROOM_WANTED_M - meeting[EDGE_LEFT] + meeting[LEFT], 0.0)
    right = -meeting[RIGHT] + 2 * max(_ROOM_WANTED_M - meeting[RIGHT] + meeting[EDGE_RIGHT], 0.0)
    return 1.0 if left <= right + 0.01 + 0.3 * side else -1.0


@compiled
def choose_sides(
    meetings: Array,
    offset: float,
    drift: float,
    kept: Array,
    barred: Array,
    standard: tuple[float, ...],
    sides: Array,
) -> int:
    """Fill `sides` with 1 for left and -1 for right. Return how many meetings in a row can be got through.

    A sideways move of w from rest to rest in time t takes an acceleration of 4 w / t².
    `drift` is how fast the offset is changing. For each obstacle, `kept` has the earlier choice and `barred`
    a side that must not be taken, or 0.
    """
    count = len(meetings)
    needs = np.empty(count)  # side * offset must be at least this
    tried = np.empty(count + 1)
    tried[0] = 0.0
    at = furthest = 0
    for _ in range(_TRIES + 2 * count):
        if at == count or at < 0:
            break
        if tried[at] == 2.0:
            at -= 1
            continue
        meeting = meetings[at]
        side = sides[at] = _first_choice(meeting, kept, standard[KEEP]) if tried[at] == 0.0 else -sides[at]
        tried[at] += 1.0
        touching = meeting[LEFT] if side > 0.0 else -meeting[RIGHT]
        edge = meeting[EDGE_LEFT] if side > 0.0 else -meeting[EDGE_RIGHT]
        need = touching + standard[SHARE] * (standard[GAP] + _GAP_S * meeting[SPEED_IN])
        edge -= standard[SHARE] * (standard[EDGE_GAP] + _EDGE_GAP_S * meeting[SPEED_IN])
        time = meeting[EFFORT_IN]
        if time < _LEVEL_S:
            need = min(need, max(side * offset, touching))
        possible = need <= max(edge, side * offset if time < _LEVEL_S else edge)
        possible &= need - side * (offset + drift * time / 2) <= standard[SWERVE] * time * time / 4 + 1e-9
        possible &= side != barred[int(meeting[WHO])]
        for earlier in range(at):
            if sides[earlier] != side:
                time = max(meeting[EFFORT_IN] - meetings[earlier, EFFORT_OUT], 0.0)
                possible &= need + needs[earlier] <= standard[SWERVE] * time * time / 4 + 1e-9
        if possible:
            needs[at] = need
            at += 1
            tried[at] = 0.0
            furthest = max(furthest, at)
    return furthest


@compiled
def find_rooms(meetings: Array, sides: Array, within: float, swerve: float, rooms: Array) -> int:
    """Fill `rooms` with the width to spare at each meeting in the next `within` seconds, and count those.

    It is bounded by the road's edge, and by what must be passed on the other side shortly before or after.
    """
    count = 0
    while count < len(meetings) and meetings[count, EFFORT_IN] <= within:
        count += 1
    for at in range(count):
        meeting, left = meetings[at], sides[at] > 0.0
        room = meeting[EDGE_LEFT] - meeting[LEFT] if left else meeting[RIGHT] - meeting[EDGE_RIGHT]
        room += _EDGE_RATHER_M
        for index in range(count):
            if sides[index] != sides[at]:
                other = meetings[index]
                time = max(
                    other[EFFORT_IN] - meeting[EFFORT_OUT], meeting[EFFORT_IN] - other[EFFORT_OUT], 0.0
                )
                between = other[RIGHT] - meeting[LEFT] if left else meeting[RIGHT] - other[LEFT]
                shift = swerve * time * time / 4
                room = min(room, max(between + shift, min(between + 2 * shift, _WORTH_SWERVING_M)))
        rooms[at] = room
    return count
