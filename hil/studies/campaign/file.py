"""Campaign files: what to start from, and what to vary."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, StrictFloat, StrictInt, model_validator

from dbc.errors import InputError, suggestion
from dbc.text.tomlfile import Table, locate, read_toml, validate
from hil.studies.campaign.keys import check_key
from planner.road import Surface
from rigs.faults import KINDS

BUILT_IN = Path(__file__).with_name("files")
MAX_CASES = 20_000

Number = TypeVar("Number")
Layout = Literal["one-lane", "lane-to-the-left", "lane-to-the-right", "lanes-on-both-sides"]


def _ordered(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("a range is written [low, high]")
    return span


def _pair(span: Any) -> Any:
    if not isinstance(span, list | tuple) or len(span) != 2:
        raise ValueError("a range is written [low, high], with decimal points")
    return span


def _flat(table: Any) -> Any:
    """`a.b = 1` and `"a.b" = 1` are the same key."""
    return dict(_leaves(table, "")) if isinstance(table, Mapping) else table


def _leaves(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _fault_kind(kind: str) -> str:
    if kind not in KINDS:
        raise ValueError(f"unknown fault{suggestion(kind, KINDS)}")
    return kind


Span = Annotated[tuple[Number, Number], BeforeValidator(_pair), AfterValidator(_ordered)]
Values = Annotated[list[Any], Field(min_length=1)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0, le=1000)]
Flat = BeforeValidator(_flat)
FaultKind = Annotated[str, AfterValidator(_fault_kind)]
Most = Annotated[
    Annotated[int, Field(ge=0)] | None, BeforeValidator(lambda most: None if most == "any" else most)
]


class Roads(Table):
    """A random road for each case, in place of the scenario's."""

    seconds: Span[Positive] = (8.0, 12.0)  # its length: this long at the set speed, and 30 m more
    lane_width_m: Span[Annotated[float, Field(ge=1, le=20)]] = (3.0, 3.75)
    shoulder_m: Span[Annotated[float, Field(ge=0, le=20)]] = (0.0, 0.75)
    layouts: list[Layout] = Field(default=["lane-to-the-left"], min_length=1)
    surfaces: list[Surface] = Field(default=["asphalt"], min_length=1)
    bends: Span[Annotated[int, Field(ge=0, le=2)]] = (0, 2)
    bend_mps2: Span[Positive] = (0.3, 4.0)  # the lateral acceleration, if taken at the set speed
    min_radius_m: float = Field(default=15.0, ge=10)


class Traffic(Table):
    """Random obstacles for each case, in place of the scenario's. The three kinds are weights."""

    obstacles: Span[Annotated[int, Field(ge=0, le=50)]] = (0, 5)
    standing: Share = 0.5
    slower: Share = 0.25
    oncoming: Share = 0.25
    blocked: Share = 0.1  # of the cases with obstacles: some of them are lined up across the road
    solid: Share = 0.0  # of the standing obstacles
    solid_moving: Share = 0.0
    slower_share: Span[Annotated[float, Field(gt=0, lt=1)]] = (0.2, 0.7)  # of the set speed
    oncoming_kmh: Span[Annotated[float, Field(ge=1, le=200)]] = (20.0, 70.0)

    @model_validator(mode="after")
    def _has_a_kind(self) -> Self:
        if not self.standing + self.slower + self.oncoming:
            raise ValueError("one of standing, slower and oncoming must be above 0")
        return self


class Surprises(Table):
    """A road, its grip and a late obstacle for each case, in place of the scenario's."""

    slack: Span[Annotated[float, Field(ge=0.1, le=10)]] = (1.0, 1.5)  # its distance, over the least
    grip: list[Literal["steady", "named", "misnamed"]] = Field(
        default=["steady", "named", "misnamed"], min_length=1
    )
    misnamed_friction: Span[Annotated[float, Field(ge=0.05, le=1.5)]] = (0.3, 0.6)
    bent: Share = 0.5
    bend_mps2: Span[Annotated[float, Field(gt=0, le=10)]] = (0.5, 1.5)


class Faults(Table):
    """One random fault in a share of the cases."""

    kinds: Annotated[list[FaultKind], Field(min_length=1)] | None = None  # None: all that the rig can have
    share: Share = 1.0
    at_s: Span[Annotated[float, Field(ge=0, le=10_000)]]
    duration_s: Span[Annotated[float, Field(ge=0.01, le=10_000)]] | None = None  # None: for good


class Targets(Table):
    """The most cases of each kind, or "any"."""

    collisions: Most = 0
    road_departures: Most = 0
    breaches: Most = None  # but for those with a failed actuator
    unplanned_stops: Most = None
    finished_share: Share | None = None  # of the passable cases
    valid_share: float = Field(default=1.0, ge=0.9, le=1)  # of the drives; a few may not be valid, never many

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if all(value is None for key, value in self if key != "valid_share"):
            raise ValueError("every target is switched off, so nothing could fail")
        return self


class Campaign(Table):
    format: Literal[1] = 1
    name: str = Field(min_length=1, max_length=200)
    description: str = ""
    scenario: str = "single-obstacle"
    rig: str = "sim"
    controller: str = "lpc"
    model: str | None = None
    parameters: str | None = None
    seed: int = Field(default=0, ge=0, lt=2**32)
    cases: int = Field(default=1, ge=1)  # at each point of the grid
    fixed: Annotated[dict[str, Any], Flat] = {}
    grid: Annotated[dict[str, Values], Flat] = {}
    choice: Annotated[dict[str, Values], Flat] = {}
    random: Annotated[dict[str, Span[StrictInt | StrictFloat]], Flat] = {}
    roads: Roads | None = None
    traffic: Traffic | None = None
    surprises: Surprises | None = None
    faults: Faults | None = None
    targets: Targets | None = None  # None: every case must pass

    @property
    def size(self) -> int:
        return self.cases * math.prod(len(values) for values in self.grid.values())

    @model_validator(mode="after")
    def _keys_are_sound(self) -> Self:
        if self.size > MAX_CASES:
            raise ValueError(f"{self.size:,} cases are more than the limit of {MAX_CASES:,}")
        drawn = {
            "scenario.road": self.roads,
            "scenario.obstacles": self.traffic,
            "scenario.expect": self.traffic,
        }
        if self.surprises and (self.roads or self.traffic):
            raise ValueError("surprises: it draws the road and the obstacle, so [roads] and [traffic] cannot")
        seen: dict[str, str] = {}
        for table in ("fixed", "grid", "choice", "random"):
            for key in getattr(self, table):
                check_key(key, table)
                if seen.setdefault(key, table) != table:
                    raise ValueError(f"{table}.{key}: is also in [{seen[key]}]")
                if any(key.startswith(prefix) and generator for prefix, generator in drawn.items()):
                    raise ValueError(f"{table}.{key}: would have no effect beside [roads] or [traffic]")
        for key, table in seen.items():
            if self.surprises and key.startswith((*drawn, "friction")):
                raise ValueError(f"{table}.{key}: would undo what [surprises] draws")
            if key.startswith("rig.sim.car.friction") and "friction" in seen:
                raise ValueError(f"{table}.{key}: would have no effect beside friction")
        return self


def load_campaign(name: str | Path) -> tuple[Campaign, Path]:
    """A built-in campaign by name, or a file, and where it is."""
    path = locate(name, BUILT_IN, "campaign")
    table = read_toml(path)
    campaign = validate({"name": path.stem} | table, Campaign, str(path))
    if table.keys() <= {"format", "name", "description"}:
        raise InputError(f"{path}: is empty: it names nothing to run or to vary")
    return campaign, path
