"""How the drive ended, against how it should have."""

import math
from collections.abc import Sequence
from typing import Literal

from hil.judging.record.recording import Recording
from hil.judging.requirement import Result
from hil.judging.scoring.courses import Course, Steady
from hil.judging.scoring.situation import NEAR_M
from hil.judging.scoring.track import Track
from hil.judging.timing.spec import DRIVE_PREFIX
from planner.road import Road
from rigs.world.scenario import Scenario

Outcome = Literal["finished", "stopped", "safe_stop", "collision", "off_road", "aborted"]

_FINISH_TOLERANCE_M = 1.0
_ENDINGS: dict[str, Outcome] = {"finished": "finished", "stopped": "stopped", "safe_stop": "safe_stop"}


def ending(recording: Recording) -> Outcome:
    """How the gateway saw the drive end."""
    end = recording.first("end")
    return _ENDINGS.get(end.name, "aborted") if end else "aborted"


def judge_ending(
    recording: Recording,
    scenario: Scenario,
    outcome: Outcome,
    road: Road,
    track: Track,
    courses: Sequence[Course],
    doomed: str = "",
) -> Result:
    """The gateway's word is not enough: the scored poses must bear it out.

    `doomed` tells of a contact that only the story's end prevented.
    """
    duration, expected = recording.header.duration_s, "finished"
    if duration is not None:
        title = f"Drives for {duration:g} s, or to the road's end"
        shortfall = _short_of_the_end(track, road) and _short_of_the_time(recording, duration)
    elif scenario.imported:
        title = "Drives until the story ends"
        shortfall = "" if recording.first("story_end") else _short_of_the_end(track, road)
        if not any(cycle.asked for cycle in recording.cycles):
            shortfall = "the controller was never switched on"
    elif scenario.expect == "finish":
        title, shortfall = "Drives to the road's end", _short_of_the_end(track, road)
    else:
        title, expected = "Stops before the obstacle", "stopped"
        shortfall = _short_of_an_obstacle(recording, track, road, courses)
    stop, end = recording.first("stop"), recording.first("end")
    ended = f"the outcome is {outcome.replace('_', ' ')}"
    if stop is not None:
        problem = f"{ended}, after an unplanned stop for {stop.name}"
        problem += f" ({stop.detail})" if stop.detail else ""
    elif outcome != expected:
        problem = ended + (f" ({end.name})" if end and outcome == "aborted" else "")
    else:
        problem = doomed or shortfall
    event = stop or end
    return Result(
        id=f"{DRIVE_PREFIX}END",
        title=title,
        status="fail" if problem else "pass",
        samples=1,
        worst_time_s=event.time if event else None,
        detail=problem,
    )


def _short_of_the_end(track: Track, road: Road) -> str:
    short = road.length - track.s.max()
    return f"the car stayed {short:.1f} m short of the road's end" if short > _FINISH_TOLERANCE_M else ""


def _short_of_the_time(recording: Recording, duration: float) -> str:
    """Braking to rest does not count: the cycle that reaches the time is the first one of it."""
    driven = (c.observation.t for c in recording.cycles if c.observation and c.state == "engaged")
    reached = max(driven, default=-math.inf)
    after = (c.observation.t for c in recording.cycles if c.observation and c.observation.t > reached)
    if next(after, reached) >= duration and math.isfinite(reached):
        return ""
    return f"the drive ended before t = {duration:g} s"


def _short_of_an_obstacle(recording: Recording, track: Track, road: Road, courses: Sequence[Course]) -> str:
    if track.s.max() < 0:
        return "the car never reached the road"
    s, length, room = float(track.s[-1]), recording.header.vehicle["length"], []
    last = max((entry.time for entry in recording.traffic), default=0.0)
    for course in courses:
        ahead, offset = course.place(track.time[-1], road, s)
        right, left = road.edges(ahead)
        on_the_road = right - course.radius < offset < left + course.radius
        if ahead > s and (isinstance(course, Steady) or (on_the_road and course.time[-1] >= last)):
            room.append(ahead - s - (course.length + length) / 2)
    if min(room, default=math.inf) > NEAR_M:
        return f"no obstacle is within {NEAR_M:g} m ahead of where the car rests"
    return ""
