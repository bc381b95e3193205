"""The scenario around the measured car: where it is, what it sees, and when the drive is over."""

import math
from typing import Literal, NamedTuple

from hil.ipc.protocol import Job
from hil.loop.gateway.sights import Sights
from hil.loop.gateway.trailing import Trailing, out_of_reach
from hil.loop.safety.gate import AT_REST_MPS
from hil.loop.safety.problem import Problem
from planner.controller import Ego, Observation
from planner.road import wrap_angle
from rigs.world.play import Moment
from rigs.world.scenario_time import ScenarioTime
from rigs.world.world import Box, World

Ending = Literal["finished", "stopped", "timed_out"]

_STOPPED_AFTER_S = 3.0
_WAITING_FOR_TRAFFIC_S = 60.0
_CLEAR_AHEAD_M = 60.0
_START_SLACK = 0.1  # of the run-up
_START_OFFSET_M = 0.5
_START_YAW_RAD = math.radians(5)
_LONGEST_SCRIPT_S = 1800.0  # unless the road takes longer
_ON_THE_MARK_M = 0.08  # of a standing start
_CREEP_MPS = 0.15, 1.0  # up to it: the least and the most
_JUST_BEFORE_S = -1e-3


class Place(NamedTuple):
    observation: Observation
    s: float
    offset: float
    askew: float  # the body's heading, from the road's
    beyond_edge: float  # of the body's furthest corner; negative on the road
    solid: list[Box]  # seen or not
    driven: bool  # by the controller, and not the escort


