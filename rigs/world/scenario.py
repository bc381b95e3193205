"""Scenario files: a road, the obstacles on it, and how the drive should end."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, PrivateAttr, StrictFloat

from dbc.errors import InputError
from dbc.text.tomlfile import Table, locate, read_toml, validate
from rigs.world.cones import ROWS, ConesTable
from rigs.world.imported import Imported
from rigs.world.obstacle_table import KMH as KMH
from rigs.world.obstacle_table import SIZES
from rigs.world.obstacle_table import ObstacleTable as ObstacleTable
from rigs.world.play import Playable
from rigs.world.road_table import RoadTable

BUILT_IN = Path(__file__).with_name("scenarios")
AT_THE_LIMIT = ("dart-out", "iso-3888-1", "iso-3888-2")  # these need all the grip there is
MAX_OBSTACLES = 200
STANDING_START_MPS = 0.3  # a start that is slower is one from rest

_LAUNCH_MPS2 = 1.5
_SETTLE_S = 2.5


class EgoTable(Table):
    speed_kmh: StrictFloat = Field(ge=1, le=130)


class LimitsTable(Table):
    """Requirements beyond ending as expected, without collision and on the road."""

    min_gap_m: StrictFloat | None = Field(default=None, ge=0)
    max_lateral_accel_mps2: StrictFloat | None = Field(default=None, gt=0)


class Scenario(Table):
    format: Literal[1] = 1
    name: str = Field(min_length=1, max_length=200)
    description: str = ""
    expect: Literal["finish", "stop"] = "finish"
    ego: EgoTable
    road: RoadTable
    obstacles: list[ObstacleTable] = Field(default=[], max_length=MAX_OBSTACLES)
    cones: ConesTable | None = None
    limits: LimitsTable = LimitsTable()
    imported: Imported | None = None  # only a reader sets it
    _script: Playable | None = PrivateAttr(default=None)

    def with_script(self, script: Playable) -> Self:
        scenario = self.model_copy()
        scenario._script = script
        return scenario

    def for_car(self, width: float) -> Self:
        """With the rows of its `cones`, if any, laid out for a car of this width."""
        if not self.cones:
            return self
        own = [obstacle for obstacle in self.obstacles if obstacle.name not in ROWS]
        try:
            rows = self.cones.rows(width, self.road)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        if len(own) + len(rows) > MAX_OBSTACLES:
            raise InputError(f"{self.name}: obstacles: with the rows of cones, more than {MAX_OBSTACLES}")
        return self.model_copy(update={"obstacles": own + rows})

    def script(self) -> Playable | None:
        """None if all obstacles are steady. An imported scenario that comes from a recording has none."""
        if self.imported or not self.scripted:
            return self._script
        from rigs.world.script.obstacles import script_of  # most scenarios do without the engine

        return script_of(self.road, self.obstacles, self.names)

    @property
    def scripted(self) -> bool:
        """If so, a run records its road users."""
        return self.imported is not None or not all(obstacle.steady for obstacle in self.obstacles)

    @property
    def has_goals(self) -> bool:
        """If so, the test is to reach one of them, and it is over once that is decided."""
        return bool(self.imported and self.imported.goals)

    @property
    def names(self) -> list[str]:
        """Of the road users, by their id."""
        if self.imported:
            return self.imported.names
        return [each.name or f"obstacle-{index + 1}" for index, each in enumerate(self.obstacles)]

    @property
    def start_speed(self) -> float:
        return self.imported.start_speed_mps if self.imported else self.speed

    @property
    def speed(self) -> float:
        return self.ego.speed_kmh * KMH

    @property
    def run_up_m(self) -> float:
        """The straight before s = 0: room to launch from rest and settle."""
        speed = self.start_speed
        if self.imported and speed < STANDING_START_MPS:
            return 0.0
        return speed**2 / (2 * _LAUNCH_MPS2) + _SETTLE_S * speed

    def obstacles_at(self, t: float) -> list[tuple[float, float, float, float, float]]:
        """s, offset, speed, length and width of each steady obstacle at scenario time `t`."""
        return [
            (o.s_m + o.speed_kmh * KMH * t, o.offset_m, o.speed_kmh * KMH, o.length_m, o.width_m)
            for o in self.obstacles
            if o.steady
        ]


def built_in_scenarios() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def everyday_scenarios() -> list[str]:
    """The built-in ones that a car can drive in comfort."""
    return [name for name in built_in_scenarios() if name not in AT_THE_LIMIT]


def load_scenario(name: str | Path, beside: Path | None = None) -> Scenario:
    """A built-in scenario by name, or a file. A file without a `name` is called after itself."""
    path = locate(name, BUILT_IN, "scenario", beside)
    data = read_toml(path)
    if "imported" in data:
        raise InputError(f"{path}: imported: unknown key")
    return validate({"name": path.stem} | data, Scenario, str(path)).for_car(SIZES["car"][1])
