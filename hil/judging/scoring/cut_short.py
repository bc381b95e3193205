"""A collision that only the story prevented: it ended, or it took the road user away."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hil.judging.record.recording import Recording
from hil.judging.scoring.boxes import Boxes, axes, times_to_collision
from hil.judging.scoring.clearance import TTC_HORIZON_S, Meeting
from hil.judging.scoring.courses import Recorded, car_at
from hil.judging.scoring.track import Track
from planner.controller import Array

IMMINENT_S = 3.0
CERTAIN_S = 0.1  # the script, which has the measured pose, may have acted on that very contact

_AHEAD = np.arange(0.0, TTC_HORIZON_S, 0.01)
_BRAKING_OVER_S = 0.2
_STANDS_MPS = 0.2


class CutShort(NamedTuple):
    seconds: float  # left to the collision
    name: str
    time: float  # on the run's clock
    taken_away: bool  # else the story ended

    @property
    def certain(self) -> bool:
        return self.seconds <= CERTAIN_S

    def __str__(self) -> str:
        if self.taken_away:
            return f"the story took {self.name} away {self.seconds:.2f} s before a collision with it"
        return f"the story ended {self.seconds:.2f} s before a collision with {self.name}"


def cut_short(recording: Recording, track: Track, met: Sequence[Meeting]) -> CutShort | None:
    """The nearest, if both had gone on as they did: at their speeds, or braking to rest as hard as then.

    It counts within `IMMINENT_S`, or within `TTC_HORIZON_S` if the car stands and can do no more about it.
    """
    over, found = recording.first("story_end"), []
    for course, times, car, _ in met:
        if not isinstance(course, Recorded) or times[-1] < course.time[-1]:
            continue
        if course.taken_away_at is None and over is None:
            continue
        time = course.taken_away_at or float(times[-1])
        moments = np.array([max(time - _BRAKING_OVER_S, course.time[0]), time])
        ours, theirs = car_at(track, moments, car.length, car.width), course.at(moments)
        seconds = float(times_to_collision(ours, theirs)[-1])
        if seconds > CERTAIN_S:
            _, apart, reach = axes(_going_on(ours, moments), _going_on(theirs, moments))
            seconds = float(_AHEAD[(apart <= reach).all(axis=0)].min(initial=np.inf))
        if seconds <= (TTC_HORIZON_S if abs(ours.velocity[-1]) < _STANDS_MPS else IMMINENT_S):
            found.append(CutShort(seconds, course.name, time, course.taken_away_at is not None))
    return min(found, default=None)


def _going_on(body: Boxes, moments: Array) -> Boxes:
    """Over `_AHEAD`, from the second of the two moments."""
    before, speed = np.abs(body.velocity)
    decel = (before - speed) / max(moments[1] - moments[0], _BRAKING_OVER_S / 2)
    span = _AHEAD  # how far it goes, in seconds at its last velocity
    if decel > 0 and speed > 0:
        braking = np.minimum(_AHEAD, speed / decel)
        span = braking - decel / speed * braking**2 / 2
    last = body.rows(np.ones(_AHEAD.size, dtype=np.intp))
    return last._replace(centre=last.centre + last.velocity * span)
