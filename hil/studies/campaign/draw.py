"""From a campaign file to its cases. A case depends on the seed and its own number, and on nothing else."""

from collections.abc import Callable
from copy import deepcopy
from functools import cache
from pathlib import Path
from random import Random
from typing import Any

from dbc.errors import InputError
from dbc.profiles.profile import Profile
from dbc.text.tomlfile import validate
from hil.loop.planning.controllers import BUILT_IN, is_fmu, load_controller, read_parameter_file
from hil.run.request import check_fault, check_fit, why_not
from hil.studies.campaign import keys
from hil.studies.campaign.careful_driver import CarefulDriver, Passage
from hil.studies.campaign.case import Case
from hil.studies.campaign.file import Campaign, Faults
from hil.studies.campaign.packer import Packer
from hil.studies.campaign.roads import draw_road
from hil.studies.campaign.surprises import lay_surprise
from hil.studies.campaign.traffic import draw_traffic
from planner.controller import SetupError
from rigs.faults import KINDS, Fault, parse_fault
from rigs.rig import Rig, load_rig
from rigs.sim.config import SimConfig
from rigs.world.scenario import Scenario, load_scenario

_DIGITS = 5  # of a random value

Dice = Callable[[str], Random]


class Drawer:
    """Reads each file once. Paths in the campaign are relative to its own `path`."""

    def __init__(self, campaign: Campaign, path: Path) -> None:
        self._campaign, self._path = campaign, path
        self._scenario = cache(lambda name: _own_scenario(name, path.parent).model_dump(mode="json"))
        self._rig = cache(lambda name: load_rig(name, path.parent).model_dump(mode="json"))
        self._packer = Packer()
        self._parameters = (
            read_parameter_file(self._beside(campaign.parameters)) if campaign.parameters else {}
        )

    def case(self, number: int) -> Case:
        try:
            return self._case(number, lambda purpose: Random(f"{self._campaign.seed} {number} {purpose}"))
        except (InputError, SetupError) as error:
            raise InputError(f"{self._path}: case {number}: {error}") from error

    def _case(self, number: int, dice: Dice) -> Case:
        campaign = self._campaign
        values = _listed_values(campaign, number, dice)
        names = {key: (campaign.fixed | values).get(key, getattr(campaign, key)) for key in keys.FILES}
        for key, name in names.items():
            if not isinstance(name, str | None):
                raise InputError(f"{key}: must be a name or a file (got {name!r})")
        tables = deepcopy(
            {
                "scenario": self._scenario(names["scenario"]),
                "rig": self._rig(names["rig"]),
                "parameters": self._parameters,
            }
        )
        if tables["rig"]["sim"] is None:
            raise InputError(
                f"{tables['rig']['source']}: the rig is physical; a campaign runs on simulated rigs only"
            )
        defaults = {"parameters": _default_parameters(names["controller"])}
        for key, (low, high) in campaign.random.items():
            known = low, high, keys.get(tables, key), keys.get(defaults, key)
            real = key in keys.SHORTHANDS or float in map(type, known)
            drawn = dice(key).uniform(low, high) if real else dice(key).randint(int(low), int(high))
            values[key] = min(max(float(f"{drawn:.{_DIGITS}g}"), low), high) if real else drawn
        settings = campaign.fixed | values
        for key, value in settings.items():
            if (
                key in keys.PATHS
                and isinstance(value, str)
                and (value.endswith((".toml", ".fmu")) or "/" in value)
            ):
                keys.put(tables, key, str(self._beside(value).absolute()))
            elif "." in key:
                keys.put(tables, key, deepcopy(value))
        if campaign.surprises:
            validate(tables["scenario"], Scenario, "scenario")
            known = tables["rig"]["sim"] = validate(tables["rig"], Rig, "rig").model_dump(mode="json")["sim"]
            values |= lay_surprise(
                campaign.surprises, tables["scenario"], known["car"]["friction"], dice("surprise")
            )
        rig, sim = _simulated_rig(tables["rig"], settings, dice)
        profile = self._packer.profile(rig)
        scenario, passage = self._lay_out(tables["scenario"], number, sim, profile, dice)
        check_fit(scenario, rig.wired_for(profile), profile)
        possible = [kind for kind in KINDS if not why_not(kind, rig, profile)]
        drawn_fault = _draw_fault(campaign.faults, possible, dice("faults"))
        faults = (*_listed_faults(settings.get("faults", [])), *filter(None, [drawn_fault]))
        for fault in faults:
            check_fault(fault, rig, profile)
        seed = settings.get("seed", dice("noise").getrandbits(32))
        if type(seed) is not int or not 0 <= seed < 2**32:
            raise InputError(f"seed: must be a whole number from 0 to {2**32 - 1} (got {seed!r})")

        return self._packer.case(
            rig,
            str(self._beside(names["controller"])) if is_fmu(names["controller"]) else names["controller"],
            self._beside(names["model"]) if names["model"] else None,
            tables["parameters"],
            number=number,
            values=values | _drawn_values(campaign, scenario, faults),
            passage=passage,
            scenario=scenario,
            seed=seed,
            faults=faults,
            drawn_fault=drawn_fault,
        )

    def _lay_out(
        self, table: dict[str, Any], number: int, sim: SimConfig, profile: Profile, dice: Dice
    ) -> tuple[Scenario, Passage]:
        campaign, frictions = self._campaign, dict(sim.car.friction)
        table |= {
            "name": f"{campaign.name[:180]}-{number}",
            "description": f"Case {number} of {campaign.name}.",
        }
        scenario = validate(table, Scenario, "scenario")
        if campaign.roads:
            table["road"] = draw_road(campaign.roads, scenario.speed, frictions, dice("road"))
            scenario = validate(table, Scenario, "roads")
        if campaign.surprises:
            return scenario, "tight"
        if not campaign.traffic:
            return scenario, "passable" if scenario.expect == "finish" else "blocked"
        friction = min(frictions[segment.surface] for segment in scenario.road.segments)
        body = profile.vehicle
        driver = CarefulDriver(scenario.road.build(), scenario.speed, friction, body.length_m, body.width_m)
        obstacles = draw_traffic(campaign.traffic, driver, dice("traffic"))
        chance, shares = dice("solid").random, (campaign.traffic.solid, campaign.traffic.solid_moving)
        obstacles = [
            each.model_copy(update={"solid": chance() < shares[each.speed_kmh != 0]}) for each in obstacles
        ]
        passage = driver.passage(obstacles)
        changes = {"obstacles": obstacles, "expect": "stop" if passage == "blocked" else "finish"}
        return scenario.model_copy(update=changes), passage

    def _beside(self, name: str) -> Path:
        return self._path.parent / Path(name).expanduser()


