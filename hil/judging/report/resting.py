"""Where the car came to rest, in words."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hil.judging.record.recording import Recording
from hil.judging.report.words import quantity
from hil.judging.scoring.boxes import gaps
from hil.judging.scoring.courses import Course, car_at, courses_of
from hil.judging.scoring.drive import AT_REST_MPS
from hil.judging.scoring.summary import Summary, scenario_of
from hil.judging.scoring.track import Track, scored_track
from planner.road import Road
from rigs.world.scenario import KMH


class _Neighbour(NamedTuple):
    behind: bool  # wholly behind the car, along the road
    gap: float
    words: str


def resting_place_of(recording: Recording, summary: Summary) -> str:
    """`resting_place`, for a caller that has no track. Empty if no drive was scored."""
    scenario = scenario_of(recording)
    road = scenario.road.build()
    if not summary.scored or (track := scored_track(recording, road)) is None:
        return ""
    return resting_place(recording, summary, road, track, courses_of(recording, scenario, road, track))


def resting_place(
    recording: Recording, summary: Summary, road: Road, track: Track, courses: Sequence[Course]
) -> str:
    """s and offset, and the distance from the contact, the nearest road user or the road's end."""
    s, speed = float(track.s[-1]), track.speed
    place = f"s = {s:z.1f} m, offset {track.offset[-1]:+z.2f} m"
    if speed[-1] > AT_REST_MPS:
        return f"the car was still at {speed[-1] / KMH:.1f} km/h where its record ends, at {place}"
    moving = np.flatnonzero(speed > AT_REST_MPS)
    since = float(track.time[moving[-1] + 1 if moving.size else 0])
    nearest = min(_neighbours(recording, road, track, courses, since), default=None)
    if summary.contact and (nearest is None or nearest.gap > 0):
        then = np.interp(summary.contact.t + summary.scenario_zero_s, track.time, track.s)
        landmark = f"{s - then:z.1f} m on from the contact"
    elif nearest and not (nearest.behind and s > road.length):
        landmark = nearest.words
    else:
        landmark = f"{abs(s - road.length):.1f} m {'past' if s > road.length else 'short of'} the road's end"
    if not moving.size:
        return f"the car never moved from {place}, {landmark}"
    over = recording.first("story_end")
    late = "after the story had ended, " if over and over.time < since else ""
    return f"{late}the car came to rest at {place}, {landmark}"


def _neighbours(
    recording: Recording, road: Road, track: Track, courses: Sequence[Course], since: float
) -> Iterator[_Neighbour]:
    """The road users as the car came to rest. After the story's end, only those that stood are known."""
    moment, s, vehicle = since, float(track.s[-1]), recording.header.vehicle
    if (over := recording.first("story_end")) and over.time <= since:
        last = [entry for entry in recording.traffic if entry.time <= over.time][-2:]  # the last may be empty
        moment = max((entry.time for entry in last if entry.users), default=since)
    car, moments = car_at(track, track.time[-1:], vehicle["length"], vehicle["width"]), np.array([moment])
    for course in courses:
        other = course.at(moments)
        if not course.there(moments)[0] or (moment < since and abs(other.velocity[0]) > AT_REST_MPS):
            continue
        gap, ahead = float(gaps(car, other)[0]), course.place(moment, road, s)[0] - s
        alongside = abs(ahead) <= car.length / 2 + other.half_along(np.exp(1j * car.yaw))[0]
        relation = "beside" if alongside else "short of" if ahead > 0 else "past"
        words = f"{quantity(gap, 'm')} {relation} {course.name}" if gap else f"in contact with {course.name}"
        yield _Neighbour(relation == "past", gap, words)
