"""How fast to go: one rule for cruising, bends, following and stopping, and where it will take the car."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from planner.behaviour.compiled import compiled
from planner.behaviour.parameters import CRAWL_MPS
from planner.controller import Array
from planner.road import Road

# A pace: the figures that the rule needs, as an array because numba takes those fastest.
CRUISE, LAUNCH, ACCEL, BRAKING, HARD_BRAKING, ROAD_END, RUN_UP_SPEED, SPACING = range(8)
# A forecast's columns. Obstacles move by CLOCK. EFFORT is the time there is for moving sideways:
# seconds at speed, less at a crawl, and none at rest.
CLOCK, S, SPEED, EFFORT, CURVATURE = range(5)

_RESPONSE_S = 1.0  # a speed error is closed in this time
_TURN_IN_M = 4.0  # before and after a change of curvature, in which the car is already slow
_DROP_BACK_MPS = 1.5  # from a leader that is too near
_STOP_BELOW_MPS = 0.1
_START_ABOVE_MPS = 0.3
_AT_REST_MPS = 0.06
_HOLD_MPS2 = 0.5


def bend_table(road: Road, lateral_accel: float, braking: float) -> Array:
    """For each row of the road's table: the speed from which every bend ahead can be made, and curvature."""
    curvature = road.table[:, 3]
    inner_lane = np.clip(np.sign(curvature) * road.lane_width, road.right_edge, road.left_edge)
    tightest = np.abs(curvature) / np.maximum(1.0 - curvature * inner_lane, 0.5)
    reach = math.ceil(_TURN_IN_M / road.spacing)
    around = sliding_window_view(np.pad(curvature, reach), 2 * reach + 1)
    tightest = np.maximum(
        tightest, np.ptp(around, axis=1)
    )  # swinging from one bend to the other counts as one
    braked = 2 * braking * road.spacing * np.arange(len(curvature))
    squared = lateral_accel / np.maximum(tightest, 1e-6) + braked
    return np.column_stack([np.sqrt(np.minimum.accumulate(squared[::-1])[::-1] - braked), curvature])


@compiled
def _bend_speed(s: float, pace: Array, bends: Array) -> float:
    if s < 0.0:
        return math.sqrt(bends[0, 0] * bends[0, 0] - 2 * pace[BRAKING] * s)
    return float(bends[min(int(s / pace[SPACING]), len(bends) - 1), 0])


@compiled
def _acceleration(clock: float, s: float, speed: float, pace: Array, leaders: Array, bends: Array) -> float:
    """`leaders` has a row for each obstacle to stay behind: the s to keep to at clock 0, and its speed."""
    braking = pace[BRAKING]
    if s > pace[ROAD_END] or pace[CRUISE] <= 0.0:
        accel = -braking
    else:
        accel = max((pace[CRUISE] - speed) / _RESPONSE_S, -braking)
        accel = min(accel, pace[LAUNCH] if s < 0.0 else pace[ACCEL])
    bend = min(_bend_speed(s, pace, bends), _bend_speed(s + speed * _RESPONSE_S, pace, bends))
    accel = min(accel, (bend - speed) / _RESPONSE_S)
    for row in range(len(leaders)):
        its_speed = leaders[row, 1]
        room = leaders[row, 0] + its_speed * clock - s - (speed - its_speed) * _RESPONSE_S
        if room > 0.0:  # steady braking from afar, easing into a linear approach
            knee = braking * _RESPONSE_S
            allowed = its_speed + math.sqrt(2 * braking * room + knee * knee) - knee
        else:
            allowed = its_speed + max(room / _RESPONSE_S, -_DROP_BACK_MPS)
        accel = min(accel, (allowed - speed) / _RESPONSE_S)
        if allowed < (_START_ABOVE_MPS if speed < _AT_REST_MPS else _STOP_BELOW_MPS):
            accel = min(accel, -_HOLD_MPS2)
    return float(max(accel, -pace[HARD_BRAKING]))


@compiled
def forecast(
    s: float, speed: float, pace: Array, leaders: Array, bends: Array, step: float, rows: Array
) -> int:
    """Fill `rows`, one for each `step` seconds, and return how many there are until the drive is over."""
    clock = effort = 0.0
    used = len(rows)
    on_run_up = pace[RUN_UP_SPEED] > 0.0
    for row in range(len(rows)):
        rows[row, CLOCK], rows[row, S], rows[row, SPEED], rows[row, EFFORT] = clock, s, speed, effort
        rows[row, CURVATURE] = bends[int(s / pace[SPACING]), 1] if 0.0 <= s < pace[ROAD_END] else 0.0
        if speed <= 0.0 and s > pace[ROAD_END]:
            used = min(used, row + 1)
        after = max(speed + step * _acceleration(clock, s, speed, pace, leaders, bends), 0.0)
        mean = (speed + after) / 2
        on_run_up = on_run_up and s < 0.0 and after > 0.0
        clock += step * mean / pace[RUN_UP_SPEED] if on_run_up else step
        effort += step * min(mean / CRAWL_MPS, 1.0)
        s, speed = s + step * mean, after
    return used


@compiled
def next_accelerations(
    s: float, speed: float, pace: Array, leaders: Array, bends: Array, step: float, accels: Array
) -> None:
    """The rule's demand for each coming cycle. At rest it is negative, which holds the brake."""
    clock = 0.0
    for row in range(len(accels)):
        accels[row] = _acceleration(clock, s, speed, pace, leaders, bends)
        speed = max(speed + step * accels[row], 0.0)
        s += step * speed
        clock += step
