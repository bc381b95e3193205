"""Asking a controller on the wire, with a deadline."""

import math
import time

import numpy as np

from hil.ipc.batch import PackedAnswer
from hil.ipc.ecu.answer import Answers, Asked, Heard
from hil.ipc.ecu.port import message_id
from hil.ipc.ecu.question import question_frames
from hil.ipc.ecu.seal import seal_of
from hil.ipc.ecu.setup import STATUS, STATUS_PERIOD_S
from hil.ipc.entries import Frame
from hil.ipc.handover import pack_plan
from hil.ipc.journal import Journal
from hil.ipc.protocol import PERIOD_S, Job
from hil.loop.gateway.clock import Clock, LockstepClock
from hil.loop.gateway.course import Place
from hil.loop.gateway.external_reader import Arrival
from hil.loop.gateway.external_setup import Ecu
from hil.loop.gateway.external_users import Shortlist
from hil.loop.gateway.planner_link import HUNG_AFTER_S, Outcome
from hil.loop.gateway.wire_time import account_for_wires
from hil.loop.safety.problem import Problem
from rigs.faults import FaultSchedule
from rigs.rig import ECU

_PATIENCE_S = (HUNG_AFTER_S, 1.0, 1.0, 0.02)  # of lockstep, by how many cycles in a row had no answer
_AFTER_A_FLAW_S = 0.25
_GONE_AFTER_S = 4 * STATUS_PERIOD_S  # without any frame
_LOCKSTEP_LOAD = 0.45  # of a real bus, which would else be as full as the ECU is quick
_MOST_AT_ONCE = 500  # frames: a babbling node must not hold the cycle up
_FLAWS = {
    "checksum": "an answer's CRC was wrong, or a frame of it was missing",
    "counter": "an answer came twice, or for a cycle that was never asked",
    "length": "a frame of an answer had the wrong length",
}