class Course:
    def __init__(self, job: Job) -> None:
        scenario, vehicle = job.scenario, job.vehicle
        self.road = scenario.road.build()
        self.world = World(scenario, self.road, vehicle.length, vehicle.width)
        self.moment = Moment()
        self.ending: Ending | None = None
        self.cut_short = False  # the story was ended, as nothing more would have happened
        self._job = job
        self._speed, self._start_speed = scenario.speed, scenario.start_speed
        self._imported = scenario.imported is not None
        self._standing_start = not scenario.run_up_m
        self._pace = self._speed if self._standing_start else self._start_speed  # of time on the run-up
        self.time = ScenarioTime(self._pace)
        self._sights = Sights(self.road, job.rig.perception, job.seed)
        self._solid = [who for who, obstacle in enumerate(scenario.obstacles) if obstacle.solid]
        self._trailing = None
        if scenario.imported and not scenario.has_goals:
            self._trailing = Trailing(vehicle.width, vehicle.length, self.road.length)
        self._s = job.start_s
        self._began: float | None = None
        self._moved = 0.0
        leaders = [max(speed, 1.0) for _, _, speed, _, _ in scenario.obstacles_at(0.0) if speed > 0]
        self._time_limit = max(
            2 * (self.road.length - self._s) / min([self._speed, *leaders]) + 2 * _WAITING_FOR_TRAFFIC_S,
            _LONGEST_SCRIPT_S * scenario.scripted,
        )

    def locate(self, ego: Ego, now: float, *, begun: bool = True) -> Place:
        """Until the drive proper has `begun`, scenario time cannot start."""
        vehicle, world = self._job.vehicle, self.world
        s, offset, heading, _ = self.road.locate(ego.x, ego.y, self._s)
        self._s, askew, (right, left) = s, ego.yaw - heading, self.road.edges(s)
        t = self._scenario_time(now, ego.vx, begun)
        moment = self.moment = world.step(t, s, ego)
        speed = self._speed if moment.speed is None else moment.speed
        if running_up := self._imported and t < 0:
            creep = min(max(-s / 2, _CREEP_MPS[0]), _CREEP_MPS[1]) * (s <= -_ON_THE_MARK_M)
            speed = creep if self._standing_start else self._start_speed
        obstacles = self._sights.obstacles(now, ego, s, moment.users, world.steady)
        reach = vehicle.width / 2 * abs(math.cos(askew)) + vehicle.length / 2 * abs(math.sin(askew))
        return Place(
            Observation(t, ego, 0.0 if self.ending else speed, obstacles),
            s,
            offset,
            askew,
            max(offset - left, right - offset) + reach,
            [world.steady[who] for who in self._solid],
            moment.driven and not running_up,
        )

    def _scenario_time(self, now: float, speed: float, begun: bool) -> float:
        if begun and self._standing_start and self._s > -_ON_THE_MARK_M:
            self.time.start(now)
        if begun and (self.time.zero is not None or not self._standing_start):
            return self.time.update(now, self._s, speed)
        return min(self._s / self._pace, _JUST_BEFORE_S)

    def misplaced(self, place: Place) -> Problem | None:
        """With a surveyed origin, the car must be put at the start of the run-up, or of the brake check."""
        run_up, yaw = self._job.scenario.run_up_m, wrap_angle(place.observation.ego.yaw)
        start, slack = self._job.start_s, max(_START_SLACK * run_up, 1.0)
        room = f", or at {start:.1f} m to leave room for the brake check" if self._job.brake_check else ""
        if (
            not start - slack <= place.s <= slack - run_up
            or abs(place.offset) > _START_OFFSET_M
            or abs(yaw) > _START_YAW_RAD
        ):
            return Problem(
                "misplaced",
                f"the car stands at s = {place.s:.1f} m, {place.offset:.1f} m to the left, turned by"
                f" {math.degrees(yaw):.0f} degrees; put it on the path at s = {-run_up:.1f} m{room}",
            )
        return None

    def follow(self, place: Place, speed: float, now: float) -> None:
        """Call each cycle of the drive proper. Sets `ending` when it is time to stop."""
        if self._began is None:
            self._began = self._moved = now
        if speed > AT_REST_MPS:
            self._moved = now
        duration = self._job.duration
        if self.ending:
            return
        if not self.moment.over and self._only_trails(place):
            self.cut_short = self.world.end_unless_waiting()
        timed = duration is not None and place.observation.t >= duration
        if place.s >= self.road.length or timed or self.moment.over:
            self.ending = "finished"
        elif now - self._began > self._time_limit:
            self.ending = "timed_out"
        elif duration is None and (rested := now - self._moved) > _STOPPED_AFTER_S:
            waits = rested <= _WAITING_FOR_TRAFFIC_S and self._waiting(place)
            self.ending = None if waits or self._approached(place) else "stopped"

    def _only_trails(self, place: Place) -> bool:
        """Whether the car has settled behind a leader, and no other road user, seen or not, can meet it."""
        trailing, moment, seen = self._trailing, self.moment, place.observation
        if not (trailing and trailing.settled(seen, place.s, place.offset, pending=moment.pending)):
            return False
        leader = trailing.leader and trailing.leader.user
        others = [user for user in moment.users if not leader or user.id != leader.id]
        return out_of_reach(others, self.road, place.s)

    def _waiting(self, place: Place) -> bool:
        """Whether the way may yet clear. An imported scenario says itself when it is over."""
        ego, steady = place.observation.ego, self.world.steady
        return (
            self._imported
            or self.moment.pending
            or any(self._may_clear(box, place.s) for box in steady.values())
            or any(
                (user.velocity_x or user.velocity_y)
                and math.hypot(user.x - ego.x, user.y - ego.y) < _CLEAR_AHEAD_M
                for user in self.moment.users
                if user.id not in steady
            )
        )

    def _approached(self, place: Place) -> bool:
        """Whether a road user may yet run into the car at rest, from however far."""
        ego, steady, vehicle = place.observation.ego, self.world.steady, self._job.vehicle
        reach = math.hypot(vehicle.length, vehicle.width)
        return any(
            (place.s - s) * speed > 0 and abs(offset - place.offset) < (width + reach) / 2
            for s, offset, speed, _, width in steady.values()
        ) or any(
            (ego.x - user.x) * user.velocity_x + (ego.y - user.y) * user.velocity_y > 0
            for user in self.moment.users
            if user.id not in steady
        )

    @staticmethod
    def _may_clear(box: Box, our_s: float) -> bool:
        s, _, speed, length, _ = box
        if speed < 0:
            return s + length > our_s - _CLEAR_AHEAD_M / 4
        return speed > 0 and s < our_s + _CLEAR_AHEAD_M
