"""Timing specs: requirements as data."""

from collections import Counter
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, StrictBool, StrictFloat, StrictInt, model_validator

from dbc.errors import suggestion
from dbc.text.tomlfile import Table, locate, read_toml, validate
from rigs.faults import KINDS

BUILT_IN = Path(__file__).with_name("specs")
DRIVE_PREFIX = "DRIVE-"  # the IDs of the requirements that come from the scenario
PRESENCE_ID = "PRESENCE"  # judged under every spec
CONTROLLER_ID = "CONTROLLER"  # likewise, and listed only where it fails
MAX_STANDARD_ID = 0x7FF

UNIT_SIZES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "%": 1e-2, "cycles": 1.0, "frames": 1.0, "periods": 1.0}
_TIME = ("ms", "s", "us")


class Measure(NamedTuple):
    title: str
    units: tuple[str, ...]
    options: tuple[str, ...] = ()


MEASURES = {
    "compute_time": Measure("Planner's compute time", _TIME, ("percentile",)),
    "deadline_misses": Measure("Planner deadlines missed", ("%", "cycles")),
    "misses_in_a_row": Measure("Deadlines missed in a row", ("cycles",)),
    "misses_in_window": Measure("Deadlines missed", ("cycles",), ("window_cycles",)),
    "sensor_age": Measure("Sensor age", _TIME, ("percentile",)),
    "latency": Measure("Sensor-to-command latency", _TIME, ("percentile",)),
    "command_period": Measure("Error of the commands' mean period", ("%", *_TIME)),
    "command_jitter": Measure("Command jitter", _TIME, ("percentile",)),
    "command_gap": Measure("Longest gap between commands", (*_TIME, "periods"), ("at_least_ms",)),
    "message_period": Measure("Error of a cyclic message's mean period", ("%", *_TIME)),
    "message_jitter": Measure("Jitter of a cyclic message", _TIME, ("percentile",)),
    "message_gap": Measure("Longest gap in a cyclic message", ("periods", *_TIME), ("at_least_ms",)),
    "counter_errors": Measure("Counter errors in any one message", ("frames", "%")),
    "checksum_errors": Measure("Checksum or length errors in any one message", ("frames", "%")),
    "error_frames": Measure("Error frames", ("frames",)),
    "bus_load": Measure("Bus load", ("%",), ("window_ms",)),
    "reaction_time": Measure("Fault reaction time", _TIME, ("faults",)),
}
_OPTIONS = sorted({option for measure in MEASURES.values() for option in measure.options})


class Requirement(Table):
    """An upper limit on one of the `MEASURES`."""

    id: str = Field(min_length=1, max_length=80)
    measure: str
    limit: StrictFloat = Field(ge=0)
    unit: str
    title: str | None = None
    optional: StrictBool = False  # may go unmeasured for want of a profile, a bit rate or a command message
    percentile: StrictFloat | None = Field(default=None, gt=0, le=100)
    window_cycles: StrictInt | None = Field(default=None, ge=1, le=10**6)
    window_ms: StrictFloat | None = Field(default=None, ge=10, le=60_000)
    at_least_ms: StrictFloat | None = Field(default=None, ge=0)
    faults: list[Annotated[str, Field(max_length=80)]] | None = Field(None, min_length=1, max_length=100)

    @model_validator(mode="after")
    def _fits_its_measure(self) -> Self:
        if self.measure not in MEASURES:
            hint = suggestion(self.measure, MEASURES, cutoff=0.3)
            raise ValueError(f"measure: '{self.measure[:80]}' is unknown{hint}")
        measure = MEASURES[self.measure]
        if self.unit not in measure.units:
            raise ValueError(
                f"unit: {self.measure} is in {' or '.join(measure.units)}, not '{self.unit[:80]}'"
            )
        for option in _OPTIONS:
            if getattr(self, option) is not None and option not in measure.options:
                raise ValueError(f"{option}: does not apply to {self.measure}")
        if self.measure == "misses_in_window" and self.window_cycles is None:
            raise ValueError("window_cycles: missing")
        for pattern in self.faults or []:  # misspelt, it would never be measured
            if not any(fnmatchcase(kind, pattern) for kind in KINDS):
                raise ValueError(f"faults: no kind of fault matches '{pattern}'{suggestion(pattern, KINDS)}")
        if self.id.startswith(DRIVE_PREFIX) or self.id == PRESENCE_ID:
            raise ValueError(
                f"id: {PRESENCE_ID} and IDs that begin with {DRIVE_PREFIX} are the harness's own"
            )
        return self

    @property
    def heading(self) -> str:
        if self.title:
            return self.title
        title = MEASURES[self.measure].title
        if self.window_cycles:
            return f"{title} in any {self.window_cycles} cycles"
        return f"{title}, p{self.percentile:g}" if self.percentile and self.percentile < 100 else title


class MessageTable(Table):
    """What the spec knows of one message. It wins over the DBC."""

    name: str | None = None
    id: StrictInt | None = Field(default=None, ge=0, lt=2**29)
    pgn: StrictInt | None = Field(default=None, ge=0, lt=2**18)  # J1939's, in place of an ID
    source_address: StrictInt | None = Field(default=None, ge=0, le=0xFE)  # by default, any
    extended: StrictBool | None = None  # by default, whether the ID needs more than 11 bits
    channel: str | None = None  # by default, any
    period_ms: StrictFloat | None = Field(default=None, ge=0.01)
    event_driven: StrictBool = False
    command: StrictBool = False
    optional: StrictBool = False  # need not appear at all

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        if self.name is None and self.id is None and self.pgn is None:
            raise ValueError("needs a name or an id, or for J1939 a pgn")
        if self.pgn is None and self.source_address is not None:
            raise ValueError("source_address: needs a pgn")
        if self.pgn is not None and (self.id is not None or self.extended is False):
            raise ValueError("pgn: stands in place of an id, and means extended frames")
        if self.pgn is not None and self.pgn & 0xFF and self.pgn & 0xFF00 < 0xF000:
            raise ValueError(f"pgn: its last byte is the destination; write 0x{self.pgn & ~0xFF:X}")
        if self.event_driven and self.period_ms is not None:
            raise ValueError("period_ms: an event-driven message has no period")
        return self

    @property
    def is_extended(self) -> bool:
        if self.extended is None:
            return self.pgn is not None or (self.id or 0) > MAX_STANDARD_ID
        return self.extended


class Spec(Table):
    format: Literal[1] = 1
    name: str = Field(min_length=1, max_length=200)
    description: str = ""
    max_not_understood: StrictInt = Field(default=0, ge=0)  # lines or objects of a log that still passes
    requirements: list[Requirement] = Field(min_length=1, max_length=200)
    messages: list[MessageTable] = Field(default=[], max_length=5000)

    @model_validator(mode="after")
    def _ids_are_unique(self) -> Self:
        name, uses = Counter(requirement.id for requirement in self.requirements).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"requirements: the id '{name}' is used {uses} times")
        return self


def load_spec(name: str | Path, beside: Path | None = None) -> tuple[Spec, Path]:
    """A built-in spec by name, or a file, and where it is. A file without a `name` is called after itself."""
    path = locate(name, BUILT_IN, "spec", beside)
    return validate({"name": path.stem} | read_toml(path), Spec, str(path)), path
