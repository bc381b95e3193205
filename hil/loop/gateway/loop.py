"""One cycle of the gateway: sense, ask, gate, send, record."""

import time
from abc import ABC, abstractmethod
from typing import NamedTuple

from hil.ipc.entries import Cycle, GateState, Traffic
from hil.ipc.journal import Journal
from hil.ipc.protocol import Job
from hil.loop.gateway.clock import Clock, Slot
from hil.loop.gateway.course import Course, Place
from hil.loop.gateway.pilot import Pilot
from hil.loop.gateway.planner_link import Outcome
from hil.loop.gateway.sensors import Sensors, View
from hil.loop.gateway.trailing import TRAILING_S
from hil.loop.safety.envelope import Command
from hil.loop.safety.gate import Output
from hil.loop.safety.problem import Problem

_AN_INSTANT_S = 1e-6  # keeps the states that a story goes through within one cycle in their order


class Parts(NamedTuple):
    job: Job
    clock: Clock
    sensors: Sensors
    course: Course
    pilot: Pilot
    journal: Journal


class Loop(ABC):
    """What driving and shadowing share. `end` says how the run ended, once it has."""

    def __init__(self, parts: Parts) -> None:
        self.end: str | None = None
        self._job, self._clock, self._sensors, self._course, self._pilot, self._journal = parts
        self._started = self._story_over = self._told_not_begun = False
        self._scripted = self._job.scenario.scripted

    @abstractmethod
    def cycle(self, slot: Slot) -> None: ...

    @abstractmethod
    def stop(self, problem: Problem | None) -> None:
        """End the run early: as planned, or because of a problem."""

    def _sense(
        self, slot: Slot, sent: Command, *, latch: bool, doubting: bool, begun: bool = True
    ) -> tuple[View, Place | None]:
        now = self._clock.now()
        view = self._sensors.read(now, sent, latch=latch, doubting=doubting)
        place = view.ego and self._course.locate(view.ego, now, begun=begun)
        if not self._started and (zero := self._course.time.zero) is not None:
            self._started = True
            self._journal.event(zero, "start", "scenario")
        if place and self._scripted:
            self._record_traffic(slot, place.observation.t)
        return view, place

    def _record_traffic(self, slot: Slot, t: float) -> None:
        moment, journal = self._course.moment, self._journal
        for number, (ago, users) in enumerate(moment.overwritten):
            ago += (len(moment.overwritten) - number) * _AN_INSTANT_S
            journal.add(Traffic(slot.time - ago, t - ago, tuple(users)))
        journal.add(Traffic(slot.time, t, tuple(moment.users)))
        for name in moment.begun:
            journal.event(slot.time, "story", name)
        if moment.over and not self._story_over:
            self._story_over = True
            journal.event(slot.time, "story_end", "scenario", ", ".join(self._course.world.not_begun()))
            if self._course.cut_short:
                why = f"the car trailed a road user for {TRAILING_S:g} s, and nothing else could meet it"
                journal.event(
                    slot.time, "warning", "story_cut_short", f"{why}, so the story's end was not waited for"
                )
        elif self._course.ending and not self._story_over and not self._told_not_begun:
            self._told_not_begun = True
            if names := self._course.world.not_begun():
                journal.event(slot.time, "not_begun", "scenario", ", ".join(names))

    def _entry(
        self,
        slot: Slot,
        began: float,
        sensed: tuple[View, Place | None],
        outcome: Outcome | None,
        state: GateState,
        output: Output,
        sent: float | None,
    ) -> Cycle:
        view, place = sensed
        return Cycle(
            number=slot.number,
            time=slot.time,
            observation=place.observation if place else None,
            pose_good=view.pose_good,
            s=place.s if place else self._job.start_s,
            offset=place.offset if place else 0.0,
            state=state,
            steer=output.command.steer,
            accel=output.command.accel,
            enabled=output.enabled,
            asked=outcome is not None,
            missed=outcome is not None and outcome.plan is None,
            skipped=slot.skipped,
            wake_late=slot.late,
            sensor_age=view.age,
            compute=outcome.compute if outcome else None,
            handover=outcome.handover if outcome else None,
            sent=None if sent is None else sent - slot.time,
            harness=time.perf_counter() - began - (outcome.waited if outcome else 0.0),
            raw=view.raw,
            uncertainty=view.uncertainty if place else None,
        )
