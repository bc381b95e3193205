"""The rig of a signal test. It needs no vehicle profile, so it is loaded apart from the bench's."""

from contextlib import ExitStack
from functools import wraps
from typing import Any

import pytest

from dbc.errors import InputError
from hil.judging.requirement import is_valid
from hil.plugin.properties import properties_of, run_folders
from hil.plugin.station import STATION
from hil.run.signal_tests.senders import Senders
from hil.testing.restbus.bus import RestBus
from hil.testing.restbus.desk import Desk
from pytest_koopman_hil import short_flags
from pytest_koopman_hil.options import option
from pytest_koopman_hil.runs import use_run
from rigs.lock import lock_rig
from rigs.rig import Rig, load_rig

_SENDERS = pytest.StashKey[Senders]()
_SHARED_BUS_PATIENCE_S = 600.0  # tests take turns on a virtual bus that has a fixed name


class _DeskInPytest(Desk):
    """Each bus's run belongs to the test that is running, also if the bus fails as it begins to send."""

    @wraps(Desk.__call__)
    def __call__(self, *arguments: Any, **options: Any) -> RestBus:
        __tracebackhide__ = True
        earlier = len(self._buses)
        try:
            return super().__call__(*arguments, **options)
        finally:
            for bus in self._buses[earlier:]:
                use_run(bus.folder)

    def _stop_all(self) -> list[dict[str, object]]:
        return [
            figures | {"valid": is_valid(bus._end().requirements)}
            for bus, figures in zip(self._buses, super()._stop_all(), strict=True)
        ]


def desk_for(request: pytest.FixtureRequest) -> Desk:
    config, drives = request.config, "bench" in request.fixturenames
    for flag in short_flags.disputed(config):
        raise InputError(f"{flag} may not be meant for the harness; give {short_flags.LONG[flag]}")
    name, beside = option(config, "hil_rig")
    if _SENDERS not in config.stash:
        config.stash[_SENDERS] = Senders()
        config.add_cleanup(config.stash[_SENDERS].close)

    def lock(rig: Rig, stack: ExitStack) -> None:
        if rig.physical and STATION in config.stash:  # which holds it for this whole pytest run
            return
        if rig.physical or not drives:  # a simulated drive locks its own
            lock_rig(rig, stack, 0.0 if rig.physical else _SHARED_BUS_PATIENCE_S)

    return _DeskInPytest(
        load_rig(name or "sim", beside),
        config.stash[_SENDERS],
        run_folders(request.node).__next__,
        test=request.node.name,
        beside=request.path.parent,
        arm=bool(option(config, "hil_arm")[0]),
        beside_a_drive=drives,
        lock=lock,
    )


def record(item: pytest.Item, figures: list[dict[str, object]]) -> None:
    """Beside drives, which are numbered from 1, the buses are `hil101` and on."""
    drives: list[dict[str, object]] = [{} for _ in range(100) if "bench" in getattr(item, "fixturenames", ())]
    item.user_properties += properties_of(drives + figures)
