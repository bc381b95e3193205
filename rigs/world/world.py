"""Everything that moves around our car, stepped from its measured state."""

import math

from planner.road import Road
from planner.state import Ego, RoadUser
from rigs.world.pace import Pacer
from rigs.world.play import Moment
from rigs.world.scenario import Scenario

Box = tuple[float, float, float, float, float]  # s, offset, speed along the path, length, width

_OVER = Moment(speed=0.0, over=True)


class World:
    """Steady obstacles, the script and the goals together. Once it is over, the traffic has left."""

    def __init__(self, scenario: Scenario, road: Road, length: float, width: float) -> None:
        self.steady: dict[int, Box] = {}  # by id, as of the last step
        self._road = road
        script, imported = scenario.script(), scenario.imported
        self._play = script.play(length, width) if script else None
        self._pacer = Pacer(imported.goals, road, scenario.speed) if imported and imported.goals else None
        tables = [(who, each.kind) for who, each in enumerate(scenario.obstacles) if each.steady]
        self._starts = [(*table, box) for table, box in zip(tables, scenario.obstacles_at(0.0), strict=True)]
        self._standing: dict[int, RoadUser] = {}
        self._over = False

    def step(self, t: float, s: float, ego: Ego) -> Moment:
        """`s` is where along the path our car is."""
        if self._over:
            return _OVER
        users = self._step_steady(t)
        if not self._play:
            return Moment(users)
        moment = self._play.step(t, ego)
        if users:
            earlier = [each._replace(users=sorted([*users, *each.users])) for each in moment.overwritten]
            moment = moment._replace(users=sorted([*users, *moment.users]), overwritten=earlier)
        if self._pacer and t >= 0:
            speed, over = self._pacer.step(t, s, ego)
            moment = moment._replace(speed=speed, over=over or moment.over)
        self._over = moment.over
        return moment

    def end_unless_waiting(self) -> bool:
        """End the story from the next step on, unless it may yet change anybody's motion."""
        self._over = self._play is None or self._play.idle()
        return self._over

    def not_begun(self) -> list[str]:
        return self._play.not_begun() if self._play else []

    def _step_steady(self, t: float) -> list[RoadUser]:
        users, road = [], self._road
        for who, kind, (start, offset, speed, length, width) in self._starts:
            user = self._standing.get(who)
            if user is None:
                s = start + speed * t
                self.steady[who] = s, offset, speed, length, width
                x, y, heading = road.pose(s, offset)
                pace = speed * (1.0 - road.curvature(s) * offset)
                velocity = pace * math.cos(heading), pace * math.sin(heading)
                yaw = heading + math.pi * (speed < 0)
                user = tuple.__new__(RoadUser, (who, kind, x, y, yaw, *velocity, length, width))
                if not speed:
                    self._standing[who] = user
            users.append(user)
        return users
