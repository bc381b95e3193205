"""The worker processes, kept warm from one drive to the next."""

import os
import signal
import socket
import subprocess
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Self

from hil.ipc.ecu import EXTERNAL
from hil.ipc.link import Link
from rigs.faults import KINDS, Fault

if TYPE_CHECKING:  # these take a while to import, and the workers are best started before that
    from hil.ipc.protocol import Job
    from rigs.rig import Rig

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_STOPPING_PATIENCE_S = 90.0
_STDERR = 2


def can_share_a_process(controller: str, clock: str, faults: Iterable[Fault]) -> bool:
    """Anyone else's code, the baselines' solvers too, may hang or crash, and so must a planner under test."""
    ours = controller in ("lpc", "hil.openloop:OpenLoop")
    return ours and clock == "lockstep" and all(KINDS[fault.kind].place != "planner" for fault in faults)


def roles(clock: str, *, together: bool, physical: bool) -> tuple[str, ...]:
    """The workers that a drive needs. One that is `together` runs where the controller is already loaded."""
    if together:
        return ("planner",)
    return ("planner", "car", "gateway") if clock == "real" and not physical else ("planner", "gateway")


class Worker:
    """In a session of its own, so that Ctrl-C reaches only the watcher, which then stops the car."""

    def __init__(self, role: str, tenant: object, *, warm: bool) -> None:
        self.driving = False
        self.tenant = tenant
        self._jobs, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        with theirs:
            self.process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "hil.run.processes.worker",
                    *["--lpc"] * warm,
                    role,
                    str(theirs.fileno()),
                ],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=_STDERR,
                env=os.environ | _ONE_THREAD,
                start_new_session=True,
            )

    def assign(self, job: "Job", peers: Sequence[socket.socket], locks: Sequence[socket.socket] = ()) -> Link:
        """Hand over a job, and with it the sockets to other workers. Returns the link to this one."""
        ours, theirs = socket.socketpair()
        with theirs, suppress(ConnectionError):  # a worker that has died shows as a closed link
            socket.send_fds(
                self._jobs, [bytes([len(peers)])], [each.fileno() for each in (theirs, *peers, *locks)]
            )
        for peer in peers:
            peer.close()
        link = Link(ours)
        link.send((Path.cwd(), sys.path))
        link.send(job)
        link.flush(60.0)
        return link

    def dismiss(self) -> None:
        """A gateway that may still be stopping a car is given the time to."""
        self._jobs.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_STOPPING_PATIENCE_S if self.driving else 0.0)
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()


class Crew:
    """Use it as a context manager, from one thread, for one drive at a time.

    `supervisors` are the IDs of the processes that this one works for, such as pytest-xdist's controller.
    """

    def __init__(self, supervisors: Sequence[int] = ()) -> None:
        self.watcher_pids = (os.getpid(), *supervisors)
        self.workers: dict[str, Worker] = {}
        self._locks: dict[str, list[socket.socket]] = {}
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def warm_up(self, controller: str, needed: Iterable[str]) -> None:
        """Have live workers. A user's controller gets a process that has not imported another's modules."""
        users = ":" in controller and not controller.startswith("hil.")
        for role in needed:
            if (role, controller) == ("planner", EXTERNAL):
                continue
            tenant = (controller, Path.cwd()) if users and role == "planner" else None
            worker = self.workers.get(role)
            if worker is None or worker.process.poll() is not None or worker.tenant != tenant:
                self.dismiss(role)
                self.workers[role] = Worker(role, tenant, warm=role == "planner" and controller == "lpc")

    def reserve(self, rig: "Rig") -> list[socket.socket]:
        """Keep a physical rig from other users until the crew is closed, between drives too."""
        from rigs.lock import lock_rig

        key = repr(sorted((c.interface, str(c.channel)) for c in rig.channels.values()))
        if key not in self._locks:
            self._locks[key] = lock_rig(rig, self._stack)
        return self._locks[key]

    def dismiss(self, role: str) -> None:
        if worker := self.workers.pop(role, None):
            worker.dismiss()

    def dismiss_all(self) -> None:
        for role in sorted(self.workers, key=lambda role: role != "gateway"):
            self.dismiss(role)

    def close(self) -> None:
        self.dismiss_all()
        self._stack.close()
        self._locks.clear()
