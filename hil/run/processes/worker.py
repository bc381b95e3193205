"""A worker process: `python -m hil.run.processes.worker [--lpc] ROLE FD`. It takes one job after another."""

import os
import socket
import sys
import traceback
from contextlib import ExitStack, suppress

from dbc.errors import InputError
from hil.ipc.link import Link
from hil.ipc.startup import leave_out_mf4, loading

_MAX_SOCKETS = 64


def _load_lpc() -> None:
    """While the watcher is still reading its files. What goes wrong here goes wrong again in the job."""
    with suppress(Exception):
        from planner.controller import Setup
        from planner.lpc.controller import Lpc
        from planner.road import Road, Segment

        Lpc(Setup(road=Road([Segment(100.0)], lane_width=3.5, left_edge=5.25, right_edge=-1.75)))


def main(role: str, descriptor: int, *, warm: bool) -> None:
    """A job begins with its sockets: one to the watcher, those to other workers, then the rig's locks."""
    leave_out_mf4()
    with loading():
        from hil.ipc.batch import pack
        from hil.ipc.entries import Event
        from hil.ipc.protocol import Done, Refused
        from hil.loop.gateway import process as gateway
        from hil.loop.planning import process as planner
        from hil.run.processes import car, lockstep
        from planner.controller import SetupError

        if warm:
            _load_lpc()
    on_its_own = {"gateway": gateway.serve, "planner": planner.serve, "car": car.serve}[role]
    jobs = socket.socket(fileno=descriptor)
    while True:
        peers, descriptors, _, _ = socket.recv_fds(jobs, 1, _MAX_SOCKETS)
        if not descriptors:
            return
        with ExitStack() as stack:
            sockets = [stack.enter_context(socket.socket(fileno=each)) for each in descriptors]
            for each in sockets:
                each.set_inheritable(False)
            watcher = Link(sockets[0])
            if not (surroundings := watcher.receive(None)):
                return
            folder, sys.path[:] = surroundings
            os.chdir(folder)
            try:
                if job := watcher.receive(None):
                    in_step = job.together or (role == "gateway" and job.clock == "lockstep")
                    serve = lockstep.serve if in_step else on_its_own
                    serve(job, watcher, sockets[1 : 1 + peers[0]])
            except (InputError, SetupError) as error:
                watcher.send(Refused(str(error)))
            except Exception as error:
                traceback.print_exc()
                watcher.send(pack([Event(0.0, "error", role, f"the {role} process failed: {error!r}")]))
            for each in sockets[1:]:
                each.close()
            watcher.send(Done())
            watcher.flush(None)  # a suspended watcher gets the rest of the run when it resumes


if __name__ == "__main__":
    main(sys.argv[-2], int(sys.argv[-1]), warm="--lpc" in sys.argv)
