"""A controller built for a job, and its answers checked and packed."""

import math
import time
import traceback

import numpy as np

from dbc.errors import InputError
from hil.ipc.handover import MAX_PLAN_NUMBERS, PackedPlan, Reply, pack_plan
from hil.ipc.journal import Journal
from hil.ipc.protocol import PERIOD_S, Job
from hil.loop.planning.controllers import check_parameters, is_fmu, load_controller
from hil.loop.planning.notes import Notes
from planner.controller import Array, Controller, Observation, Plan, Setup, SetupError
from rigs.fmu.process import FmuFault


class Guest:
    """A controller in the asker's own process, in the place of the link to the planner's."""

    closed = False

    def __init__(self, job: Job, journal: Journal) -> None:
        self._controller = build(job)
        self._notes = Notes(self._controller, journal, ours=job.controller == "lpc")
        self._reply: Reply | None = None

    def ask(self, number: int, time: float, observation: Observation) -> None:
        compute, plan = answer(self._controller, observation, spoil=False)
        self._notes.take(time)
        outcome = (None, plan) if isinstance(plan, str) else (plan, "")
        self._reply = Reply(number, time, compute, *outcome)

    def reply(self, timeout: float) -> Reply | None:
        return self._reply


def build(job: Job) -> Controller:
    controller = load_controller(job.controller)
    setup = Setup(
        road=job.scenario.road.build(),
        vehicle=job.vehicle,
        period=PERIOD_S,
        model=job.model,
        parameters=check_parameters(job.parameters, controller, job.parameters_source),
        seed=job.seed,
    )
    try:
        return controller(setup)
    except SetupError:
        raise
    except Exception as error:  # a user's controller may raise anything
        if is_fmu(job.controller) and isinstance(error, InputError):
            raise
        raise InputError(f"controller '{job.controller}' could not be built: {_describe(error)}") from error


def answer(controller: Controller, observation: Observation, spoil: bool) -> tuple[float, PackedPlan | str]:
    """The compute time, and the plan or why there is none."""
    began = time.perf_counter()
    try:
        plan = controller.step(observation)
        compute = time.perf_counter() - began
        if spoil:
            plan = plan._replace(commands=np.full_like(plan.commands, math.nan, dtype=float))
        return compute, _packed(plan)
    except (_BadPlan, FmuFault) as error:
        reason = str(error)
    except (Exception, SystemExit) as error:  # the car must stop and say why, whatever it was
        reason = f"the controller raised {_describe(error)}"
    return time.perf_counter() - began, reason


class _BadPlan(Exception):
    pass


def _packed(plan: object) -> PackedPlan:
    """Only plain numbers, and a bounded count of them, cross to the gateway."""
    if not isinstance(plan, Plan):
        raise _BadPlan(f"the controller returned {type(plan).__name__}, not a Plan")
    commands, path, polygons = plan
    return (type(polygons) is tuple and pack_plan(commands, path, polygons)) or _mended(plan)


def _mended(plan: Plan) -> PackedPlan:
    """The slow way, for lists and other types of array, and to say what is wrong."""
    commands = _pairs(plan.commands, "commands")
    path = None if plan.path is None else _pairs(plan.path, "path")
    polygons = [_pairs(polygon, "polygon") for polygon in plan.polygons]
    if not commands.size or not np.isfinite(commands).all():
        raise _BadPlan("the plan's commands are empty, NaN or infinite")
    if packed := pack_plan(commands, path, polygons):
        return packed
    raise _BadPlan(f"the plan holds more than the limit of {MAX_PLAN_NUMBERS} numbers")


def _pairs(values: object, name: str) -> Array:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise _BadPlan(f"the plan's {name} is not an array of numbers") from error
    if array.ndim != 2 or array.shape[1] != 2:
        raise _BadPlan(f"the plan's {name} has shape {array.shape}, not (n, 2)")
    return array


def _describe(error: BaseException) -> str:
    where = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({where.filename}, line {where.lineno})"[:2000]