class EcuLink:
    """Frames can be lost, so every cycle is asked, whatever became of the last."""

    def __init__(self, ecu: Ecu, job: Job, clock: Clock, journal: Journal) -> None:
        self.faults = FaultSchedule(fault for fault in job.faults if fault.kind.startswith("planner-"))
        self._ecu, self._reader, self._clock, self._journal = ecu, ecu.reader, clock, journal
        self._in_step = isinstance(clock, LockstepClock)
        self._answers = Answers()
        self._shortlist = Shortlist(ecu.wiring.most_users, ecu.road, job.vehicle)
        self._failure: Problem | None = None
        self._flaws: set[str] = set()
        self._unanswered = 0  # cycles in a row, from the one of the number `_unanswered_from`
        self._unanswered_from = 0
        self._explained = False  # why those had none
        self._most_misses = job.rig.safety.misses_in_a_row
        self._refused: list[str] = []  # the first flaws since the last sound answer
        self._bus_free = self._answered = 0.0
        self._timed = ecu.port.timed  # then each frame, ours too, is recorded as it leaves the wire
        ecu.reader.discard()
        ecu.start_wire(clock.now, job)
        if not self._in_step:
            ecu.reader.start_thread()
        journal.event(0.0, "check", ECU, f"software {ecu.software:g} is ready")

    @property
    def problem(self) -> Problem | None:
        return self._reader.problem or self._failure

    def ask(self, number: int, place: Place, deadline: float) -> Outcome:
        """A late answer is recorded, and never returned."""
        clock = self._clock
        for kind, name in self.faults.update(place.observation.t, clock.now()):
            self._journal.event(clock.now(), kind, name)
        self.restrain()
        outcome = Outcome()
        if clock.now() < deadline and not self._reader.problem and math.isfinite(sum(place.observation.ego)):
            began = self._send(number, place, deadline)
            outcome = self._wait(number, deadline)._replace(waited=time.monotonic() - began)
            self._explain_silence()
        if isinstance(clock, LockstepClock):
            clock.idle_until(self._answered if outcome.plan else deadline)
        return outcome

    def restrain(self) -> None:
        """Call once a cycle, asked or not. In lockstep, what has come by now is a matter of chance."""
        self._explain_silence()
        for _ in range(0 if self._in_step and not self._timed else _MOST_AT_ONCE):
            if not (arrival := self._reader.take(0.0)):
                return
            self._record(self._take(arrival), arrival, late=True)

    def finish(self) -> None:
        if left_out := self._shortlist.left_out:
            self._journal.event(self._clock.now(), "warning", "road_users_left_out", left_out)
        if self._timed:
            account_for_wires({ECU: self._timed}, self._journal, self._clock.now())

    def _send(self, number: int, place: Place, deadline: float) -> float:
        """Returns the monotonic time at which it began to."""
        ecu, clock, seen = self._ecu, self._clock, place.observation
        users, fd = self._shortlist.choose(place), ecu.port.channel.fd
        left_out, seen = len(seen.obstacles) - len(users), seen._replace(obstacles=users)
        frames = question_frames(number, seen, place.s, place.offset, ecu.road, left_out=left_out, fd=fd)
        if self._in_step and not ecu.port.channel.virtual:
            time.sleep(max(self._bus_free - time.monotonic(), 0.0))
            self._bus_free = time.monotonic() + ecu.wiring.cycle_s / _LOCKSTEP_LOAD
        began = time.monotonic()
        self._answers.expect(Asked(number, seal_of(frames), began))
        give_up = began + (_AFTER_A_FLAW_S if self._in_step else deadline - clock.now())
        for frame in frames:
            if error := ecu.port.send(frame, give_up, self._pause):
                self._journal.event(clock.now(), "notice", "not_sent", f"to the ECU: {error}")
                break
            if not self._timed:
                self._journal.add(Frame(clock.now(), ECU, frame[0], False, frame[1], True, fd))
            self._pause(0.0)
        return began

    def _pause(self, seconds: float) -> None:
        if seconds:
            time.sleep(seconds)
        if not self._in_step and self._clock.beats.due <= self._clock.now():
            self._clock.beats.beat()

    def _wait(self, number: int, deadline: float) -> Outcome:
        clock, in_step = self._clock, self._in_step
        patience = _PATIENCE_S[min(self._unanswered, len(_PATIENCE_S) - 1)]
        give_up = time.monotonic() + (patience if in_step else deadline - clock.now())
        self._unanswered_from = self._unanswered_from if self._unanswered else number
        self._unanswered += 1
        while (left := give_up - time.monotonic()) > 0 and not self._reader.problem:
            self._pause(0.0)
            if not (
                arrival := self._reader.take(left if in_step else min(left, clock.beats.due - clock.now()))
            ):
                continue
            heard = self._take(arrival)
            if not heard.asked or heard.asked.number != number:
                self._record(heard, arrival, late=True)
            elif heard.flaw:
                give_up = min(give_up, time.monotonic() + _AFTER_A_FLAW_S)
            else:
                self._unanswered, self._answered = 0, max(clock.now(), self._when(arrival))
                self._explained = False
                late = self._answered > deadline or "planner-slow" in self.faults.active
                return self._record(heard, arrival, late=late)
        return Outcome()

    def _explain_silence(self) -> None:
        """Cycles without an answer are the ECU's failure if its answers are malformed, or it is gone.

        Lockstep with wire time hears only answers, so there a dead ECU is not told from a slow one.
        """
        if not self._unanswered or self._explained:
            return
        if min(self._unanswered, len(self._refused)) >= self._most_misses:  # more than a mishap on the wire
            reason = f"the ECU's answers keep being malformed: {_FLAWS[self._refused[0]]}"
            problem = Problem("planner_invalid", reason)
        elif self._reader.silence > _GONE_AFTER_S and not (self._in_step and self._timed):
            reason = (
                f"the ECU fell silent, and sends no {STATUS.name} either; it may also hang or be unplugged"
            )
            problem = Problem("planner_died", reason)
        else:
            return
        self._explained = True
        if problem.cause == "planner_died":  # only noted: the deadline monitor stops the car for a silent ECU
            self._journal.event(self._unanswered_from * PERIOD_S, "notice", *problem)
        else:
            self._fail(self._unanswered_from, problem)

    def _fail(self, number: int, problem: Problem) -> None:
        """`number` is the cycle of the question. Only the first notice has the reason."""
        self._journal.event(
            number * PERIOD_S, "notice", problem.cause, "" if self._failure else problem.detail
        )
        self._failure = self._failure or problem

    def _take(self, arrival: Arrival) -> Heard:
        message, frame_id = arrival[1], message_id(arrival[1])
        data, error = bytes(message.data), message.is_error_frame
        if self._in_step and not (error or self._timed) and frame_id in (None, STATUS.frame_id):
            return Heard()  # these keep the wall's time
        heard = Heard() if frame_id is None else self._answers.take((frame_id, data))
        now, kinds = self._when(arrival), (message.is_fd, error, message.is_remote_frame)
        key = ECU, message.arbitration_id, message.is_extended_id
        self._journal.add(Frame(now, *key, data, bool(self._timed) and not message.is_rx, *kinds, heard.flaw))
        if heard.flaw or heard.asked:
            self._refused = [*self._refused, heard.flaw][: self._most_misses] if heard.flaw else []
        if heard.flaw or error:
            self._journal.event(now, "notice", heard.flaw or "error_frame", f"{ECU} 0x{key[1]:X}")
        if heard.flaw and heard.flaw not in self._flaws:
            self._flaws.add(heard.flaw)
            self._journal.event(now, "warning", "ecu_answer_refused", _FLAWS[heard.flaw])
        return heard

    def _record(self, heard: Heard, arrival: Arrival, *, late: bool) -> Outcome:
        if not heard.asked or heard.flaw or "planner-hang" in self.faults.active:
            return Outcome()
        plan = pack_plan(np.array(heard.commands, dtype=float), None, ())
        if not plan:
            self._fail(heard.asked.number, Problem("planner_invalid", heard.error))
            return Outcome()
        latency = arrival[0] - heard.asked.wall
        if self._in_step and self._timed:  # the wire took no wall time
            latency += self._when(arrival) - heard.asked.number * PERIOD_S
        self._journal.add(PackedAnswer(self._when(arrival), heard.asked.number, latency, late, plan))
        return Outcome() if late else Outcome(plan, latency)

    def _when(self, arrival: Arrival) -> float:
        """On the run's clock."""
        if self._timed:
            return arrival[1].timestamp
        return self._clock.now() - (0.0 if self._in_step else time.monotonic() - arrival[0])
