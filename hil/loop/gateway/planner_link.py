"""Asking the planner, with a deadline."""

import math
import time
from typing import NamedTuple, Protocol

from hil.ipc.batch import PackedAnswer
from hil.ipc.handover import NO_REPLY, PackedPlan, Reply
from hil.ipc.journal import Journal
from hil.ipc.realtime import demote
from hil.loop.gateway.clock import Clock, LockstepClock
from hil.loop.gateway.course import Place
from hil.loop.safety.problem import Problem
from planner.controller import Observation

HUNG_AFTER_S = 10.0  # of wall time: lockstep waits for any controller that is merely slow
_SPINNING_AFTER_S = 0.5


class Planner(Protocol):
    closed: bool

    def ask(self, number: int, time: float, observation: Observation) -> None: ...

    def reply(self, timeout: float) -> Reply | None: ...


class Outcome(NamedTuple):
    plan: PackedPlan | None = None
    compute: float | None = None
    handover: float | None = None
    waited: float = 0.0  # wall time


class PlannerLink:
    """One question is out at a time, so nothing piles up behind a stuck planner."""

    def __init__(self, link: Planner, pid: int, clock: Clock, journal: Journal) -> None:
        self.problem: Problem | None = None
        self._link = link
        self._pid = pid
        self._clock = clock
        self._journal = journal
        self._busy = False
        self._demote_at = math.inf
        self._asked_at = 0.0
        self._dead = False
        self._reply: Reply | None = None  # here, but not yet due or not yet taken

    def ask(self, number: int, place: Place, deadline: float) -> Outcome:
        """A late answer is recorded, and never returned."""
        began = time.perf_counter()
        if self._busy and (late := self._wait(deadline)):
            self._record(late, late=True)
        now = self._clock.now()
        if self._busy or now >= deadline:
            return Outcome(waited=time.perf_counter() - began)
        asked = time.perf_counter()
        self._link.ask(number, now, place.observation)
        self._busy, self._asked_at, self._demote_at = True, now, deadline + _SPINNING_AFTER_S
        reply = self._wait(deadline)
        ended = time.perf_counter()
        in_time = self._clock.now() <= deadline
        if reply:
            self._record(reply, late=not in_time)
        if reply and reply.plan and in_time:
            return Outcome(reply.plan, reply.compute, max(ended - asked - reply.compute, 0.0), ended - began)
        return Outcome(waited=ended - began)

    def restrain(self) -> None:
        """Call once a cycle. A planner that spins must not keep its priority on the gateway's core.

        A crash may take longer than the deadline monitor waits, so it is looked for here too.
        """
        lately_asked = self._busy and self._demote_at < math.inf
        if lately_asked and not (self._reply or isinstance(self._clock, LockstepClock)):
            self._reply = self._link.reply(0.0)
            self._note_death()
            if self._reply and not self._reply.plan:
                self._record(self._reply, late=True)
                self._reply, self._busy = None, False
        if self._busy and self._clock.now() > self._demote_at:
            self._demote_at = math.inf
            demote(self._pid)

    def _wait(self, deadline: float) -> Reply | None:
        clock = self._clock
        reply: Reply | None
        if isinstance(clock, LockstepClock):
            self._reply = self._reply or self._link.reply(HUNG_AFTER_S) or NO_REPLY
            clock.idle_until(min(self._reply.time, deadline))
            reply, self._reply = (self._reply, None) if self._reply.time <= deadline else (None, self._reply)
        else:
            reply, self._reply = self._reply, None
            reply = reply or self._link.reply(min(deadline, clock.beats.due) - clock.now())
            while reply is None and clock.beats.due < deadline and not self._link.closed:
                clock.beats.beat()
                reply = self._link.reply(min(deadline, clock.beats.due) - clock.now())
        if reply is None:
            self._note_death()
        self._busy = reply is None
        return reply

    def _record(self, reply: Reply, late: bool) -> None:
        if reply.plan:
            self._journal.add(PackedAnswer(self._clock.now(), reply.number, reply.compute, late, reply.plan))
        else:
            self._fail(Problem("planner_invalid", reply.error))

    def _note_death(self) -> None:
        if self._link.closed and not self._dead:
            self._dead = True
            self._fail(Problem("planner_died", "the planner process ended"))

    def _fail(self, problem: Problem) -> None:
        """A shadow run goes on asking, so only the first notice has the reason."""
        self._journal.event(self._asked_at, "notice", problem.cause, "" if self.problem else problem.detail)
        self.problem = self.problem or problem
