"""Getting a job's processes ready to go."""

import socket
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from dbc.errors import InputError
from hil.ipc.handover import handover_sockets
from hil.ipc.link import Link
from hil.ipc.protocol import Job, Ready, Refused
from hil.run.processes.crew import Crew, roles
from rigs.faults import KINDS, Fault
from rigs.lock import lock_rig
from rigs.rig import ECU

_READY_PATIENCE_S = 600.0  # a controller may compile first
_SHARED_BUS_PATIENCE_S = 600.0  # simulated cars take turns on a bus that has a fixed name


def role_for(fault: Fault, job: Job) -> str:
    """The process in which it happens."""
    if KINDS[fault.kind].place == "planner":
        return "gateway" if job.ecu else "planner"
    return "car" if job.clock == "real" else "gateway"


def host_of(role: str, job: Job) -> str:
    """The worker that plays a role."""
    return "planner" if job.together else role


def launch(job: Job, crew: Crew, stack: ExitStack) -> dict[str, Link]:
    """Links to the processes by role, once all are ready. Nothing has been sent to the car yet."""
    rig = job.rig
    locks = crew.reserve(rig) if rig.physical else lock_rig(rig, stack, _SHARED_BUS_PATIENCE_S)
    needed = roles(job.clock, together=job.together, physical=rig.physical)
    if job.ecu:  # it serves one drive at a time
        alone = rig.model_copy(update={"channels": {ECU: job.ecu.channel}})
        locks = [*locks, *lock_rig(alone, stack, 0.0 if rig.physical else _SHARED_BUS_PATIENCE_S)]
        needed = tuple(role for role in needed if role != "planner")
    crew.warm_up(job.controller, needed)
    links: dict[str, Link] = {}
    gateway_ends = []

    def assign(
        role: str, job: Job, peers: Sequence[socket.socket], locks: Sequence[socket.socket] = ()
    ) -> None:
        own = replace(job, faults=tuple(fault for fault in job.faults if role_for(fault, job) == role))
        links[role] = crew.workers[host_of(role, job)].assign(own, peers, locks)
        stack.callback(links[role].close)

    for role in needed[:-1]:
        ours, theirs = map(stack.enter_context, handover_sockets())
        gateway_ends.append(ours)
        assign(role, job, [theirs])
    if "car" in needed:
        job = job.with_port(_ready(links["car"], "simulated car").port)
    planner_pid = crew.workers["planner"].process.pid if "planner" in needed else 0
    job = replace(job, planner_pid=planner_pid, watcher_pids=crew.watcher_pids)
    assign("gateway", job, gateway_ends, locks)
    _ready(links["gateway"], "gateway")
    if "planner" in links:
        _ready(links["planner"], "planner")
    return links


def _ready(link: Link, who: str) -> Ready:
    began = time.monotonic()
    answer = link.receive(_READY_PATIENCE_S)
    if isinstance(answer, Ready):
        return answer
    if isinstance(answer, Refused):
        raise InputError(answer.reason)
    raise InputError(
        f"the {who} process failed {time.monotonic() - began:.0f} s into its start; see its output above"
    )
