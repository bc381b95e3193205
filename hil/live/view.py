"""The watcher's side of the live view. It hands the server snapshots, and never waits for it."""

import json
import math
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from hil.ipc.entries import Entry
from hil.judging.report.headline import closest, reasons, sentence
from hil.judging.report.words import verdict_word
from hil.judging.scoring.summary import Summary
from hil.live.collision import CollisionDetector
from hil.live.events import EventList
from hil.live.gauges import Gauges
from hil.live.scene import Scene
from hil.run.drive import Drive

DEFAULT_PORT = 8750

_LOOPBACK = "127.0.0.1"
_EVERY_S = 0.05
_PATIENCE_S = 3.0  # for the server to end
_TITLE_CHARACTERS, _HEADLINE_CHARACTERS = 200, 600


class LiveView:
    """A context manager, with the page at `url`. A port that cannot be had gives way to a free one."""

    def __init__(self, port: int | None = None) -> None:
        self._port = DEFAULT_PORT if port is None else port
        self._shown: dict[str, Any] = {}
        self._due = 0.0
        self._drive: Drive | None = None

    def __enter__(self) -> Self:
        self._feed, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._feed.setblocking(False)
        with theirs, _listen(self._port) as listener:
            self.url = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/"
            passed = listener.fileno(), theirs.fileno()
            self.server = subprocess.Popen(
                [sys.executable, "-I", "-S", Path(__file__).with_name("server.py"), *map(str, passed)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=passed,
                process_group=0,  # Ctrl-C stops the car, and the page shows that
            )
        return self

    def __exit__(self, *_: object) -> None:
        self._feed.close()
        try:
            with suppress(subprocess.TimeoutExpired):
                self.server.wait(_PATIENCE_S)
        finally:
            self.server.kill()
            self.server.wait()

    def follow(self, drive: Drive) -> None:
        """Call as the drive begins."""
        job, header = drive.job, drive.recorder.header
        road = job.scenario.road.build()
        self._drive, self._gauges, self._events = drive, Gauges(header), EventList()
        self._scene, self._collisions = (
            Scene(road, job.vehicle),
            CollisionDetector(job.scenario, road, job.vehicle),
        )
        self._epoch = time.monotonic() + header.started - time.time() if job.clock == "real" else math.inf
        facts = [job.rig.name, "physical" if job.rig.physical else "simulated", f"{job.clock} clock"]
        facts += [job.controller, *["shadow: nothing is sent"] * job.shadow]
        self._shown = {
            "title": job.scenario.name[:_TITLE_CHARACTERS],
            "facts": " · ".join(fact[:_TITLE_CHARACTERS] for fact in facts),
        }
        drive.recorder.onlooker = self._see

    def finish(self, summary: Summary) -> None:
        """Call once the drive has its result."""
        folder = self._drive.result.folder if self._drive else None
        said = [*reasons(summary).values(), closest(summary)]
        headline = " ".join([*summary.errors, *map(sentence, filter(None, said))])
        self._publish(
            over={
                "verdict": summary.verdict,
                "word": verdict_word(summary.verdict, valid=summary.valid),
                "outcome": summary.outcome,
                "headline": headline[:_HEADLINE_CHARACTERS],
                "report": str(folder.resolve() / "report.html") if folder else "",
            }
        )

    def _see(self, entries: list[Entry]) -> None:
        before, had_ended = self._gauges.cycle, self._events.ended
        for part in (self._gauges, self._events, self._scene, self._collisions):
            part.see(entries)
        now = time.monotonic()
        if (self._gauges.cycle is not before and now >= self._due) or self._events.ended != had_ended:
            self._due = now + _EVERY_S
            self._publish()

    def _publish(self, over: dict[str, str] | None = None) -> None:
        snapshot = self._shown | {"over": over, "behind_s": 0.0}
        if self._drive and (cycle := self._gauges.cycle):
            snapshot |= self._gauges.read() | {"scene": self._scene.draw(cycle)}
            snapshot |= {"news": self._events.read(), "ended": self._events.ended}
            snapshot["behind_s"] = max(time.monotonic() - self._epoch - cycle.time, 0.0)
            if (collision := self._collisions.first) and not self._drive.job.shadow:
                snapshot["collision"] = sentence(f"{collision}, by the measured pose"[:_HEADLINE_CHARACTERS])
        with suppress(OSError):  # the server is behind, or gone
            self._feed.send(json.dumps(snapshot).encode(), socket.MSG_NOSIGNAL)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError:
        return socket.create_server((_LOOPBACK, 0))
