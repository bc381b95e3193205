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
from hil.judging.report.words import verdict_word
from hil.judging.scoring.summary import Summary
from hil.live.gauges import Gauges
from hil.live.scene import Scene
from hil.run.drive import Drive

DEFAULT_PORT = 8750

_LOOPBACK = "127.0.0.1"
_EVERY_S = 0.05
_PATIENCE_S = 3.0  # for the server to end
_TITLE_CHARACTERS = 200


class LiveView:
    """A context manager, with the page at `url`. A port that cannot be had gives way to a free one."""

    def __init__(self, port: int | None = None) -> None:
        self._port = DEFAULT_PORT if port is None else port
        self._shown: dict[str, Any] = {}
        self._due = 0.0
        self._gauges: Gauges | None = None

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
        self._gauges, self._scene = Gauges(header), Scene(job.scenario.road.build(), job.vehicle)
        self._epoch = time.monotonic() + header.started - time.time() if job.clock == "real" else math.inf
        facts = [job.rig.name, "physical" if job.rig.physical else "simulated", f"{job.clock} clock"]
        facts += [job.controller, *["shadow: nothing is sent"] * job.shadow]
        self._shown = {
            "title": job.scenario.name[:_TITLE_CHARACTERS],
            "facts": " · ".join(fact[:_TITLE_CHARACTERS] for fact in facts),
        }
        drive.recorder.onlooker = self._see

    def finish(self, summary: Summary) -> None:
        word = verdict_word(summary.verdict, valid=summary.valid)
        self._publish(over={"verdict": summary.verdict, "word": word, "outcome": summary.outcome})

    def _see(self, entries: list[Entry]) -> None:
        assert self._gauges
        before = self._gauges.cycle
        self._gauges.see(entries)
        self._scene.see(entries)
        if self._gauges.cycle is not before and (now := time.monotonic()) >= self._due:
            self._due = now + _EVERY_S
            self._publish()

    def _publish(self, over: dict[str, str] | None = None) -> None:
        snapshot = self._shown | {"over": over, "behind_s": 0.0}
        if self._gauges and (cycle := self._gauges.cycle):
            snapshot |= self._gauges.read() | {"scene": self._scene.draw(cycle)}
            snapshot["behind_s"] = max(time.monotonic() - self._epoch - cycle.time, 0.0)
        with suppress(OSError):  # the server is behind, or gone
            self._feed.send(json.dumps(snapshot).encode(), socket.MSG_NOSIGNAL)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError:
        return socket.create_server((_LOOPBACK, 0))
