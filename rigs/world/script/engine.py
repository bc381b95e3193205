"""Plays a script around our car's measured state."""

import math
from typing import TYPE_CHECKING

from planner.road import wrap_angle
from planner.state import Ego, RoadUser
from rigs.world.play import Moment, Overwritten
from rigs.world.script.aftermath import aftermath
from rigs.world.script.body import Body
from rigs.world.script.performance import Performance
from rigs.world.script.stage import EGO

if TYPE_CHECKING:
    from rigs.world.script.model import Script

_STEP_S = 0.02  # a longer step is made in several, so that triggers are on time
_MOST_STEPS = 25
_STOPS_MPS, _STARTS_MPS = 0.05, 0.12  # between these, measured speed does not change whether the car stands
_ACCEL_S = 0.2

_new = tuple.__new__  # a third of the time that RoadUser() takes


class Engine:
    def __init__(self, script: "Script", length: float, width: float):
        self._script, self._show = script, Performance(script)
        self._stage = stage = self._show.stage
        self._ego = stage.bodies[EGO] = Body(EGO, "car", (length, width, *script.ego.centre), script.map)
        self._ego.present, self._ego.speed = True, stage.ideal.speed
        self._ego.seen = math.nan, math.nan, stage.ideal.whereabouts() if stage.ideal.present else None
        self._cast = [
            (index if actor.id is None else actor.id, actor, stage.bodies[index])
            for index, actor in enumerate(script.actors)
        ]
        for actor in script.actors:
            if actor.track:
                stage.expect(min(actor.track.times[-1], actor.leaves_s))
        self._first = self._users(-math.inf) if script.on_run_up else []
        self._aftermath = aftermath(script.story, script.variables)
        self._seen_by_triggers: list[list[RoadUser]] = []  # in this step

    def step(self, t: float, ego: Ego) -> Moment:
        stage, script, show = self._stage, self._script, self._show
        if t < 0 and show.story is None:
            early = [u._replace(x=u.x + u.velocity_x * t, y=u.y + u.velocity_y * t) for u in self._first]
            return Moment(early, driven=stage.driven, pending=True)
        if (story := show.story) is None:
            self._measure(ego, t, 0.0)
            story = show.begin()
            story.before_firing = lambda: self._seen_by_triggers.append(self._users(stage.t))
        start, overwritten = stage.t, []
        steps = min(max(round((t - start) / _STEP_S), 1), _MOST_STEPS) if t > start + 1e-9 else 0
        for left in range(steps - 1, -1, -1):
            ago = (t - start) * left / steps
            show.advance(t - ago, self._measure(ego, ago, t - ago - stage.t))
            if self._seen_by_triggers:
                overwritten += [Overwritten(ago, users) for users in self._overwritten()]
        begun, story.begun = story.begun, []
        speed = max(stage.ideal.speed, 0.0) if script.sets_speed else None
        pending = stage.t < stage.busy_until
        return Moment(self._users(stage.t), speed, stage.driven, pending, show.over, begun, overwritten)

    def not_begun(self) -> list[str]:
        return (self._show.story or Performance(self._script).begin()).not_begun(self._aftermath)

    def idle(self) -> bool:
        story, others = self._show.story, self._stage.bodies[:EGO]
        if story is None or any(body.driver or body.steerer for body in others):
            return False
        return not story.may_act(self._aftermath)

    def _overwritten(self) -> list[list[RoadUser]]:
        """The states of this step after which the story removed somebody, or put them elsewhere."""
        states, self._seen_by_triggers = [*self._seen_by_triggers, self._users(self._stage.t)], []
        poses = [{(user.id, user.x, user.y, user.yaw) for user in users} for users in states]
        return [users for index, users in enumerate(states[:-1]) if poses[index] - poses[index + 1]]

    def _measure(self, ego: Ego, ago: float, dt: float) -> float:
        """Sets our car as it was `ago`, and gives the distance that it covered in the `dt` before."""
        body, before = self._ego, self._ego.speed
        x, y, yaw = self._script.frame.to_file(ego.x, ego.y, ego.yaw - ego.yaw_rate * ago)
        body.face(yaw)
        body.speed = ego.vx if ego.vx > (_STOPS_MPS if before else _STARTS_MPS) else 0.0
        back = body.ahead + body.speed * ago
        body.x, body.y = (
            x - back * body.cos + body.aside * body.sin,
            y - back * body.sin - body.aside * body.cos,
        )
        body.turn = ego.yaw_rate
        body.accel += (body.speed - before - body.accel * dt) / (_ACCEL_S + dt) if dt else 0.0
        distance = (before + body.speed) / 2 * dt
        body.travelled += distance
        ideal, place = self._stage.ideal, body.seen[2]
        if ideal.street.in_junction and place and place.street is not ideal.street:  # of several, its route's
            body.seen = math.nan, math.nan, ideal.whereabouts()
        return distance

    def _users(self, t: float) -> list[RoadUser]:
        origin_x, origin_y, turned = self._script.frame
        moved, cos, sin, users = origin_x or origin_y or turned, math.cos(turned), math.sin(turned), []
        for number, actor, body in self._cast:
            if body.present:
                x, y, yaw, c, s, speed, aside = (
                    body.x,
                    body.y,
                    body.yaw,
                    body.cos,
                    body.sin,
                    body.speed,
                    body.sideways,
                )
                if ahead := body.ahead:
                    x, y = x + ahead * c, y + ahead * s
                    aside += ahead * body.turn if speed else 0.0
                if body.aside:
                    x, y = x - body.aside * s, y + body.aside * c
                vx, vy = speed * c - aside * s, speed * s + aside * c
            elif actor.track and actor.appears_s <= t <= actor.leaves_s:
                x, y, yaw, vx, vy = actor.track.at(t)
            else:
                continue
            if moved:
                x, y = (
                    cos * (x - origin_x) + sin * (y - origin_y),
                    cos * (y - origin_y) - sin * (x - origin_x),
                )
                vx, vy, yaw = cos * vx + sin * vy, cos * vy - sin * vx, wrap_angle(yaw - turned)
            users.append(_new(RoadUser, (number, actor.kind, x, y, yaw, vx, vy, actor.length, actor.width)))
        return users
