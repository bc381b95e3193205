"""Whether a contact was avoidable: the script is played again, against a driver who only ever brakes.

That driver keeps to the path at the scenario's speed. 0.3 s after a conflict can be seen, it brakes as
hard as the rig lets it, and stays at rest.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
from pydantic import BaseModel

from dbc.profiles.profile import Profile
from hil.ipc.protocol import PERIOD_S
from hil.judging.scoring.conflict import Outlook, Poses, touching
from hil.judging.scoring.summary import Summary
from hil.loop.safety.envelope import Command, Envelope
from planner.road import Road, Segment
from planner.state import Ego, RoadUser
from rigs.rig import Rig
from rigs.sim.car import Car
from rigs.world.play import Moment
from rigs.world.scenario import Scenario
from rigs.world.sensor import Sensor
from rigs.world.world import World

REACTION_S = 0.3
_SPEED_GAIN = 2.0  # m/s² for each m/s
_AFTERWARDS_S = 30.0  # the script is played this much longer than it took to the contact
_MAX_TRIES = 20
_RECHECK_EVERY = 25  # cycles, while a road user is in conflict
_NO_NOISE = dict.fromkeys(("position_noise_m", "velocity_noise_mps", "heading_noise_deg"), 0.0)


class Avoidance(BaseModel):
    avoidable: bool
    by: str  # in words
    seen_s: float | None  # when the conflict could first be seen, in scenario time


@dataclass(frozen=True)
class ReferenceDriver:
    scenario: Scenario
    rig: Rig
    profile: Profile
    until: float  # scenario time
    other: int | None = None  # the id of the road user that must not be touched; None: any

    def judge(self) -> Avoidance:
        onsets, contact = self._conflicts()
        first = onsets[0] if onsets else None
        if not contact:
            return Avoidance(avoidable=True, by="keeping to the lane and the speed avoids it", seen_s=first)
        for seen in onsets[:_MAX_TRIES]:
            if not any(self._touches(ego, moment) for _, _, ego, moment in self._drive(seen + REACTION_S)):
                by = f"full braking from {seen + REACTION_S:.2f} s avoids it"
                return Avoidance(avoidable=True, by=by, seen_s=first)
        if first is None:
            return Avoidance(avoidable=False, by="no conflict can be seen before the contact", seen_s=None)
        by = f"full braking from {first + REACTION_S:.2f} s does not avoid it"
        return Avoidance(avoidable=False, by=by, seen_s=first)

    def _conflicts(self) -> tuple[list[float], bool]:
        """Without braking: each time that a conflict begins, and whether the drive ends in contact."""
        perception = self.rig.perception
        sensor = Sensor(perception.model_copy(update=_NO_NOISE), 0)
        speeds: dict[int, float] = {}
        in_conflict: set[int] = set()
        onsets: list[float] = []
        for cycle, (t, s, ego, moment) in enumerate(self._drive(math.inf)):
            if self._touches(ego, moment):
                return onsets, True
            users, outlook = sensor.report(t, ego, moment.users), Outlook(self._road, s, ego.vx, *self._size)
            before, speeds = speeds, {u.id: math.hypot(u.velocity_x, u.velocity_y) for u in users}
            known = in_conflict & speeds.keys()
            in_conflict = {
                user.id
                for user in users
                if (user.id in known and cycle % _RECHECK_EVERY)
                or outlook.meets(user, _gain(user, before, speeds), perception.latency_s)
            }
            if in_conflict - known:
                onsets.append(t)
        return onsets, False

    def _drive(self, brake_at: float) -> Iterator[tuple[float, float, Ego, Moment]]:
        """The simulated car answers the pedals on a straight, and the distance is laid along the path."""
        assert self.rig.sim is not None
        road, scenario, limits = self._road, self.scenario, self.profile.limits
        car = Car(self.rig.sim.car, self._straight, speed=scenario.start_speed)
        world = World(scenario, road, *self._size)
        envelope, command = Envelope(limits, self.profile.vehicle.wheelbase_m, PERIOD_S), Command(0.0, 0.0)
        for cycle in count():
            t, s, speed = round(cycle * PERIOD_S, 6), car.motion.x, car.motion.vx
            ego = Ego(*road.pose(s), speed, 0.0, speed * road.curvature(s), 0.0, car.motion.accel)
            moment = world.step(t, s, ego)
            yield t, s, ego, moment
            if moment.over or t >= self.until or s > road.length:
                return
            accel = _SPEED_GAIN * ((scenario.speed if moment.speed is None else moment.speed) - speed)
            if moment.driven and t >= brake_at - 1e-9:
                accel = -limits.max_decel_mps2
            command, _ = envelope.hold(Command(0.0, accel), command, speed)
            car.step(*command, PERIOD_S)

    def _touches(self, ego: Ego, moment: Moment) -> bool:
        return any(
            touching(_poses(ego), self._size, _poses(user), user)
            for users in (moment.users, *(each.users for each in moment.overwritten))
            for user in users
            if self.other in (None, user.id)
        )

    @cached_property
    def _road(self) -> Road:
        return self.scenario.road.build()

    @cached_property
    def _straight(self) -> Road:
        parts = [Segment(part.length, 0.0, 0.0, part.surface) for part in self._road.segments]
        return Road(parts, lane_width=1.0, left_edge=1.0, right_edge=-1.0)

    @property
    def _size(self) -> tuple[float, float]:
        return self.profile.vehicle.length_m, self.profile.vehicle.width_m


def judge_contact(summary: Summary, scenario: Scenario, rig: Rig, profile: Profile) -> Avoidance | None:
    """Of a run's first contact. None without one, or without a simulated car to try it with."""
    if summary.contact is None or rig.sim is None:
        return None
    names, name = scenario.names, summary.contact.name
    other = names.index(name) if names.count(name) == 1 else None
    return ReferenceDriver(scenario, rig, profile, summary.contact.t + _AFTERWARDS_S, other).judge()


def _gain(user: RoadUser, before: dict[int, float], now: dict[int, float]) -> float:
    return (now[user.id] - before.get(user.id, now[user.id])) / PERIOD_S


def _poses(body: Ego | RoadUser) -> Poses:
    return np.array([body.x]), np.array([body.y]), np.array([body.yaw])
