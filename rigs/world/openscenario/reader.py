"""An OpenSCENARIO file as a scenario."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from dbc.text.tomlfile import validate
from rigs.world.imported import Imported
from rigs.world.openscenario.distribution_cases import single_case
from rigs.world.openscenario.document import Document, blaming
from rigs.world.openscenario.ego import USUAL_SPEED_KMH, deeds_of_ego, latest_end, wishes_of
from rigs.world.openscenario.entities import read_entities
from rigs.world.openscenario.markings import markings_near
from rigs.world.openscenario.opening import in_order, read_init
from rigs.world.openscenario.parameters import TYPES, open_root, typed
from rigs.world.openscenario.path import route_of
from rigs.world.openscenario.storyboard import Storyboard
from rigs.world.route import road_along
from rigs.world.scenario import KMH, Scenario
from rigs.world.script.course import course
from rigs.world.script.following import KeepDistance
from rigs.world.script.lateral import KeepBeside
from rigs.world.script.model import Script
from rigs.world.script.moves import Follow
from rigs.world.script.performance import Performance
from rigs.world.script.speed import ChangeSpeed
from rigs.world.script.stage import EGO
from rigs.world.script.story import PLACING
from rigs.world.script.switches import SwitchController
from rigs.world.script.synchronize import Synchronize
from rigs.world.script.trigger import can_fire
from rigs.world.xmlnode import open_xml

MAX_ROUTE_M = 10_000.0
OPEN_ROUTE_M = 1000.0  # where no road and no time ends it
MAX_SPEED_KMH = 130.0
_SPARE_M = 150.0
_DEAD_END_M = 20.0


def read(path: Path, settings: Mapping[str, str]) -> Scenario:
    """`settings` are values for its parameters. A parameter distribution must have just one case."""
    source, hashes = path, {}
    if open_root(path).find("ParameterValueDistribution"):
        hashes[path.name] = open_xml(path).sha256
        path, settings = single_case(path, settings)
    document, script, board, names = _read(path, settings, along_s=False)
    if _faces_a_dead_end(script):
        document, script, board, names = _read(path, settings, along_s=True)
        document.warn(
            board.nodes[0], "with the traffic, our car's lane ends at once, so entities face along s"
        )
    wishes = wishes_of(script, document, board)
    if wishes.top_speed > MAX_SPEED_KMH * KMH + 1e-6:
        cause = f"our car is to go {wishes.top_speed / KMH:.0f} km/h; the limit is {MAX_SPEED_KMH:g}"
        raise board.nodes[0].error(cause)
    if not wishes.top_speed:
        document.warn(board.nodes[0], f"it gives our car no speed, so that aims for {USUAL_SPEED_KMH:g} km/h")
    speed = wishes.top_speed or USUAL_SPEED_KMH * KMH
    length = 1.1 * speed * max(latest_end(script), 0.0) + _SPARE_M
    if length == math.inf and not wishes.body.street.name:
        length = wishes.body.street.line.length + OPEN_ROUTE_M
    with blaming(board.nodes[0]):
        route = route_of(wishes.trace, wishes.body, min(length, MAX_ROUTE_M))
    road, frame = road_along(route, str(path))
    imported = Imported(
        kind="OpenSCENARIO {}.{}".format(*document.version),
        source=str(source),
        hashes=document.hashes | {f"{name} (distribution)": each for name, each in hashes.items()},
        parameters=dict(settings),
        frame=frame,
        start_speed_mps=wishes.start_speed,
        names=names,
        open_ended=not can_fire(script.end),
        markings=markings_near(document.map, route.points, frame),
        warnings=document.warnings,
    )
    table = {
        "name": source.stem[:200],
        "description": document.description[:2000],
        "ego": {"speed_kmh": min(max(round(speed / KMH, 9), 1.0), MAX_SPEED_KMH)},
        "road": road,
        "imported": imported,
    }
    script = replace(script, frame=frame, sets_speed=script.sets_speed and bool(wishes.top_speed))
    return validate(table, Scenario, str(path)).with_script(script)


def _read(
    path: Path, settings: Mapping[str, str], along_s: bool
) -> tuple[Document, Script, Storyboard, list[str]]:
    document = Document(path, settings)
    document.along_s = along_s
    for group in document.root.all("VariableDeclarations"):
        for each in group.all("VariableDeclaration"):
            name = each.text("name")
            document.variables[name] = typed(
                each, name, each.text("value"), each.choice("variableType", TYPES)
            )
    document.root.all("MonitorDeclarations")
    names, storyboard = read_entities(document), document.root.one("Storyboard")
    init = storyboard.one("Init")
    opening, board = read_init(document, init), Storyboard(document, storyboard)
    document.refuse_the_rest()
    for (who, action), node in opening:
        lasts = isinstance(action, KeepDistance | KeepBeside) and action.keep
        if who == EGO and (lasts or isinstance(action, Synchronize)):
            raise node.error("our car cannot be synchronized or held at a distance")
    later = [action for action, _ in deeds_of_ego(board.whole)]
    script = Script(
        actors=tuple(document.actors[index] for index in range(len(names))),
        ego=document.actors[EGO],
        map=document.map,
        variables=document.variables,
        story=board.whole,
        end=board.end,
        driven=SwitchController(True) not in later,
    )
    script = replace(script, opening=in_order(script, opening, init))
    deeds = [*script.opening, *(deed for part in board.whole.possible() for deed in part.deeds)]
    for index, name in enumerate(names):
        if not any(who == index and isinstance(action, PLACING) for who, action in deeds):
            document.warn(init, f"'{name}' is given no position, so it is never in the world")
    sets_speed = bool(Performance(script).stage.ideal.driver) or any(
        isinstance(action, ChangeSpeed) or (isinstance(action, Follow) and action.timing) for action in later
    )
    return document, replace(script, sets_speed=sets_speed), board, names


def _faces_a_dead_end(script: Script) -> bool:
    body = Performance(script).stage.ideal
    ahead = sum(abs(part.s[-1] - part.s[0]) for part in course(body, _DEAD_END_M, _DEAD_END_M))
    return body.direction < 0 and ahead < _DEAD_END_M - 0.1
