"""One signal test as its watcher sees it. A thread takes in the sender's news, whatever the test is doing."""

import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal

from dbc.codec import Unpacker
from dbc.errors import InputError
from hil.ipc.entries import Event, Frame
from hil.judging.record.signal_test import AFTER_A_LOSS, Ending, Entry, SignalHeader, SignalRecording
from hil.judging.record.signal_writer import SignalWriter
from hil.judging.record.writer import claim_folder
from hil.run.signal_tests.orders import MADE_UP, Job, Key, News, Order, Started, Stop
from hil.run.signal_tests.own_frames import Station
from hil.run.signal_tests.senders import Senders
from hil.run.signals import signals_deferred

_START_PATIENCE_S = 120.0
_POLL_S = 0.1
_SILENT_POLLS = 50  # counted, since this process may have been the one that stood still
_FLUSH_EVERY_S = 0.3

_Origin = Literal["this bus", "the harness", "a device"]


class Session:
    """`broken` is raised once the sender has fallen behind or died, or the bus or the disk has failed."""

    def __init__(
        self,
        job: Job,
        header: SignalHeader,
        folder: Path,
        senders: Senders,
        station: Station,
        broken: type[Exception],
    ) -> None:
        self._broken = broken
        self.heard: dict[Key, list[Frame]] = defaultdict(list)  # data frames of devices
        self.made_up: dict[Key, list[Frame]] = defaultdict(list)  # of background load, and our other buses
        self.sent: dict[Key, list[Frame]] = defaultdict(list)
        self.heard_until = 0.0
        self.ended: dict[int, int] = {}
        self.errors: list[str] = []
        self.running = True
        self._job, self._senders, self._folder, self._station = job, senders, folder, station
        self._unpackers: dict[tuple[Key, _Origin], Unpacker] = {}
        self._done: list[float] = []
        self._asked = 0
        self._lateness = 0.0, 0, 0
        self._sound = False  # the sender has ended as it should
        self._news = threading.Condition()
        self._sender = senders.take()
        try:
            station.join()
            started = self._start()
            self._epoch = started.epoch
            self.recording = SignalRecording(header.model_copy(update={"started": time.time() - self.now()}))
            claim_folder(folder)
            self._writer: SignalWriter | None = SignalWriter(folder, self.recording.header)
        except BaseException:
            self._sender.dismiss()
            station.leave()
            raise
        self.note(Event(0.0, "scheduling", "sender", started.scheduling))
        self._thread = threading.Thread(target=self._follow, name="restbus recorder", daemon=True)
        self._thread.start()

    def now(self) -> float:
        return time.monotonic() - self._epoch

    def order(self, order: Order) -> float:
        """Returns when it was carried out."""
        with self._news, signals_deferred():
            self._check()
            self._sender.link.send(order)
            self._sender.link.flush(_POLL_S * _SILENT_POLLS)
            self._asked = number = self._asked + 1
        self.wait(lambda: len(self._done) >= number)
        return self._done[number - 1]

    def wait(self, condition: Callable[[], object]) -> None:
        """The condition is tried on each news, while nothing else changes."""
        with self._news:
            self._check()
            while not condition():
                self._news.wait(_POLL_S)
                self._check()

    def note(self, entry: Entry) -> None:
        with self._news:
            self.recording.add(entry)
            if isinstance(entry, Event) and entry.kind == "error":
                self.errors.append(entry.detail)
            self._write(lambda writer: writer.write(entry))

    def close(self, faults: Mapping[int, str]) -> SignalRecording:
        """`faults` names those that were begun. A test whose fault never happened has shown nothing."""
        with signals_deferred():
            with self._news:
                self._sender.link.send(Stop())
            self._thread.join()
            self.running = False
            if self._sound:
                self._senders.give_back(self._sender)
            else:
                self._sender.dismiss()
            for number, kind in faults.items():
                if self._sound and not self.errors and not self.ended.get(number):
                    self.note(Event(self.heard_until, "error", "test", f"{kind} touched no frame"))
            self.note(Ending(self.heard_until, *self._lateness))
            self._write(SignalWriter.close)
        return self.recording

    def _start(self) -> Started:
        link = self._sender.link
        link.send(sys.path)
        link.send(self._job)
        link.flush(_START_PATIENCE_S)
        answer = link.receive(_START_PATIENCE_S)
        if isinstance(answer, Started):
            return answer
        raise InputError(answer or "the sender process failed to start; see its output above")

    def _check(self) -> None:
        if self.errors:
            raise self._broken("; ".join(self.errors))
        if not self.running:
            raise InputError("this bus has been stopped")

    def _follow(self) -> None:
        link, silent, flushed = self._sender.link, 0, time.monotonic()
        try:
            while not self._sound and not link.closed and silent < _SILENT_POLLS:
                news = link.receive(_POLL_S)
                silent = 0 if news else silent + 1
                origins = self._origins(news) if news else []  # it may wait, so not under the lock
                with self._news:
                    if news:
                        self._take(news, origins)
                    if time.monotonic() - flushed > _FLUSH_EVERY_S:
                        flushed = time.monotonic()
                        self._write(SignalWriter.flush)
                    self._news.notify_all()
            cause = (
                "" if self._sound else f"the sender process {'died' if link.closed else 'stopped answering'}"
            )
        except Exception as error:  # such as a user's checksum
            cause = f"the recorder failed: {error!r}"
        if cause:
            self._sender.process.kill()
            self.note(Event(self.now(), "error", "sender", cause))
        self._station.leave()

    def _origins(self, news: News) -> list[_Origin]:
        station, epoch = self._station, self._epoch
        station.tell((f for f in news.frames if f.sent or f.problem == MADE_UP), epoch, news.sent_until)

        def origin(frame: Frame) -> _Origin:
            if frame.sent:
                return "this bus"
            ours = frame.problem == MADE_UP or (not frame.error and station.is_ours(frame, epoch))
            return "the harness" if ours else "a device"

        return [origin(frame) for frame in news.frames]

    def _take(self, news: News, origins: list[_Origin]) -> None:
        """In the recording, every frame that is no device's counts as sent."""
        sides = {"this bus": self.sent, "the harness": self.made_up, "a device": self.heard}
        for frame, origin in zip(news.frames, origins, strict=True):
            if origin == "the harness":
                frame = frame._replace(sent=True, problem="")
            if not (frame.error or frame.remote):
                frame = self._checked(frame, origin)
                sides[origin][frame[2:4]].append(frame)
            self.note(frame)
        for event in news.events:
            self.note(event)
        self.ended |= dict(news.ended)
        self._done += news.done
        self.heard_until, self._lateness, self._sound = news.heard_until, news.lateness, news.last

    def _checked(self, frame: Frame, origin: _Origin) -> Frame:
        key = frame.frame_id, frame.extended
        if key not in self._job.messages:
            return frame
        if not (unpacker := self._unpackers.get((key, origin))):
            unpacker = self._unpackers[key, origin] = Unpacker(self._job.messages[key])
        _, problem, lost = unpacker.unpack(frame.data)
        return frame._replace(problem=AFTER_A_LOSS if lost else problem) if problem else frame

    def _write(self, action: Callable[[SignalWriter], None]) -> None:
        try:
            if self._writer:
                action(self._writer)
        except OSError as error:
            writer, self._writer = self._writer, None
            if writer:
                writer.abandon()
            self.note(
                Event(self.now(), "error", "recording", f"cannot write to {self._folder}: {error.strerror}")
            )
