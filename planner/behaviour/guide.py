"""The behaviour layer as a controller sees it: `Guide(setup, steps).step(observation)`."""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from planner.behaviour.decision import Decider
from planner.behaviour.outlines import outlines
from planner.behaviour.parameters import CRAWL_MPS, BehaviourParameters
from planner.behaviour.place import project
from planner.behaviour.situation import Situation
from planner.behaviour.speed import next_accelerations
from planner.behaviour.zones import Zone, shape_zones
from planner.controller import Array, Observation, Setup

# A zone's columns. Along s, the car's centre must keep side * offset above
# TOP - max(RISE * (START - s), FALL * (s - END), 0).
SIDE, TOP, START, END, RISE, FALL = range(6)

_DECIDE_EVERY_S = 0.2
_RUN_UP_TOLERANCE_S = 0.1
_UNDER_WAY_MPS = 0.6


class Guidance(NamedTuple):
    s: float
    offset: float
    accels: Array  # (steps,): the acceleration wanted in each coming cycle
    zones: Array  # (zones, 6)
    polygons: tuple[Array, ...]  # the zones that are in the way, in x and y


class Guide:
    """Decides five times a second, and sets the speed every cycle."""

    def __init__(self, setup: Setup, steps: int, parameters: BehaviourParameters | None = None) -> None:
        self._road = setup.road
        self._period = setup.period
        self._steps = steps
        self._parameters = parameters or BehaviourParameters()
        self._decider = Decider(setup, self._parameters)
        self._cycles_between = max(round(_DECIDE_EVERY_S / setup.period), 1)
        self._cycle = 0
        self._under_way = False
        self._target_speed = math.nan
        self._s: float | None = None
        self._obstacles = np.empty((0, 5))
        self._zones: list[Zone] = []
        self._table = np.empty((0, FALL + 1))
        self._polygons: tuple[Array, ...] = ()

    def step(self, observation: Observation) -> Guidance:
        t, ego, target_speed, obstacles = observation
        road, x = self._road, float(ego.x)
        near = min(x, 0.0) if self._s is None else self._s
        s, offset = project(road.table, road.spacing, x, float(ego.y), near)
        self._s = s
        if len(obstacles) != len(self._obstacles):
            self._decider.forget()
            self._cycle = 0
        due = self._cycle % self._cycles_between == 0
        self._cycle += 1
        speed = max(float(ego.vx), 0.0)
        self._under_way = self._under_way or speed > _UNDER_WAY_MPS
        if due or self._decider.decision.leaders or target_speed != self._target_speed:
            self._obstacles = np.fromiter(chain.from_iterable(obstacles), float).reshape(-1, 5)
            self._target_speed = target_speed
            on_run_up = s < 0.0 < target_speed and abs(t - s / target_speed) < _RUN_UP_TOLERANCE_S
            drift = max(speed, CRAWL_MPS) * math.sin(ego.yaw - road.pose(s)[2]) + ego.vy if due else 0.0
            now = Situation(
                s, offset, speed, drift, target_speed, on_run_up, self._under_way, self._obstacles
            )
            if due:
                self._decide(now)
            self._rule = self._decider.speed_rule(now)
        accels = np.empty(self._steps)
        next_accelerations(s, speed, *self._rule, self._period, accels)
        return Guidance(s, offset, accels, self._table, self._polygons)

    def _decide(self, now: Situation) -> None:
        zones = self._zones = shape_zones(self._decider.decide(now), now, self._zones, self._parameters)
        rows = [(z.side, z.top, z.start - z.lead, z.end + z.lag, z.rise, z.fall) for z in zones]
        self._table = np.array(rows, dtype=float).reshape(-1, FALL + 1)
        self._polygons = outlines([z for z in zones if z.top > min(z.side * now.offset, 0.0)], self._road)
