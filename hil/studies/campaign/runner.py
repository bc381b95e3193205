"""A process that runs one case after another on a warm crew, so that a crash costs one case only."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dbc.errors import InputError
from hil.ipc.entries import Entry
from hil.ipc.link import Link
from hil.judging.report.words import failures
from hil.judging.scoring.summary import Summary, judge
from hil.run.drive import Drive
from hil.run.processes.crew import Crew
from hil.run.request import Request
from hil.studies.campaign.breach import find_breach
from hil.studies.campaign.case import Case, CaseResult, as_judged, error_in
from hil.studies.campaign.inputs import pack_controller, unpack
from hil.studies.campaign.interrupts import check_interrupt, interruptible, interrupts_noted
from hil.studies.campaign.reference_driver import Avoidance, judge_contact
from hil.studies.campaign.run_files import run_files
from hil.studies.campaign.validity import judge_validity
from planner.controller import SetupError

_PATIENCE_S = 5.0
_IDLE_S = 600.0  # then the process ends, since a cluster's client may vanish without a word
_STDERR = 2


class Runner:
    """The parent's handle. The process starts with the first case, and again after it has died."""

    def __init__(self, *, remote: bool) -> None:
        self._remote = remote
        self._dismissed = False
        self._used = time.monotonic()
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, case: Case) -> CaseResult:
        if time.monotonic() - self._used > _IDLE_S / 2:
            self._end()
        if not self._dismissed and (self._process is None or self._process.poll() is not None):
            self._start()
        result: CaseResult | None = None
        if not self._dismissed:
            self._link.send(case)
            self._link.flush(60.0)
            result = self._link.receive(None)
        self._used = time.monotonic()
        if result is None:
            self._end()
        return result or error_in(case, "the process that ran the case died")

    def dismiss(self) -> None:
        """From any thread. A case under way ends as an error."""
        self._dismissed = True
        self._end()

    def _start(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno()), "remote" * self._remote],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=_STDERR,
                env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,
            )
        self._link = Link(ours)

    def _end(self) -> None:
        if process := self._process:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_PATIENCE_S)
            process.kill()
            process.wait()


def _serve(parent: Link, remote: bool) -> None:
    with tempfile.TemporaryDirectory(prefix="hil-sweep-") as scratch, Crew() as crew, interruptible():
        while case := parent.receive(_IDLE_S):
            try:
                result = _run(case, _request(case, Path(scratch), remote), crew, parent, Path(scratch))
            except (InputError, SetupError) as error:
                result = error_in(case, str(error))
            except Exception as error:  # a bug of ours, which must not end the campaign
                check_interrupt()
                traceback.print_exc()
                result = error_in(case, repr(error))
            check_interrupt()
            parent.send(result)
            parent.flush(60.0)


def _run(case: Case, request: Request, crew: Crew, parent: Link, scratch: Path) -> CaseResult:
    entries: list[Entry] = []
    with Drive(request, crew) as drive:
        drive.recorder.onlooker = entries.extend
        while drive.running:
            drive.advance()
            check_interrupt()
            if parent.receive() is None and parent.closed:
                raise KeyboardInterrupt
    summary, recording, _ = drive.result
    if (scenario := as_judged(case, summary.outcome)) != case.scenario:
        header = recording.header.model_copy(update={"scenario": scenario.model_dump(mode="json")})
        summary = judge(recording := replace(recording, header=header))
    validity = judge_validity(case, recording, summary)
    result = CaseResult(
        number=case.number,
        verdict="fail" if summary.verdict == "pass" and not validity.valid else summary.verdict,
        **validity.model_dump(),
        outcome=summary.outcome,
        problems=summary.errors + failures(summary.requirements),
        warnings=summary.warnings,
        cause=summary.cause,
        breach=find_breach(recording, summary, case.rig.safety.geofence_margin_m),
        avoidance=_avoidance(summary, request),
        cycles=summary.timing.cycles,
        **summary.metrics.model_dump(include=set(CaseResult.model_fields)),
    )
    if case.run_wanted and case.run_wanted.includes(result):
        result.run_files = run_files(case.run_wanted, entries, recording, summary, scratch)
    return result


def _avoidance(summary: Summary, request: Request) -> Avoidance | None:
    if summary.outcome != "collision" or not request.scenario.imported:
        return None
    return judge_contact(summary, request.scenario, request.rig, request.rig.load_profile())


def _request(case: Case, scratch: Path, remote: bool) -> Request:
    unpack(case.files, scratch)
    if modules := case.modules_in(scratch):
        if remote:
            os.chdir(modules)
        if str(modules) not in sys.path and (remote or not _unchanged(case)):
            sys.path.insert(0, str(modules))
    return Request(
        scenario=case.scenario,
        rig=case.rig_in(scratch),
        controller=case.controller_in(scratch),
        model=scratch / case.model if case.model else None,
        parameters=case.parameters,
        seed=case.seed,
        faults=case.faults,
    )


def _unchanged(case: Case) -> bool:
    """A user's controller runs where it lies, with whatever is around it, until it is edited."""
    packed = pack_controller(case.controller)
    return packed is not None and packed.path == case.module


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), interrupts_noted(until_exit=True):
        _serve(Link(socket.socket(fileno=int(sys.argv[1]))), bool(sys.argv[2]))
