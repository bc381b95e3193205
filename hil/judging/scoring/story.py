"""The requirements on a scripted or imported scenario: its record of traffic, its start and its goals."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from hil.judging.record.recording import Recording
from hil.judging.requirement import Result
from hil.judging.scoring.track import MAX_UNSEEN_S, Track, scenario_zero
from hil.judging.timing.run import judged_span
from hil.judging.timing.spec import DRIVE_PREFIX
from planner.road import wrap_angle
from planner.state import Ego
from rigs.world.arrival import Arrival
from rigs.world.imported import Goal, Imported
from rigs.world.scenario import KMH, STANDING_START_MPS

_START_M, _START_RAD, _START_MPS = 0.2, 0.02, STANDING_START_MPS
_SOLUTION_START_M = 0.1  # what CommonRoad's checker allows


def judge_traffic(recording: Recording) -> Result:
    """Every cycle with a pose needs its entry, until the story ends."""
    start, end = judged_span(recording)
    if over := recording.first("story_end"):
        end = min(end, over.time)
    sound = {
        time
        for time, t, users in recording.traffic
        if math.isfinite(t + sum(sum(user[2:]) for user in users))
    }
    due = [c.time for c in recording.cycles if c.observation and start <= c.time <= end]
    lost = [time for time in due if time not in sound and not (over and time == over.time)]
    times = np.array([start, *sorted(time for time in sound if start < time < end), max(start, end)])
    holes = np.diff(times)
    detail = f"it is missing in {len(lost):,} of {len(due):,} cycles" if lost else ""
    return Result(
        id=f"{DRIVE_PREFIX}TRAFFIC",
        title="Longest time without a record of the road users",
        status="pass" if sound and not lost and holes.max() <= MAX_UNSEEN_S else "fail",
        unit="s",
        limit=MAX_UNSEEN_S,
        worst=float(holes.max()),
        samples=len(sound),
        worst_time_s=float(times[holes.argmax()]),
        detail=detail if sound else "there is none",
    )


def judge_imported(recording: Recording, imported: Imported, track: Track) -> Iterator[Result]:
    if imported.flaws:
        title = "The file's own rules allow a pass"
        yield Result(id=f"{DRIVE_PREFIX}FILE", title=title, status="fail", detail="; ".join(imported.flaws))
    yield _judge_start(recording, imported, track)
    if imported.goals:
        yield _judge_goals(recording, imported.goals, track)


def _judge_start(recording: Recording, imported: Imported, track: Track) -> Result:
    start, slack = recording.first("start"), recording.header.period_s
    ok, detail = False, "the car never got there"
    if start and track.time[0] - slack <= start.time <= track.time[-1]:
        columns = track.x, track.y, track.yaw, track.speed
        x, y, yaw, speed = (float(np.interp(start.time, track.time, column)) for column in columns)
        away, turned = math.hypot(x, y), abs(wrap_angle(yaw))
        allowed = _SOLUTION_START_M if imported.goals else _START_M
        ok = away <= allowed and turned <= _START_RAD and abs(speed - imported.start_speed_mps) <= _START_MPS
        detail = (
            f"{speed / KMH:.1f} km/h for {imported.start_speed_mps / KMH:.1f} ± {_START_MPS / KMH:.1f},"
            f" {away:.2f} m from the place (limit {allowed:g}),"
            f" {math.degrees(turned):.1f}° from the heading (limit {math.degrees(_START_RAD):.1f})"
        )
    return Result(
        id=f"{DRIVE_PREFIX}START",
        title="At the file's starting speed and pose at t = 0",
        status="pass" if ok else "fail",
        samples=1,
        worst_time_s=start.time if start else None,
        detail=detail,
    )


def _judge_goals(recording: Recording, goals: Sequence[Goal], track: Track) -> Result:
    """What the car does once the traffic has left does not count."""
    zero, over = scenario_zero(recording), recording.first("story_end")
    until = min(track.time[-1], over.time + recording.header.period_s if over else math.inf) - zero
    started = goals if recording.first("start") else ()
    first = min((t for goal in started for t in _reached(goal, track, zero, until)), default=None)
    return Result(
        id=f"{DRIVE_PREFIX}GOAL",
        title="Reaches a goal",
        status="fail" if first is None else "pass",
        samples=len(goals),
        worst_time_s=None if first is None else first + zero,
        detail="none was met at any of its time steps" if first is None else f"at t = {first:z.2f} s",
    )


def _reached(goal: Goal, track: Track, zero: float, until: float) -> list[float]:
    """The first of its time steps at which it is, if any."""
    arrival = Arrival(goal)
    steps = np.arange(max(arrival.first_step, 0), min(arrival.last_step, math.floor(until / goal.step_s)) + 1)
    steps = steps[steps * goal.step_s + zero >= track.time[0]]
    columns = [
        np.interp(steps * goal.step_s + zero, track.time, getattr(track, name)) for name in Ego._fields
    ]
    states = zip(steps.tolist(), np.transpose(columns).tolist(), strict=True)
    return list(islice((step * goal.step_s for step, ego in states if arrival.holds(step, Ego(*ego))), 1))
