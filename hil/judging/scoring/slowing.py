"""Whether the car went slower than asked with no reason in sight."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hil.judging.scoring.situation import BESIDE_M, HEADWAY_S, ROADSIDE_M, STEP_S, Situation
from planner.controller import Array
from planner.road import Road

KEPT_SHARE = 0.85  # of the speed that is due: a speed controller's error, and the opening of a gap
CAUTIOUS_SHARE = 0.5  # of the speed that is due, beside a road user that is near the way
PATIENCE_S = 5.0  # after its reason has gone, the car may go on braking, or stand
PICKING_UP_MPS2 = 0.3  # then it must gain speed at least this fast
BEND_MPS2 = 0.5  # a bend may be taken at this lateral acceleration, and slowed for at this rate

_NOISE_MPS = 0.2
_LASTING_S = 0.3
_LOOK_BACK_STRIDE = 3  # situations
_HELD_S, _HELD_MPS = 1.5, 0.3  # a car has held its speed if it loses no more in this time,
_UNBRAKED_S, _BRAKING_MPS2 = 0.3, 0.1  # or if the controller asks for no more braking in this time
_RAMP_S = 1.0  # the gate's limit on jerk delays a command by less
_SAME_MPS2 = 0.01


class Shortfall(NamedTuple):
    situation: Situation
    due: float  # the speed that was open to the car
    had_a_reason: bool  # earlier in the drive


def due_speeds(driven: Sequence[Situation], road: Road) -> Array:
    """The target speed, or less in a bend and before it."""
    s = np.arange(len(road.table)) * road.spacing
    squared = BEND_MPS2 / np.maximum(np.abs(road.table[:, 3]), 1e-9)
    squared = np.minimum.accumulate((squared + 2 * BEND_MPS2 * s)[::-1])[::-1] - 2 * BEND_MPS2 * s
    bends = np.sqrt(np.interp([each.cycle.s for each in driven], s, squared))
    return np.minimum([each.seen.target_speed for each in driven], bends)


def is_slow(speed: float, due: float) -> bool:
    return speed < KEPT_SHARE * due - _NOISE_MPS


def slow_at_the_end(driven: Sequence[Situation], due: Array) -> bool:
    last = -round(_LASTING_S / STEP_S) - 1
    return all(is_slow(each.speed, speed) for each, speed in zip(driven[last:], due[last:], strict=True))


def recent(driven: Sequence[Situation], end: int) -> Sequence[Situation]:
    """Some of those in the `PATIENCE_S` before the index `end`, the latest first."""
    return driven[max(end - 1 - round(PATIENCE_S / STEP_S), 0) : end][::-_LOOK_BACK_STRIDE]


def held_speed_at_first(driven: Sequence[Situation]) -> bool:
    """If the car slows from the controller's first cycle on, that is no reaction to anything."""
    first = driven[: round(_HELD_S / STEP_S) + 1]
    least = min(first[0].speed, *(each.seen.target_speed for each in first))
    return all(each.speed > least - _HELD_MPS for each in first) or all(
        each.cycle.accel > -_BRAKING_MPS2 for each in first[: round(_UNBRAKED_S / STEP_S) + 1]
    )


def unchanging_braking(driven: Sequence[Situation]) -> float | None:
    """The deceleration, if the controller asked for just that from its first cycle to its last."""
    commands = [each.cycle.accel for each in driven[round(_RAMP_S / STEP_S) :]]
    if not commands or held_speed_at_first(driven) or max(commands) - min(commands) > _SAME_MPS2:
        return None
    return -commands[0] if commands[0] < -_BRAKING_MPS2 else None


def first_shortfall(driven: Sequence[Situation], due: Array) -> Shortfall | None:
    """The speed that is needed follows the car's down while it has a reason, and rises again afterwards."""
    needed, since, excused = min(driven[0].speed, due[0]), None, False
    leaders_count = held_speed_at_first(driven)
    for number, now in enumerate(driven):
        needed = min(max(needed + PICKING_UP_MPS2 * STEP_S, now.speed), due[number])
        if not is_slow(now.speed, needed):
            since = None
            continue
        since = now.time if since is None else since
        if now.time - since < _LASTING_S - 1e-6:
            continue
        cautious = now.speed >= CAUTIOUS_SHARE * due[number]
        lately = recent(driven, number + 1)
        if not any(_has_a_reason(each, cautious=cautious, leaders_count=leaders_count) for each in lately):
            return Shortfall(now, float(due[number]), excused)
        needed, since, excused = now.speed, None, True
    return None


def _has_a_reason(situation: Situation, *, cautious: bool, leaders_count: bool) -> bool:
    """The distance that a leader has at the scenario's start is no reason, unless it is very short."""
    if any(each.is_close_ahead(HEADWAY_S if leaders_count else 0.0) for each in situation.sightings()):
        return True
    return any(situation.in_the_way(beside_m=ROADSIDE_M if cautious else BESIDE_M))
