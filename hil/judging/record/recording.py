"""A whole run in memory."""

import math
import operator
from dataclasses import dataclass, field

from hil.ipc.entries import Answer, Cycle, Entry, Event, Frame, Traffic, Truth
from hil.judging.record.header import Header
from planner.controller import Observation, Obstacle

SIGHT_M = 300.0  # judging needs nothing that the controller was told of road users further from the car


@dataclass
class Recording:
    """A road user that has not changed since the cycle before is held once, so a parked car costs little."""

    header: Header
    cycles: list[Cycle] = field(default_factory=list)
    answers: list[Answer] = field(default_factory=list)
    frames: list[Frame] = field(default_factory=list)  # in order of time within a channel and ID
    truths: list[Truth] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    complete: bool = True  # False: the file was cut off
    traffic: list[Traffic] = field(default_factory=list)
    near_only: bool = field(default=True, compare=False)  # observations keep only what `in_sight` gives

    def add(self, entry: Entry) -> None:
        if isinstance(entry, Frame):
            self.frames.append(entry)
        elif isinstance(entry, Cycle):
            self.cycles.append(self._compact_cycle(entry))
        elif isinstance(entry, Answer):
            self.answers.append(entry)
        elif isinstance(entry, Truth):
            self.truths.append(entry)
        elif isinstance(entry, Traffic):
            self.traffic.append(self._compact_traffic(entry))
        else:
            self.events.append(entry)

    def first(self, kind: str) -> Event | None:
        """The earliest event of a kind."""
        return min((event for event in self.events if event.kind == kind), default=None)

    def _compact_cycle(self, cycle: Cycle) -> Cycle:
        seen, before = cycle.observation, self.cycles[-1].observation if self.cycles else None
        if not (seen and seen.obstacles):
            return cycle
        earlier = before.obstacles if before else ()
        known = {(each, each.user): each for each in earlier}
        kept = in_sight(seen) if self.near_only else seen.obstacles
        obstacles = tuple([known.get((each, each.user), each) for each in kept])
        if len(obstacles) == len(earlier) and all(map(operator.is_, obstacles, earlier)):
            obstacles = earlier
        return cycle._replace(observation=seen._replace(obstacles=obstacles))

    def _compact_traffic(self, traffic: Traffic) -> Traffic:
        earlier = self.traffic[-1].users if self.traffic else ()
        if traffic.users == earlier:
            return traffic._replace(users=earlier)
        known = {user: user for user in earlier}
        return traffic._replace(users=tuple([known.get(user, user) for user in traffic.users]))


def in_sight(seen: Observation) -> list[Obstacle]:
    """The obstacles within `SIGHT_M` of the car; all of them, if the recording does not place them."""
    x, y = seen.ego.x, seen.ego.y
    return [
        each
        for each in seen.obstacles
        if not (user := each.user) or not math.hypot(user.x - x, user.y - y) - user.length / 2 > SIGHT_M
    ]
