"""The obstacles that the car can stay behind, and where behind them."""

import numpy as np

from planner.behaviour.parameters import BehaviourParameters
from planner.behaviour.situation import Situation
from planner.controller import Array, Obstacle, Vehicle

_NEAREST_M = 4.0  # the standoff where there is no room for the full one
_ON_THE_ROAD_M = 1.5
_OUT_OF_THE_WAY_M = 20.0  # traffic this far beyond a standing obstacle no longer hinders passing it


class Leaders:
    """For one situation. Obstacles go by their index in it."""

    def __init__(self, now: Situation, car: Vehicle, rules: BehaviourParameters) -> None:
        self._now, self._car, self._rules = now, car, rules
        self._obstacles = list(map(Obstacle._make, now.obstacles.tolist()))
        self.ahead = frozenset(
            who for who, o in enumerate(self._obstacles) if o.speed >= 0 and self._touching(o) > now.s
        )

    def first_of_row(self, who: int) -> int:
        """Waiting behind one parked obstacle must leave room to pull out round those just before it."""
        if self._obstacles[who].speed > 0:
            return who
        for other in sorted(self.ahead, key=lambda each: -self._touching(self._obstacles[each])):
            first, before = self._obstacles[who], self._obstacles[other]
            apart = self._touching(first) - self._touching(before)
            reach = self._rules.standoff_m + before.length + self._car.length
            if 0.0 < apart < reach and before.speed == 0:
                # With the leader off the path, there is no telling where across the road the car will wait.
                who = other if self._in_line(before) or not self._on_path(first) else who
        return who

    def places(self, leaders: frozenset[int]) -> Array:
        """A row for each leader: the s to keep to, and its speed."""
        rows = np.empty((len(leaders), 2))
        for row, who in enumerate(leaders):
            leader = self._obstacles[who]
            rows[row] = self._place(leader), leader.speed
        return rows

    def _place(self, leader: Obstacle) -> float:
        touching = self._touching(leader)
        place, nearest = touching - self._rules.standoff_m, touching - _NEAREST_M
        if self._now.on_run_up and not self._now.under_way:  # what it would wait for is waiting for it
            return max(place, nearest)
        if place < _ON_THE_ROAD_M and leader.speed == 0 and not self._may_clear(leader):
            return max(place, min(nearest, _ON_THE_ROAD_M))
        return place

    def _may_clear(self, leader: Obstacle) -> bool:
        return any(
            o.s + o.length > self._now.s if o.speed < 0 else o.s < leader.s + _OUT_OF_THE_WAY_M
            for o in self._obstacles
            if o.speed != 0
        )

    def _touching(self, obstacle: Obstacle) -> float:
        """The s at which the car's nose is level with its tail."""
        return obstacle.s - (obstacle.length + self._car.length) / 2

    def _on_path(self, obstacle: Obstacle, offset: float = 0.0) -> bool:
        return abs(obstacle.offset - offset) < (obstacle.width + self._car.width) / 2 + self._rules.min_gap_m

    def _in_line(self, obstacle: Obstacle) -> bool:
        return self._on_path(obstacle) and self._on_path(obstacle, self._now.offset)
