"""The drive against its scenario: the outcome, the metrics and the requirements."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel

from hil.judging.record.recording import Recording
from hil.judging.requirement import Result
from hil.judging.scoring import manoeuvre, story
from hil.judging.scoring.clearance import (
    Least,
    closest_of,
    edge_margin,
    edge_margins,
    least_time_to_collision,
    meetings,
)
from hil.judging.scoring.contact import Contact, first_contact
from hil.judging.scoring.courses import Steady, courses_of
from hil.judging.scoring.cut_short import cut_short
from hil.judging.scoring.doubt import doubt_at
from hil.judging.scoring.ending import Outcome, ending, judge_ending
from hil.judging.scoring.lane_change import judge_speeds
from hil.judging.scoring.track import MAX_UNSEEN_S, Track, scenario_zero
from hil.judging.scoring.validity import Reason, judge_validity, validity
from hil.judging.timing.loop import Samples
from hil.judging.timing.run import judged_span
from hil.judging.timing.spec import DRIVE_PREFIX
from planner.controller import Vehicle
from planner.road import Road
from rigs.world.scenario import Scenario

__all__ = ["AT_REST_MPS", "Drive", "Metrics", "Outcome", "judge_drive"]

AT_REST_MPS = 0.2  # above an INS's noise at standstill

_GAP_TITLE = "Gap to the road users"


class Metrics(BaseModel):
    min_gap_m: float | None = None
    min_center_distance_m: float | None = None
    safety_index: float | None = None
    realtime_index: float | None = None
    comfort_index: float | None = None
    max_lateral_accel_mps2: float | None = None
    overshoot_m: float | None = None
    tracking_error_m: float | None = None
    min_edge_margin_m: float | None = None
    gap_uncertainty_m: float | None = None  # where the measured pose is scored
    min_ttc_s: float | None = None
    impact_speed_mps: float | None = None
    impact_relative_speed_mps: float | None = None


class Drive(NamedTuple):
    outcome: Outcome
    metrics: Metrics
    results: list[Result]
    warnings: tuple[str, ...] = ()
    nearest: str | None = None
    contact: Contact | None = None


def judge_drive(
    recording: Recording, scenario: Scenario, road: Road, track: Track | None, computes: Samples
) -> Drive:
    if track is None:
        nothing = Result(id=f"{DRIVE_PREFIX}POSES", title="Poses to score", status="not_measured")
        untested = validity([Reason("there is no pose of the car")])
        return Drive(ending(recording), Metrics(), [untested, nothing])
    vehicle = Vehicle(**recording.header.vehicle)
    courses = courses_of(recording, scenario, road, track)
    met = meetings(track, courses, road, vehicle)
    nearest = closest_of(met, track, vehicle)
    gap, centres, who = nearest or (None, None, None)
    contact = first_contact(track, nearest, vehicle, scenario_zero(recording)) if nearest else None
    edge = edge_margin(track, road, vehicle)
    hardest = int(np.abs(track.lateral_accel).argmax())
    lateral = Least(abs(float(track.lateral_accel[hardest])), float(track.time[hardest]))
    metrics = Metrics(
        min_gap_m=gap.value if gap else None,
        min_center_distance_m=centres,
        max_lateral_accel_mps2=lateral.value,
        tracking_error_m=manoeuvre.tracking_error(track, road),
        min_edge_margin_m=edge.value,
        gap_uncertainty_m=doubt.metres if gap and (doubt := doubt_at(recording, track, gap)) else None,
        min_ttc_s=0.0 if contact else least_time_to_collision(met),
        impact_speed_mps=contact.speed_mps if contact else None,
        impact_relative_speed_mps=contact.relative_speed_mps if contact else None,
    )
    if not scenario.imported:
        metrics.realtime_index = manoeuvre.realtime_index(track, road, *computes, recording.header.period_s)
        metrics.comfort_index = manoeuvre.comfort_index(track, road)
    if steady := [course for course in courses if isinstance(course, Steady)]:
        metrics.safety_index = manoeuvre.safety_index(track, steady, road, vehicle)
        metrics.overshoot_m = manoeuvre.overshoot(track, steady, road, vehicle)
    collided = contact is not None
    outcome: Outcome = "collision" if collided else "off_road" if edge.value < 0 else ending(recording)

    def check(
        name: str, title: str, found: Least, bound: Literal["min", "max"], limit: float, unit: str
    ) -> Result:
        within = found.value >= limit if bound == "min" else found.value <= limit
        return Result(
            id=DRIVE_PREFIX + name,
            title=title,
            status="pass" if within else "fail",
            unit=unit,
            limit=limit,
            bound=bound,
            worst=found.value,
            samples=track.time.size,
            worst_time_s=found.time,
        )

    averted = None if collided else cut_short(recording, track, met)
    warnings = [f"near_collision: {averted}"] if averted and scenario.has_goals else []

    def doubted(result: Result, found: Least) -> Result:
        """A pass must not rest on a distance that the pose cannot resolve."""
        doubt = doubt_at(recording, track, found)
        if doubt is None:
            return result
        if result.status == "pass" and found.value <= doubt.least:
            return replace(result, status="fail", detail=f"too close to tell: {doubt}")
        if result.status == "pass" and (result.margin or 0.0) <= doubt.metres:
            warnings.append(
                f"uncertain: {result.id} is met by less than the pose's uncertainty of {doubt.metres:.2f} m"
            )
        return replace(result, detail=str(doubt))

    limits, last = scenario.limits, float(track.time[-1])
    failed_at = _failed_at(track, road, vehicle, edge, gap if collided else None)
    doomed = str(averted) if averted and averted.certain else ""
    results = [
        judge_validity(recording, scenario, road, courses, failed_at=failed_at, cut_short=averted),
        judge_ending(recording, scenario, outcome, road, track, courses, doomed),
    ]
    if scenario.imported:
        results += story.judge_imported(recording, scenario.imported, track)
    if gap:
        result = doubted(check("GAP", _GAP_TITLE, gap, "min", limits.min_gap_m or 0.0, "m"), gap)
        if contact:  # a gap of 0 m beside a limit of 0 m would read as met
            detail = "; ".join(filter(None, [str(contact), result.detail]))
            result = replace(result, status="fail", limit=result.limit or None, detail=detail)
        results.append(result)
    results.append(doubted(check("ROAD", "Body inside the road's edges", edge, "min", 0.0, "m"), edge))
    if scenario.cones:
        results += judge_speeds(scenario.cones, scenario.ego.speed_kmh, track)
    if limits.max_lateral_accel_mps2 is not None:
        results.append(
            check("LATERAL", "Lateral acceleration", lateral, "max", limits.max_lateral_accel_mps2, "m/s²")
        )
    results.append(
        check("REST", "At rest at the end", Least(float(track.speed[-1]), last), "max", AT_REST_MPS, "m/s")
    )
    results.append(
        check(
            "POSES",
            "Longest time without a pose to score",
            _blind(recording, track),
            "max",
            MAX_UNSEEN_S,
            "s",
        )
    )
    if scenario.scripted:
        results.append(story.judge_traffic(recording))
    return Drive(outcome, metrics, results, tuple(warnings), who.name if who else None, contact)


def _failed_at(
    track: Track, road: Road, vehicle: Vehicle, edge: Least, contact: Least | None
) -> float | None:
    """When the car first touched a road user or left the road, if it did."""
    times = [contact.time] if contact else []
    if edge.value < 0:
        times.append(float(track.time[(edge_margins(track, road, vehicle) < 0).argmax()]))
    return min(times, default=None)


def _blind(recording: Recording, track: Track) -> Least:
    """The longest stretch of the drive in which a collision could have gone unseen."""
    start, end = judged_span(recording)
    times = track.time
    if track.source == "ins":
        times = np.intersect1d(times, [cycle.time for cycle in recording.cycles if cycle.pose_good])
    times = np.concatenate([[start], times[(times > start) & (times < end)], [end]])
    gaps = np.diff(times)
    return Least(float(gaps.max()), float(times[gaps.argmax()]))
