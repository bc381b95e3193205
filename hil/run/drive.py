"""One drive, as its watcher sees it: start, follow, interfere, and judge."""

import math
import select
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple, Self

from hil.ipc.batch import unpack
from hil.ipc.link import Link
from hil.ipc.protocol import Advance, Done, Go, Refused, Stop, Waiting
from hil.judging.record.recording import Recording
from hil.judging.report.folder import write_reports
from hil.judging.scoring.summary import Summary, judge
from hil.run.bench.arming import authorise, get_go
from hil.run.caveats import caveats, check_folder, trained_speeds
from hil.run.processes.crew import Crew, Worker
from hil.run.processes.launch import host_of, launch, role_for
from hil.run.provenance import make_header
from hil.run.recorder import Recorder
from hil.run.request import Request, check_fault, make_job
from hil.run.signals import signals_deferred
from rigs.faults import Fault

_START_DELAY_S = 0.1
_POLL_S = 0.05
_GATEWAY_PATIENCE_S = 90.0  # of silence
_AFTER_GATEWAY_S = {"planner": 1.0, "car": 30.0}


class Result(NamedTuple):
    summary: Summary
    recording: Recording
    folder: Path | None


class Drive:
    """A context manager. However the block ends, the car is brought to rest and `result` is there."""

    result: Result

    def __init__(self, request: Request, crew: Crew) -> None:
        self.job = make_job(request)
        self._request = request
        self._crew = crew
        self._faults = list(request.faults)
        self._stack = ExitStack()
        self._busy: dict[str, Link] = {}
        self._held = request.paced and request.clock == "lockstep"
        self._waiting = False

    def __enter__(self) -> Self:
        request, job, crew = self._request, self.job, self._crew
        check_folder(request.out)
        self._trained_speeds = trained_speeds(job)
        header = make_header(job)
        sends_to_a_car = job.rig.physical and not job.shadow
        if sends_to_a_car:
            authorise(request, lambda listening: drive(listening, crew).recording)
        try:
            links = launch(job, crew, self._stack)
            if sends_to_a_car:
                get_go(request, job)
            self.recorder = Recorder(
                request.out, header.model_copy(update={"started": time.time() + _START_DELAY_S})
            )
            self._heard = time.monotonic()
            self._worker("gateway").driving = True
            for link in links.values():
                link.send(Go(self._heard + _START_DELAY_S))
        except BaseException:
            with signals_deferred():  # the workers hold the rig's lock too
                self._stack.close()
                crew.dismiss_all()
            raise
        self._busy = links
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        with signals_deferred(), self._stack:
            if self.running:
                self.stop(planned=error_type is None)
            while self.running:
                self._pump()
            self._dismiss_stragglers()
            self._conclude()

    @property
    def running(self) -> bool:
        return "gateway" in self._busy

    def advance(self, cycles: float = math.inf) -> None:
        """Follow the run for a moment. A paced lockstep run goes exactly `cycles` further."""
        with signals_deferred():
            if self._held and self.running:
                self._until_waiting()
                self._tell(Advance(cycles))
                self._held, self._waiting = math.isfinite(cycles), False
                self._until_waiting()
            elif self.running:
                self._pump()

    def inject(self, fault: Fault) -> None:
        check_fault(fault, self.job.rig, self.job.profile, self.job.controller)
        self._faults.append(fault)
        if link := self._busy.get(role_for(fault, self.job)):
            link.send(fault)

    def stop(self, *, planned: bool) -> None:
        self._held = False
        self._tell(Stop(planned))

    def _worker(self, role: str) -> Worker:
        return self._crew.workers[host_of(role, self.job)]

    def _tell(self, order: Advance | Stop) -> None:
        if self.running:
            self._busy["gateway"].send(order)

    def _until_waiting(self) -> None:
        self._heard = time.monotonic()
        while self._held and self.running and not self._waiting:
            self._pump()

    def _pump(self) -> None:
        began = time.monotonic()  # before listening, since this process may be suspended at any point
        readable = select.poll()
        for link in self._busy.values():
            readable.register(link, select.POLLIN)
        readable.poll(_POLL_S * 1000)
        was_broken = self.recorder.broken
        for role in list(self._busy):
            self._listen(role)
        self.recorder.flush_if_due()
        if self.recorder.broken and not was_broken:
            self.stop(planned=False)
        if self.running and began - self._heard > _GATEWAY_PATIENCE_S:
            self._worker("gateway").process.kill()

    def _listen(self, role: str) -> None:
        link = self._busy[role]
        enough = time.monotonic() + _POLL_S
        while (message := link.receive()) is not None:
            if role == "gateway":
                self._heard = time.monotonic()
            if isinstance(message, Done):
                del self._busy[role]
                self._worker(role).driving = False
                return
            if isinstance(message, Waiting):
                self._waiting = True
            elif isinstance(message, Refused):
                self.recorder.note("error", role, message.reason)
            else:
                self.recorder.add(unpack(message))
            if time.monotonic() > enough:
                return
        if link.closed:
            del self._busy[role]
            self._crew.dismiss(host_of(role, self.job))
            if role != "planner":  # which may die at any time: that is the gateway's business
                self.recorder.note("error", role, f"the {role} process died")

    def _dismiss_stragglers(self) -> None:
        began = time.monotonic()
        while self._busy:
            self._pump()
            for role in [role for role in self._busy if time.monotonic() - began > _AFTER_GATEWAY_S[role]]:
                del self._busy[role]
                self._crew.dismiss(role)

    def _conclude(self) -> None:
        recorder, folder = self.recorder, self._request.out
        for name, detail in caveats(self.job, self._faults, recorder, self._trained_speeds):
            recorder.note("warning", name, detail)
        recording = recorder.close()
        self.result = Result(judge(recording), recording, folder)
        if folder:
            write_reports(folder, recording, self.result.summary)


def drive(request: Request, crew: Crew, progress: Callable[[Drive], None] | None = None) -> Result:
    """Run a request to its end."""
    with Drive(request, crew) as running:
        while running.running:
            running.advance()
            if progress:
                progress(running)
    return running.result
