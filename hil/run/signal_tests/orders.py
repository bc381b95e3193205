"""What passes between a test and its sender. Times are seconds on the run's clock."""

from pathlib import Path
from typing import NamedTuple

from dbc.message import Message
from hil.ipc.entries import Event, Frame
from hil.run.signal_tests.commands import Commands
from rigs.rig import Rig
from rigs.tamper import Tampering

Key = tuple[int, bool]  # a frame's ID, and whether it is extended
MADE_UP = "made up"  # in `News`, the `problem` of a frame that was heard with the harness's mark


class Job(NamedTuple):
    rig: Rig  # with the one channel
    messages: dict[Key, Message]  # every sound one of the DBC
    known: frozenset[Key]  # and the others too
    cyclic: dict[Key, tuple[float, tuple[int, ...]]]  # the period and the pages
    commands: Commands
    may_send: bool
    look_first_s: float  # for another sender of the cyclic messages
    late_s: float  # a frame that is later than this breaks the run


class Started(NamedTuple):
    epoch: float  # on the host's monotonic clock
    scheduling: str


class Change(NamedTuple):
    pages: dict[Key, tuple[int, ...]]  # of cyclic messages
    once: list[tuple[Key, int]]  # pages to send now


class Raw(NamedTuple):
    key: Key
    data: bytes
    fd: bool
    remote: bool


class Begin(NamedTuple):
    number: int
    key: Key
    kind: str  # as `--fault` has it
    tampering: Tampering
    frames: int | None  # it ends by itself after so many


class End(NamedTuple):
    number: int


class Play(NamedTuple):
    number: int
    name: str
    tape: Path


class Stop(NamedTuple):
    pass


Order = Change | Raw | Begin | End | Play | Stop


class News(NamedTuple):
    heard_until: float  # every frame that came before then has been passed on
    sent_until: float  # and so has every frame that was sent before then
    frames: list[Frame]
    events: list[Event]
    done: list[float]  # for each order that was carried out: when, or when its frame left
    ended: list[tuple[int, int]]  # each fault or replay that is over, and how many frames it touched
    lateness: tuple[float, int, int]  # so far: the worst, of how many frames, and how many were too late
    last: bool = False
