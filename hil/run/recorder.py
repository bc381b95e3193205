"""The watcher's notebook: entries stay in memory, and go to the run folder if there is one."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from hil.ipc.entries import Cycle, Entry, Event, Frame
from hil.judging.record.header import Header
from hil.judging.record.reader import read_recording
from hil.judging.record.recording import Recording
from hil.judging.record.writer import RunWriter

_FLUSH_EVERY_S = 0.3


class Recorder:
    def __init__(self, folder: Path | None, header: Header) -> None:
        self.latest: Cycle | None = None
        self.frames: dict[tuple[str, int, bool], Frame] = {}  # the newest sound one of each of the profile's
        self.events: list[Event] = []
        self.top_speed = 0.0
        self.broken = False  # the folder can no longer be written
        self.header = header
        self.onlooker: Callable[[list[Entry]], None] | None = None  # shown entries once they are recorded
        self._folder = folder
        self._wanted = {(message.channel, message.frame_id, message.extended) for message in header.messages}
        self._writer = RunWriter(folder, header) if folder else None
        self._memory = Recording(header)
        self._flushed = time.monotonic()

    def add(self, entries: list[Entry]) -> None:
        for entry in entries:
            if isinstance(entry, Frame):
                if (key := entry[1:4]) in self._wanted and not entry.problem:
                    self.frames[key] = entry
            elif isinstance(entry, Cycle):
                self.latest = entry
                self.top_speed = max(self.top_speed, entry.observation.ego.vx if entry.observation else 0.0)
            elif isinstance(entry, Event):
                self.events.append(entry := entry.printable())
            self._memory.add(entry)
            if self._writer and not self.broken:
                try:
                    self._writer.write(entry)
                except OSError as error:
                    self._break(error)
        if self.onlooker:
            try:
                self.onlooker(entries)
            except Exception as error:  # whatever only shows a run must not end it
                self.onlooker = None
                self.note("warning", "live_view", f"the live view failed, and stood still: {error!r}")

    def note(self, kind: str, name: str, detail: str) -> None:
        self.add([Event(self.latest.time if self.latest else 0.0, kind, name, detail)])

    def flush_if_due(self) -> None:
        if self._writer and not self.broken and time.monotonic() - self._flushed > _FLUSH_EVERY_S:
            self._flushed = time.monotonic()
            try:
                self._writer.flush()
            except OSError as error:
                self._break(error)

    def close(self) -> Recording:
        """If the folder could not be written, the run is judged from what it holds, as by `hil report`."""
        if not (self._writer and self._folder):
            return self._memory
        try:
            self._writer.close()
        except OSError as error:
            self._break(error)
        if not self.broken:
            return self._memory
        recording = self._memory
        with suppress(ValueError):
            recording = read_recording(self._folder, near_only=True)
            recording.events = self._memory.events
        recording.complete = False
        return recording

    def _break(self, error: OSError) -> None:
        if not self.broken:
            self.broken = True
            self.note("error", "recording", f"cannot write to {self._folder}: {error.strerror}")
