"""The plugin's options. Each can also stand in the ini file, where paths are relative to that file."""

import os
import time
from itertools import count
from pathlib import Path

import pytest

from pytest_koopman_hil.short_flags import GROUP

_OPTIONS = {
    "hil_rig": ("--hil-rig", "a built-in rig or a rig file (default: sim)"),
    "hil_clock": ("--hil-clock", "real or lockstep (default: lockstep, and real on a physical rig)"),
    "hil_controller": (
        "--hil-controller",
        "lpc, rti-mpc, cbf-mpc, lmpcc, external, FILE.fmu or module:Class (default: lpc)",
    ),
    "hil_model": ("--hil-model", "a model file, in place of the shipped one"),
    "hil_out": ("--hil-out", "the folder for the runs and their index (default: a new one under runs/)"),
}
_ARM_HELP = "allow sending to a physical rig"
_FOLDER = pytest.StashKey[Path]()
_SESSION = pytest.StashKey[str]()


def add_options(parser: pytest.Parser) -> None:
    group = parser.getgroup(GROUP, "hardware-in-the-loop")
    for name, (flag, text) in _OPTIONS.items():
        group.addoption(flag, dest=name, metavar=name.removeprefix("hil_").upper(), help=text)
        parser.addini(name, text)
    group.addoption("--hil-arm", dest="hil_arm", action="store_true", help=_ARM_HELP)
    parser.addini("hil_arm", _ARM_HELP, type="bool", default=False)


def option(config: pytest.Config, name: str) -> tuple[str, Path]:
    """The value, empty if not given, and the folder that it is relative to."""
    if value := config.getoption(name):
        return str(value), config.invocation_params.dir
    return str(config.getini(name) or ""), config.inipath.parent if config.inipath else config.rootpath


def suite_folder(config: pytest.Config) -> Path:
    if _FOLDER not in config.stash:
        given, beside = option(config, "hil_out")
        given = getattr(config, "workerinput", {}).get("hil_out", given)
        config.stash[_FOLDER] = beside / given if given else _unused(config.invocation_params.dir / "runs")
    return config.stash[_FOLDER]


def session_id(config: pytest.Config) -> str:
    """The same in pytest-xdist's workers as in their controller."""
    if _SESSION not in config.stash:
        own = f"{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(4).hex()}"
        config.stash[_SESSION] = getattr(config, "workerinput", {}).get("hil_session", own)
    return config.stash[_SESSION]


def _unused(parent: Path) -> Path:
    stem = f"{time.strftime('%Y%m%d-%H%M%S')}-pytest-{os.getpid()}"
    names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    return next(parent / name for name in names if not (parent / name).exists())
