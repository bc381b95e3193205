"""The sender's loop."""

import select
import time
import traceback
from collections import deque
from contextlib import ExitStack

import can

from dbc.errors import InputError
from hil.ipc.entries import Event, Frame
from hil.ipc.link import Link
from hil.ipc.realtime import realtime
from hil.run.signal_tests.orders import Job, News, Raw, Started, Stop
from hil.run.signal_tests.port import Port
from hil.run.signal_tests.timetable import Timetable

_NEWS_EVERY_S = 0.004
_RETRY_S = 0.0002
_LEAST_PATIENCE_S = 0.05  # with a queue that takes nothing


class Broken(Exception):
    """Nothing more is sent."""


def serve(job: Job, test: Link) -> None:
    """Answers with a `Started` and then `News` up to the last, or with the reason why it cannot start."""
    with ExitStack() as stack:
        try:
            granted = stack.enter_context(realtime("car", job.rig.safety.realtime))
            sending = Sending(job, Port(job, stack), test)
        except (InputError, Broken, can.CanError) as error:
            test.send(str(error))
            return
        test.send(Started(sending.port.epoch, granted))
        sending.run()
    sending.tell(last=True)  # once the channel is free
    test.flush(60.0)


class Sending:
    def __init__(self, job: Job, port: Port, test: Link) -> None:
        self.port, self._job, self._test = port, job, test
        self._frames: list[Frame] = []
        self._errors: list[Event] = []
        self._done: list[float] = []
        self._outbox: deque[tuple[float, Raw]] = deque()
        self._heard = self._told = self._worst = 0.0
        self._count = self._missed = 0
        while port.now() < job.look_first_s:
            time.sleep(port.tick_s)
            self._listen()
        self._timetable = Timetable(job, port.now() + port.tick_s)

    def run(self) -> None:
        """Until it is told to stop, also once it is broken."""
        try:
            while self._turn():
                now = self.port.now()
                wait = _RETRY_S if self._outbox else min(self._timetable.next_due - now, self.port.tick_s)
                if wait > 0:
                    select.select([self._test], [], [], wait)
            return
        except (Broken, InputError) as error:
            self._fail(str(error))
        except (can.CanError, OSError) as error:
            self._fail(f"the bus failed: {error}")
        except Exception as error:  # such as a user's checksum
            traceback.print_exc()
            self._fail(f"the sender failed: {error!r}")
        while not self._test.closed and not isinstance(self._test.receive(_NEWS_EVERY_S), Stop):
            self.tell()

    def tell(self, *, last: bool = False) -> None:
        table = self._timetable
        lateness = self._worst, self._count, self._missed
        events = table.events + self._errors
        now = self.port.now()
        self._test.send(News(self._heard, now, self._frames, events, self._done, table.ended, lateness, last))
        self._frames, self._errors, self._done, table.events, table.ended = [], [], [], [], []
        self._told = self.port.now()

    def _turn(self) -> bool:
        self._send(self._timetable.due(self.port.now()))
        self._listen()
        while (order := self._test.receive()) is not None:
            if isinstance(order, Stop):
                self._stop()
                return False
            now = self.port.now()
            self._send(self._timetable.obey(order, now))
            self._done.append(now)
        if self._done or self.port.now() - self._told >= _NEWS_EVERY_S:
            self.tell()
        return not self._test.closed

    def _stop(self) -> None:
        """A stall just before the end counts too. The test waits for nothing but the last news."""
        try:
            self._send(self._timetable.due(self.port.now()))
            while self._outbox:
                time.sleep(_RETRY_S)
                self._send([])
        except Exception as error:  # nothing may wait for a second order to stop
            self._fail(str(error))
        self._timetable.finish(self.port.now())

    def _send(self, frames: list[tuple[float, Raw]]) -> None:
        self._outbox += frames
        while self._outbox:
            due, raw = self._outbox[0]
            try:
                frame = self.port.put(raw)
            except can.CanError as error:
                if self.port.now() - due > max(self._job.late_s, _LEAST_PATIENCE_S):
                    raise Broken(
                        f"cannot send: {error}. Is the bus full, or nobody there to acknowledge?"
                    ) from error
                return
            self._outbox.popleft()
            self._frames.append(frame)
            self._count += 1
            self._worst = max(self._worst, late := frame.time - due)
            if late > self._job.late_s:
                self._missed += 1
                if self._missed == 1:
                    self._fail(
                        f"the sender fell behind: {self._name(raw.key)} left {late * 1e3:.1f} ms late,"
                        f" and late_ms allows {self._job.late_s * 1e3:g}"
                    )

    def _listen(self) -> None:
        frames, self._heard = self.port.take()
        self._frames += frames
        for frame in frames:
            if (key := frame[2:4]) in self._job.cyclic and not (frame.error or frame.remote):
                raise Broken(f"another node sends {self._name(key)}, which this test simulates")

    def _name(self, key: tuple[int, bool]) -> str:
        return self._job.messages[key].name if key in self._job.messages else f"0x{key[0]:X}"

    def _fail(self, reason: str) -> None:
        self._errors.append(Event(self.port.now(), "error", "sender", reason))
