"""The gateway process: opens the wires, and turns the loop until the run is over."""

import math
import signal
import socket
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Protocol

from hil.ipc.handover import GatewayEnd
from hil.ipc.journal import Journal
from hil.ipc.link import Link
from hil.ipc.protocol import PERIOD_S, Advance, Go, Job, Ready, Stop, Waiting
from hil.ipc.realtime import realtime
from hil.loop.gateway.clock import Clock, LockstepClock, RealClock, RigBroke
from hil.loop.gateway.commander import Commander
from hil.loop.gateway.course import Course
from hil.loop.gateway.driving import DrivingLoop
from hil.loop.gateway.external import EcuLink
from hil.loop.gateway.external_setup import Ecu
from hil.loop.gateway.loop import Loop, Parts
from hil.loop.gateway.pilot import Pilot
from hil.loop.gateway.planner_link import Planner, PlannerLink
from hil.loop.gateway.readers import Readers
from hil.loop.gateway.sensors import Sensors
from hil.loop.gateway.shadow import ShadowLoop
from hil.loop.gateway.suspension import SuspensionMonitor
from hil.loop.gateway.wire_time import account_for_wires, start_wires
from hil.loop.safety.problem import Problem
from rigs.faults import KINDS, Fault
from rigs.wire.buses import Bus, open_buses
from rigs.wire.serial_port import open_port

_SUSPENDED = Problem("watcher_suspended", "the process that started the run was suspended, as by Ctrl-Z")


class FarEnd(Protocol):
    """What the lockstep clock moves along. The loop itself meets it only on the wires."""

    def tick(self, now: float) -> None: ...

    def follow(self, now: float) -> None: ...

    def inject(self, fault: Fault) -> None: ...


def serve(job: Job, watcher: Link, peers: list[socket.socket]) -> None:
    """On the real clock. The first peer is the planner, if any; a simulated car holds one, to see us go."""
    journal = Journal(watcher, "gateway", lockstep=False)
    with ExitStack() as stack:
        planner = Ecu(job, stack) if job.ecu else GatewayEnd(peers[0])
        run(job, watcher, journal, planner, open_buses(job.rig, stack), None)


def run(
    job: Job,
    watcher: Link,
    journal: Journal,
    to_planner: Planner | Ecu,
    buses: Mapping[str, Bus],
    far_end: FarEnd | None,
) -> None:
    """One run on either clock: lockstep, if there is a `far_end` to move along."""
    gnss = job.rig.gnss
    with ExitStack() as stack:
        port = (
            stack.enter_context(open_port(gnss.port, gnss.baud))
            if gnss.source == "serial" and gnss.port
            else None
        )
        course = Course(job)
        # In lockstep no time passes on the wall, and in a shadow run a person drives.
        suspension = SuspensionMonitor(() if far_end or job.shadow else job.watcher_pids, stack)
        granted = stack.enter_context(realtime("gateway", job.rig.safety.realtime and not far_end))
        readers = Readers(buses, port, time.monotonic)
        stack.callback(readers.close)
        watcher.send(Ready())
        while (go := watcher.receive(PERIOD_S if job.rig.physical else None)) is None and not watcher.closed:
            readers.discard()  # so that nothing backs up in a device while the operator is asked
            if isinstance(to_planner, Ecu):
                to_planner.reader.discard()
        if not isinstance(go, Go):
            return
        journal.event(0.0, "scheduling", "gateway", granted)
        clock: Clock = LockstepClock(far_end.tick, far_end.follow) if far_end else RealClock(go.epoch)
        readers.now = clock.now
        start_wires(job, buses, clock)
        if not far_end:
            readers.start_threads()
        planner = (
            EcuLink(to_planner, job, clock, journal)
            if isinstance(to_planner, Ecu)
            else PlannerLink(to_planner, job.planner_pid, clock, journal)
        )
        pilot = Pilot(job, planner)
        parts = Parts(job, clock, Sensors(job, readers, journal), course, pilot, journal)
        commander = Commander(job.profile, buses, clock.now, journal)
        loop = ShadowLoop(parts) if job.shadow else DrivingLoop(parts, commander)
        orders = Orders(
            watcher, suspension, parts, loop, _injector(planner, far_end), paced=job.paced and bool(far_end)
        )
        stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, orders.terminate))
        try:
            while not loop.end:
                orders.heed()
                loop.cycle(clock.next_slot())
                planner.restrain()
                journal.pass_on(clock.now())
            account_for_wires(buses, journal, clock.now())
            journal.event(clock.now(), "end", loop.end)
        except RigBroke as error:
            journal.event(clock.now(), "error", "rig", str(error))
        finally:
            commander.settle(None)
            if isinstance(planner, EcuLink):
                planner.finish()
            journal.send()


def _injector(planner: PlannerLink | EcuLink, far_end: FarEnd | None) -> Callable[[Fault], None]:
    def inject(fault: Fault) -> None:
        if isinstance(planner, EcuLink) and KINDS[fault.kind].place == "planner":
            planner.faults.waiting.append(fault)
        elif far_end:
            far_end.inject(fault)

    return inject


class Orders:
    """What the watcher wants. If it dies or is suspended, the car is stopped all the same."""

    def __init__(
        self,
        watcher: Link,
        suspension: SuspensionMonitor,
        parts: Parts,
        loop: Loop,
        inject: Callable[[Fault], None],
        *,
        paced: bool,
    ) -> None:
        self._watcher = watcher
        self._suspension = suspension
        self._journal = parts.journal
        self._clock = parts.clock
        self._loop = loop
        self._inject = inject
        self._allowance = 0.0 if paced else math.inf
        self._terminated = False
        self._was_suspended = False

    def terminate(self, *_: object) -> None:
        self._terminated = True

    def heed(self) -> None:
        """Call before each cycle. Only a paced run waits here."""
        if self._allowance == 0:
            self._journal.send()
            self._watcher.send(Waiting())
            self._watcher.flush(None)
        while order := self._watcher.receive(None if self._allowance == 0 else 0.0):
            if isinstance(order, Advance):
                self._allowance += order.cycles
            elif isinstance(order, Stop):
                self._stop(None if order.planned else Problem("interrupted", "the run was interrupted"))
            elif isinstance(order, Fault):
                self._inject(order)
        if self._watcher.closed:
            self._stop(Problem("watcher_lost", "the process that started the run has ended"))
        elif self._terminated or self._journal.overflowed:
            self._stop(Problem("interrupted", "the gateway was told to end, or can no longer record"))
        elif not self._was_suspended and self._suspension.suspended():
            self._was_suspended = True
            # As an error, so that a test which expects a safe stop cannot pass on this one.
            self._journal.event(self._clock.now(), "error", *_SUSPENDED)
            self._stop(_SUSPENDED)
        self._allowance -= 1

    def _stop(self, problem: Problem | None) -> None:
        self._allowance = math.inf
        self._loop.stop(problem)
