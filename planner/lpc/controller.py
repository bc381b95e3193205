"""The paper's controller, a cycle at a time."""

import math

import numpy as np
from pydantic import ValidationError

from planner.behaviour.guide import Guide
from planner.controller import Ego, Observation, Obstacle, Plan, Setup, SetupError
from planner.koopman.model import POSE, YAW, KoopmanModel, load_model
from planner.lpc import horizon
from planner.lpc.actor_critic import ActorCritic, Problem
from planner.lpc.parameters import LpcParameters
from planner.lpc.riccati import SIZE, Schedule
from planner.lpc.trim import Trim

_WITHIN_GATE = 0.9  # the share of each limit that is used; the gate sees a slightly different speed
_STEER_JERK_MPS3 = 10.0  # bounds the steering rate at speed
_WARM_UP = Observation(0.0, Ego(*[0.0] * SIZE), 5.0, (Obstacle(25.0, 0.0, 0.0, 4.0, 2.0),))


class Lpc:
    """Learning predictive control with deep Koopman operators."""

    Parameters = LpcParameters

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._parameters = parameters = _checked(setup)
        model = _predictor(setup, parameters)
        try:
            self._schedule = Schedule(model, parameters)
        except SetupError as error:
            raise SetupError(f"{setup.model or 'the shipped model'}: {error}") from error
        self._lifted = np.zeros(model.size)
        (first, bias), *rest = model.encoder
        layers = [(first / model.state_scale[POSE:], bias), *rest]
        self._weights = np.concatenate(
            [np.column_stack(layer[::-1]).ravel() for layer in layers], dtype=float
        )
        self._widths = np.array([SIZE - POSE, *(len(bias) for _, bias in layers)], dtype=float)
        self._problem = Problem.blank(parameters.horizon)
        self._course = np.zeros((parameters.horizon + 1, horizon.COURSE_CURVATURE + 1))
        car, road = setup.vehicle, setup.road
        self._sizes = (road.right_edge + car.width / 2, road.left_edge - car.width / 2, float(car.length))
        self._problem.limits[:, 1] = -car.max_decel, car.max_accel
        self._start()
        self.step(_WARM_UP)  # compiles, or loads what was compiled before
        self._start()

    def _start(self) -> None:
        setup, parameters = self._setup, self._parameters
        self._guide = Guide(setup, parameters.horizon, parameters.behaviour)
        self._networks = ActorCritic(parameters, setup.seed)
        self._trim = Trim(setup.period, parameters.trim_time_s)
        self._last: tuple[float, float] | None = None

    def step(self, observation: Observation) -> Plan:
        ego, road, problem, course = observation.ego, self._setup.road, self._problem, self._course
        guidance = self._guide.step(observation)
        design = self._schedule.at(ego.vx)
        trim = self._trim.update(ego, design.steer_per_curvature)
        state = float(ego.vx), float(ego.vy), float(ego.yaw_rate), ego.steer - trim, float(ego.accel)
        horizon.lift(state, self._weights, self._widths, self._lifted)
        horizon.roll_reference(
            self._lifted,
            (float(ego.x), float(ego.y), float(ego.yaw), guidance.s),
            (design.steer_per_curvature, design.slip_per_curvature, road.spacing, self._setup.period),
            design.lifted_a,
            design.b,
            road.table,
            guidance.accels,
            problem.reference,
            problem.free,
            course,
        )
        horizon.find_bounds(course, design.settling[YAW], guidance.zones, self._sizes, problem.bounds)
        steps = self._limit(ego.vx, trim)
        networks = self._networks
        networks.shift()
        networks.learn(design, problem)
        commands, path = np.empty_like(problem.reference), np.empty((len(course), 2))
        last = self._last or (float(ego.steer), 0.0)
        horizon.finish_plan(
            networks.actions,
            networks.errors,
            problem.free,
            course,
            problem.limits,
            trim,
            last,
            steps,
            commands,
            path,
        )
        self._last = commands[0, 0], commands[0, 1]
        return Plan(commands, path, guidance.polygons)

    def _limit(self, speed: float, trim: float) -> tuple[float, float]:
        """Set the steering limits for this speed, and return how far each command may move in a cycle."""
        car, period = self._setup.vehicle, self._setup.period
        per_accel = car.wheelbase / max(speed, 1.0) ** 2
        lateral = min(self._parameters.max_lateral_accel_mps2, _WITHIN_GATE * car.max_lateral_accel)
        most = min(math.atan(lateral * per_accel), _WITHIN_GATE * car.max_steer)
        self._problem.limits[0, 0], self._problem.limits[1, 0] = -most - trim, most - trim
        rate = min(_WITHIN_GATE * car.max_steer_rate, _STEER_JERK_MPS3 * per_accel)
        return rate * period, _WITHIN_GATE * car.max_jerk * period


def _checked(setup: Setup) -> LpcParameters:
    try:
        return LpcParameters.model_validate(dict(setup.parameters))
    except ValidationError as error:
        problems = (f"{'.'.join(map(str, problem['loc']))}: {problem['msg']}" for problem in error.errors())
        raise SetupError(f"lpc parameters: {'; '.join(problems)}") from None


def _predictor(setup: Setup, parameters: LpcParameters) -> KoopmanModel:
    if parameters.predictor == "kinematic":
        from planner.koopman.linear import kinematic_model  # loads scipy.optimize, which a run does not need

        return kinematic_model(setup.period)
    model = load_model(setup.model)
    if not math.isclose(model.period, setup.period, rel_tol=1e-3):
        raise SetupError(
            f"{setup.model or 'the shipped model'}: period: the model steps by {model.period:g} s, "
            f"but the controller runs every {setup.period:g} s"
        )
    return model
