"""The `restbus` fixture's object: the rig's channels, on which a test opens its buses."""

import os
import secrets
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from dbc.errors import InputError, suggestion
from dbc.matrix.matrix import Matrix
from dbc.matrix.protection import Declared
from dbc.profiles.profile import OUR_DBCS
from hil.run.signal_tests.own_frames import OwnFrames, Station, same_wire
from hil.run.signal_tests.plan import PeriodsMs, Plan
from hil.run.signal_tests.senders import Senders
from hil.testing.live import RigError
from hil.testing.restbus.bus import RestBus
from rigs.rig import Channel, Rig

_FIRST_CHANNEL = "can0"


class Desk:
    """`lock` takes the rig, for as long as the stack that it is given. `beside` is the test's folder."""

    def __init__(
        self,
        rig: Rig,
        senders: Senders,
        new_folder: Callable[[], Path],
        *,
        test: str,
        beside: Path,
        arm: bool = False,
        beside_a_drive: bool = False,
        lock: Callable[[Rig, ExitStack], object],
    ) -> None:
        self.physical = rig.physical
        self._rig, self._senders, self._new_folder = rig, senders, new_folder
        self._test, self._beside, self._arm, self._beside_a_drive = test, beside, arm, beside_a_drive
        self._lock: Callable[[Rig, ExitStack], object] | None = lock
        self._private = f"hil-{os.getpid()}-{secrets.token_hex(4)}"
        self._buses: list[RestBus] = []
        self._own_frames = OwnFrames()
        self._stack = ExitStack()

    def __call__(
        self,
        dbc: str | Path,
        simulate: Sequence[str] = (),
        *,
        channel: str | None = None,
        period_ms: PeriodsMs = None,
        counter: Declared = (),
        checksum: Declared = (),
        plain: str | Sequence[str] = (),
        ranges: Mapping[str, tuple[float, float]] = {},
        network: str | None = None,
        late_ms: float | None = None,
        forwarded: bool = False,
    ) -> RestBus:
        """Send the messages of these nodes, or of these names. Returns once each has gone out."""
        __tracebackhide__ = True
        simulate = [simulate] if isinstance(simulate, str) else list(simulate)
        options: dict[str, Any] = {"counter": counter, "checksum": checksum, "plain": plain, "ranges": ranges}
        matrix = Matrix(self._find(dbc), simulate, network=network, folder=self._beside, **options)
        name, wire = self._wire(channel)
        if wire.virtual and not self._rig.physical and any(each.is_fd for each in matrix.sources.values()):
            wire = wire.model_copy(update={"fd": True})
        if wire.wire and self._wire_time_is_held(name, wire):
            wire = wire.model_copy(update={"wire": None})
        rig = self._rig.model_copy(update={"channels": self._rig.channels | {name: wire}})
        plan = Plan(matrix, rig, name, period_ms, late_ms, self._barred(name, wire))
        self._take_the_rig()
        header = plan.header(self._test, simulate)
        station = Station(self._own_frames, wire, forwarded=forwarded)
        bus = RestBus(plan, header, self._new_folder(), self._senders, station, self._find)
        self._buses.append(bus)
        bus._begin()
        return bus

    def address(self, channel: str | None = None) -> dict[str, Any]:
        """For a simulated ECU of your own: `can.Bus(**restbus.address())` is a node on the test's channel."""
        name, wire = self._wire(channel)
        if self._rig.physical or not wire.virtual:
            raise InputError(f"{self._rig.source}: channels.{name} is physical; only the harness sends there")
        self._take_the_rig()
        return {"interface": wire.interface, "channel": wire.channel, "fd": True}

    def _wire(self, name: str | None) -> tuple[str, Channel]:
        """On a simulated rig, a name that the rig file lacks is a hilbus channel of just that name."""
        rig = self._rig
        if name is None:
            names = [each for each, wire in rig.channels.items() if rig.physical or wire.virtual]
            if len(names) > 1 or (rig.physical and not names):
                raise InputError(
                    f"{rig.source}: give channel= as one of its channels: {', '.join(names) or 'none'}"
                )
            name = names[0] if names else _FIRST_CHANNEL
        elif name not in rig.channels and rig.physical:
            raise InputError(f"{rig.source}: no channel '{name}'{suggestion(name, rig.channels, cutoff=0)}")
        elif name not in (*rig.channels, _FIRST_CHANNEL):
            return name, Channel(channel=name)
        wire = rig.channels.get(name, Channel()).as_found()
        return name, wire if wire.channel is not None else wire.model_copy(
            update={"channel": f"{self._private}-{name}"}
        )

    def _wire_time_is_held(self, name: str, wire: Channel) -> bool:
        """By a drive or by an earlier bus. Two holders would hand each frame back and forth for ever."""
        if self._beside_a_drive and self._rig.channels[name].channel is not None:
            return True
        running = [bus._plan.wire for bus in self._buses if bus._session.running]
        return any(other.wire and same_wire(other, wire) for other in running)

    def _barred(self, name: str, wire: Channel) -> str:
        source = self._rig.source
        if wire.silent:
            return f"{source}: channels.{name} only listens, so nothing was sent"
        if (self._rig.physical or not wire.virtual) and not self._arm:
            return f"{source}: channels.{name} is physical, so nothing was sent; --hil-arm lets a test send"
        if self._rig.physical and self._beside_a_drive:
            return f"{source}: this rig is physical, so a test that can drive it may only listen with restbus"
        return ""

    def _take_the_rig(self) -> None:
        if self._lock:
            self._lock(self._rig, self._stack)
            self._lock = None

    def _find(self, name: str | Path) -> Path:
        folders = dict.fromkeys([self._beside, Path.cwd(), *map(Path, self._rig.dbc_dirs)])
        for folder in (*folders, OUR_DBCS):
            if os.path.isfile(path := folder / os.path.expanduser(name)):  # noqa: PTH111, PTH113 (never raise)
                return path
        raise InputError(f"cannot find {name} in {', '.join(map(str, folders))}")

    def _stop_all(self) -> list[dict[str, object]]:
        """The figures of each bus."""
        with ExitStack() as stack:
            for bus in self._buses:
                stack.callback(bus._end)
        return [bus._figures() for bus in self._buses]

    def _raise_if_broken(self) -> None:
        for bus in self._buses:
            if errors := bus._end().errors:
                raise RigError(f"{'; '.join(errors)} ({bus.folder / 'report.html'})")

    def _release(self) -> None:
        self._stack.close()
