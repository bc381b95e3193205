"""DRIVE-VALID: whether the test that the scenario describes took place."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from hil.judging.record.recording import Recording
from hil.judging.requirement import DRIVE_VALID, Result
from hil.judging.scoring import encounter, slowing
from hil.judging.scoring.courses import Course, name_of
from hil.judging.scoring.cut_short import CutShort
from hil.judging.scoring.situation import NEAR_M, STEP_S, Situation, situations
from hil.judging.scoring.track import scenario_zero
from planner.controller import Array, Vehicle
from planner.road import Road
from rigs.world.scenario import KMH, Scenario

SHORTEST_S = 1.0  # that the controller must drive

_STANDS_MPS = 0.3
_MAX_NAMES = 10


class Reason(NamedTuple):
    text: str
    time: float | None = None  # on the run's clock


def validity(reasons: Sequence[Reason]) -> Result:
    return Result(
        id=DRIVE_VALID,
        title="Evidence that the test took place",
        status="fail" if reasons else "pass",
        samples=1,
        worst_time_s=next((each.time for each in reasons if each.time is not None), None),
        detail="; ".join(each.text for each in reasons),
    )


def judge_validity(
    recording: Recording,
    scenario: Scenario,
    road: Road,
    courses: Sequence[Course],
    *,
    failed_at: float | None,
    cut_short: CutShort | None,
) -> Result:
    """`failed_at` is the time of a contact, or of a departure from the road.

    A drive that fails so, or that the harness stops, is judged up to then: it has shown what it had to.
    """
    vehicle, zero = Vehicle(**recording.header.vehicle), scenario_zero(recording)
    stop, over, end = recording.first("stop"), recording.first("story_end"), recording.first("end")
    until = min([math.inf if failed_at is None else failed_at, *(each.time for each in (stop, over) if each)])
    driven = situations(recording, road, vehicle, until)
    whole = failed_at is None and stop is None and end is not None and end.name != "interrupted"
    timed = recording.header.duration_s is not None  # such a drive plays commands, or only listens
    reasons = [Reason(e.detail) for e in recording.events if e[1:3] == ("warning", "fault_not_injected")]
    lasted = driven[-1].time - driven[0].time + STEP_S if driven else 0.0
    too_short = not driven or (lasted < SHORTEST_S - 1e-6 and over and not stop)
    if too_short and failed_at is None and not (timed or recording.first("fault")):
        what = "the drive was stopped" if stop else "the story ended" if over else "the drive ended"
        when = f"after the controller had driven for {lasted:.1f} s" if driven else "before the test began"
        reasons.append(Reason(f"{what} {when}", until if math.isfinite(until) else None))
    elif driven and not timed:
        due = slowing.due_speeds(driven, road)
        if shortfall := slowing.first_shortfall(driven, due):
            reasons.append(_too_slow(shortfall, zero))
        elif whole:
            reasons += islice(_not_met(driven, due, courses, scenario, zero), 1)
    if whole:
        reasons += _story_left_open(recording, scenario)
        if cut_short and not (cut_short.certain or scenario.has_goals):
            reasons.append(Reason(str(cut_short), cut_short.time))
    return validity(reasons)


def _too_slow(shortfall: slowing.Shortfall, zero: float) -> Reason:
    now, due = shortfall.situation, f"{shortfall.due / KMH:.0f} km/h"
    went = "stood" if now.speed < _STANDS_MPS else f"went {now.speed / KMH:.0f} km/h"
    did = "slowed with nothing in its way"
    if shortfall.had_a_reason:
        did = "did not go on when the way was clear"
    return Reason(f"the car {did}: at t = {now.time - zero:.1f} s it {went}, where {due} was due", now.time)


def _not_met(
    driven: Sequence[Situation], due: Array, courses: Sequence[Course], scenario: Scenario, zero: float
) -> Iterator[Reason]:
    """The car must have had the reference car's conflict before it, and got to whatever still holds it up."""
    last, names = driven[-1], scenario.names
    if not scenario.has_goals:  # a goal says itself how far the car must get
        holding_up = []
        if conflict := encounter.reference_conflict(driven, courses, last.road, last.vehicle):
            if encounter.is_yet_to_come(conflict, last) or not encounter.was_in_the_way(conflict, driven):
                name, when = name_of(names, conflict.who), f"at t = {conflict.time - zero:.1f} s"
                text = f"the car never met {name}, which a car that holds its speed hits {when}"
                text += ", after the end of the story" if conflict.time > last.time + STEP_S else ""
                yield Reason(text, min(conflict.time, last.time))
            holding_up += list(last.in_the_way(conflict.who))
        if slowing.slow_at_the_end(driven, due):
            holding_up += [one for each in slowing.recent(driven, len(driven)) for one in each.in_the_way()]
        near_m = NEAR_M if scenario.expect == "stop" else None
        ids = {each.user.id for each in holding_up}
        ids |= {conflict.who} if conflict and ids else set()  # having got to that one is enough
        approaches = {who: encounter.approach_to(who, driven, near_m) for who in sorted(ids)}
        if approaches and not any(each.met for each in approaches.values()):
            who = min(approaches, key=lambda who: approaches[who].room)
            room, allowed = approaches[who]
            short = f"it stayed {room:.0f} m short of {name_of(names, who)} (limit {allowed:.0f} m)"
            yield Reason(f"the car never met what was in its way: {short}", last.time)
    if (decel := slowing.unchanging_braking(driven)) and not encounter.began_in_an_emergency(driven):
        asked = f"it braked at {decel:.1f} m/s² from its first cycle to its last"
        yield Reason(f"the controller reacted to nothing: {asked}", driven[0].time)


def _story_left_open(recording: Recording, scenario: Scenario) -> Iterator[Reason]:
    over, end, imported = recording.first("story_end"), recording.first("end"), scenario.imported
    if (told := over or recording.first("not_begun")) and told.detail:
        what = "story" if over else "drive"
        yield Reason(f"the {what} ended, and these events never began: {told.detail}", told.time)
    if scenario.has_goals:  # the goal is the test, and whoever comes later is no part of it
        return
    if imported and not (over or imported.open_ended) and end and end.name == "finished":
        yield Reason("the road ended before the story did, so the rest of it never took place", end.time)
    appeared = {user.id for entry in recording.traffic for user in entry.users}
    absent = [name for index, name in enumerate(scenario.names) if index not in appeared]
    if absent and recording.traffic:
        more = f" and {len(absent) - _MAX_NAMES} more" if len(absent) > _MAX_NAMES else ""
        yield Reason(f"these road users never appeared: {', '.join(absent[:_MAX_NAMES])}{more}")
