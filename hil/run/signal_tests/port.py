"""The sender's channel. Every frame of a signal test leaves by `put`, and is stamped here."""

import sys
import threading
import time
from collections import deque
from contextlib import ExitStack

import can

from dbc.errors import InputError
from hil.ipc.entries import Frame
from hil.run.signal_tests.orders import MADE_UP, Job, Raw
from rigs.wire.buses import open_buses
from rigs.wire.marked import MadeUpFrame
from rigs.wire.timed.bus import TimedBus

_STAMPED_BY_THIS_HOST = ("hilbus", "socketcan")
_READER_WAIT_S = 0.05
_TURN_S = 0.0005  # of a thread that wants the interpreter
_UNBROKEN_S = 1e-5
_MOST_AT_ONCE = 200  # frames, so that a flood cannot keep us from sending


class Port:
    """Where the kernel does not stamp frames as they come, a thread does: adapters have other clocks."""

    def __init__(self, job: Job, stack: ExitStack) -> None:
        ((self._name, channel),) = job.rig.channels.items()
        self._bus = open_buses(job.rig, stack)[self._name]
        self._job = job
        self.epoch = time.monotonic()
        self._offset = time.time() - self.epoch
        self.tick_s = 0.002  # the longest that it may be left alone
        self._read: deque[tuple[float, can.Message] | Exception] | None = None
        if isinstance(self._bus, TimedBus):  # its background must not speak for the device
            self._bus.restart(time.time, taken=job.known)
            self.tick_s = 0.0005
        if channel.interface not in _STAMPED_BY_THIS_HOST:
            self._read, closing = deque(), threading.Event()
            reader = threading.Thread(target=self._keep_reading, args=(self._read, closing), daemon=True)
            sys.setswitchinterval(_TURN_S)
            reader.start()
            stack.callback(reader.join, 1.0)
            stack.callback(closing.set)

    def now(self) -> float:
        return time.monotonic() - self.epoch

    def put(self, raw: Raw) -> Frame:
        """Raises can.CanError if the queue is full."""
        (frame_id, extended), data, fd, remote = raw
        self._job.commands.refuse(frame_id)
        if not self._job.may_send:
            raise InputError("the rig is not armed")
        message = MadeUpFrame(0.0, frame_id, extended, remote, False, None, None, data, fd, True, fd)
        now = self.now()
        self._bus.send(message, 0)
        return Frame(now, self._name, frame_id, extended, data, True, fd, False, remote)

    def take(self) -> tuple[list[Frame], float]:
        """What others have sent, and the time up to which that is all."""
        frames: list[Frame] = []
        began = self.now()
        while len(frames) < _MOST_AT_ONCE:
            if (heard := self._next()) is None:
                return frames, began
            at, m = heard
            fields = bytes(m.data), False, m.is_fd, m.is_error_frame, m.is_remote_frame
            frame = Frame(at - self.epoch, self._name, m.arbitration_id, m.is_extended_id, *fields)
            frames.append(frame._replace(problem=MADE_UP) if isinstance(m, MadeUpFrame) else frame)
        return frames, frames[-1].time

    def _next(self) -> tuple[float, can.Message] | None:
        if self._read is None:
            if (message := self._bus.recv(0)) is None:
                return None
            return min(message.timestamp - self._to_unix(), time.monotonic()), message
        heard = self._read.popleft() if self._read else None
        if isinstance(heard, Exception):
            raise heard
        return heard

    def _to_unix(self) -> float:
        """Taken anew, since the wall clock may be set; but not from a reading that a stall cut in two."""
        before, unix, after = time.monotonic(), time.time(), time.monotonic()
        if after - before < _UNBROKEN_S:
            self._offset = unix - before
        return self._offset

    def _keep_reading(
        self, read: deque[tuple[float, can.Message] | Exception], closing: threading.Event
    ) -> None:
        try:
            while not closing.is_set():
                if (message := self._bus.recv(_READER_WAIT_S)) is not None:
                    read.append((time.monotonic(), message))
        except Exception as error:  # each vendor's driver fails in its own way
            read.append(error)
