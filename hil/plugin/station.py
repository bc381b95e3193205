"""The rig of a pytest run: loaded, locked and reached once."""

import os
import sys
from contextlib import ExitStack
from functools import partial

import pytest

from dbc.errors import InputError
from hil.loop.planning.controllers import is_fmu
from hil.run.bench.arming import ask_at_terminal
from hil.run.processes.crew import Crew
from hil.testing.bench import Station
from pytest_koopman_hil import short_flags
from pytest_koopman_hil.options import option
from rigs.rig import Rig, load_rig
from rigs.wire.buses import open_buses
from rigs.wire.serial_port import open_port

STATION = pytest.StashKey[Station]()


def station_of(config: pytest.Config) -> Station:
    """Raises InputError for a rig that is missing, taken or out of reach."""
    if STATION not in config.stash:
        config.stash[STATION] = _set_up(config)
    return config.stash[STATION]


def _set_up(config: pytest.Config) -> Station:
    for flag in short_flags.disputed(config):
        raise InputError(
            f"{flag}: a conftest.py or another plugin defines it too, so it may not be meant for the harness;"
            f" give {short_flags.LONG[flag]}"
        )
    name, beside = option(config, "hil_rig")
    rig = load_rig(name or "sim", beside)
    profile = rig.load_profile()
    clock = option(config, "hil_clock")[0] or ("real" if rig.physical else "lockstep")
    if clock not in ("real", "lockstep"):
        raise InputError(f"--hil-clock {clock}: give real or lockstep")
    controller, controller_folder = option(config, "hil_controller")
    if is_fmu(controller):
        controller = str(controller_folder / controller)
    elif ":" in controller and str(controller_folder) not in sys.path:
        sys.path.append(str(controller_folder))
    model, model_folder = option(config, "hil_model")
    wired = rig.wired_for(profile)
    with ExitStack() as unless_reached:
        crew = unless_reached.enter_context(Crew([os.getppid()] if hasattr(config, "workerinput") else []))
        if rig.physical:
            crew.reserve(wired)
        _reach(wired)
        config.add_cleanup(unless_reached.pop_all().close)
    return Station(
        rig=rig,
        profile=profile,
        crew=crew,
        clock="real" if clock == "real" else "lockstep",
        controller=controller or "lpc",
        model=model_folder / model if model else None,
        arm=bool(option(config, "hil_arm")[0]),
        operator=partial(_ask_operator, config),
    )


def _reach(rig: Rig) -> None:
    with ExitStack() as stack:
        open_buses(rig, stack)
        if rig.physical and rig.gnss.source == "serial" and rig.gnss.port:
            stack.enter_context(open_port(rig.gnss.port, rig.gnss.baud))


def _ask_operator(config: pytest.Config, briefing: str) -> bool:
    with ExitStack() as stack:
        if capture := config.pluginmanager.getplugin("capturemanager"):
            capture.suspend_global_capture(in_=True)
            stack.callback(capture.resume_global_capture)
        return ask_at_terminal(f"\n{briefing}")