def _own_scenario(name: str, beside: Path) -> Scenario:
    if Path(name).suffix.lower() in (".xosc", ".xml"):
        raise InputError(
            f"scenario: {name}: a campaign varies the keys of our own scenario files only;"
            " `hil sweep FILE.xosc` runs an OpenSCENARIO distribution"
        )
    return load_scenario(name, beside)


def _listed_values(campaign: Campaign, number: int, dice: Dice) -> dict[str, Any]:
    """The grid's last key changes fastest."""
    point, values = (number - 1) // campaign.cases, dict.fromkeys(campaign.grid)
    for key, options in reversed(campaign.grid.items()):
        point, index = divmod(point, len(options))
        values[key] = options[index]
    return values | {key: dice(key).choice(options) for key, options in campaign.choice.items()}


@cache
def _default_parameters(controller: str) -> dict[str, Any]:
    model = getattr(load_controller(controller), "Parameters", None) if controller in BUILT_IN else None
    return dict(model().model_dump()) if model else {}


def _simulated_rig(table: dict[str, Any], settings: dict[str, Any], dice: Dice) -> tuple[Rig, SimConfig]:
    table = validate(table, Rig, "rig").model_dump(mode="json")
    for key in keys.SHORTHANDS:
        if key in settings:
            keys.apply_shorthand(table["sim"], key, settings[key], dice("split").random())
    rig = validate(table, Rig, "rig")
    assert rig.sim is not None
    return rig, rig.sim


def _listed_faults(listed: Any) -> list[Fault]:
    texts = listed if isinstance(listed, list) else [listed]
    return [parse_fault(str(text)) for text in texts if text != ""]


def _draw_fault(table: Faults | None, possible: list[str], random: Random) -> Fault | None:
    if not table or random.random() >= table.share:
        return None
    fault = Fault(random.choice(table.kinds or possible), round(random.uniform(*table.at_s), 2))
    return fault._replace(duration=round(random.uniform(*table.duration_s), 2)) if table.duration_s else fault


def _drawn_values(campaign: Campaign, scenario: Scenario, faults: tuple[Fault, ...]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    if campaign.roads:
        values["curvature_per_m"] = max(
            abs(k) for part in scenario.road.segments for k in part.curvature_per_m
        )
        values["road_width_m"] = round(scenario.road.left_edge_m - scenario.road.right_edge_m, 2)
    if campaign.traffic:
        values["obstacles"] = len(scenario.obstacles)
        values["slower"] = sum(obstacle.speed_kmh > 0 for obstacle in scenario.obstacles)
        values["oncoming"] = sum(obstacle.speed_kmh < 0 for obstacle in scenario.obstacles)
    if campaign.faults:
        values["fault"] = faults[-1].kind if faults else "none"
    return values
