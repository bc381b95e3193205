"""The compiled actor-critic against plain statements of what it should do."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.optimize import minimize

from planner.koopman.model import VX, YAW, Y, load_model
from planner.lpc.actor_critic import ActorCritic, Problem
from planner.lpc.learning import obstacle_slope, road_slope
from planner.lpc.parameters import LpcParameters
from planner.lpc.riccati import Schedule
from tests.planner.lpc.equations import Equations, obstacle_potential, road_potential, tensor


def pose_problem(parameters, *, speed=10.0, offset=0.0, yaw=0.0, polygon=-np.inf, edge=50.0, steer_limit=0.1):
    design = Schedule(load_model(), parameters).at(speed)
    problem = Problem.blank(parameters.horizon)
    problem.free[0, [Y, YAW, VX]] = offset, yaw, 0.3
    for step in range(parameters.horizon):
        problem.free[step + 1] = design.a @ problem.free[step]
    problem.bounds[:] = polygon, np.inf, -50.0, edge
    problem.bounds[:, 0] += np.linspace(0.0, 0.4, parameters.horizon + 1)  # a ramp
    problem.limits[:] = (-steer_limit, -5.0), (steer_limit, 2.0)
    return design, problem


def scrambled(parameters, spread):
    networks, random = ActorCritic(parameters, seed=1), np.random.default_rng(2)
    networks.actor[:] = random.normal(0.0, spread, networks.actor.shape)
    networks.critic[:] = random.normal(0.0, 30 * spread, networks.critic.shape)
    return networks


@pytest.mark.parametrize(
    ("changes", "situation"),
    [
        ({}, {"offset": 2.0, "polygon": 1.8, "edge": 2.4}),
        ({"discount": 0.9, "actor_rate": 0.1, "critic_rate": 0.2}, {"offset": 1.0, "polygon": 0.6}),
        ({"safety_scale": 3.0}, {"yaw": -0.05, "polygon": 1.0, "steer_limit": 0.02}),
    ],
    ids=["both potentials", "the paper's rates", "clipped targets"],
)
def test_the_kernel_agrees_with_autograd(changes, situation):
    parameters = LpcParameters(horizon=8, iterations=1, **changes)
    design, problem = pose_problem(parameters, **situation)
    problem.reference[:] = 0.005, 0.2
    networks, equations = scrambled(parameters, 0.05), Equations(parameters, design, problem)
    weights = [tensor(w) for w in (networks.hidden, networks.actor, networks.critic)]
    for _ in range(2):
        networks.learn(design, problem)
        weights = equations.iterate(*weights)
        for ours, theirs in zip((networks.hidden, networks.actor, networks.critic), weights, strict=True):
            np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-9)
    errors, commands = equations.roll(*weights[:2])
    np.testing.assert_allclose(networks.actions, torch.stack(commands), atol=1e-9)
    np.testing.assert_allclose(networks.errors, torch.stack(errors), atol=1e-9)


@pytest.mark.parametrize("distance", [-2.0, -0.1, 0.0, 0.15, 0.25, 0.35, 0.55, 0.65, 3.0])
@pytest.mark.parametrize(
    ("compiled", "potential", "shape"),
    [(obstacle_slope, obstacle_potential, (0.04, 0.7)), (road_slope, road_potential, (1.5, 0.6))],
)
def test_potential_gradients_agree_with_finite_differences(compiled, potential, shape, distance):
    step = 1e-4
    below, at, above = (float(potential(tensor(distance + n * step), *shape)) for n in (-1, 0, 1))
    slope, bend = compiled(distance, *shape)
    assert slope == pytest.approx((above - below) / (2 * step), rel=1e-5, abs=1e-9)
    assert bend == pytest.approx((above - 2 * at + below) / step**2, rel=1e-3, abs=1e-4)
    assert slope <= 0, "a potential must never pull the car in"


@pytest.mark.parametrize("speed", [2.0, 8.0, 16.0])
def test_without_obstacles_it_learns_finite_horizon_lqr_from_a_wrong_start(speed):
    parameters = LpcParameters(iterations=100)
    design, problem = pose_problem(parameters, speed=speed, offset=0.8, yaw=0.02, steer_limit=0.5)
    design = replace(design, p=design.p / 2, gain=design.gain * 0.3)  # so that no Riccati gain is the answer
    a, b, p, gains = design.a, design.b, design.p, []
    for _ in range(parameters.horizon):
        gains.insert(0, np.linalg.solve(np.diag(design.r) + b.T @ p @ b, b.T @ p @ a))
        p = np.diag(design.q) + a.T @ p @ (a - b @ gains[0])
    error, optimal = problem.free[0], []
    for gain in gains:
        optimal.append(-gain @ error)
        error = a @ error + b @ optimal[-1]

    frozen = scrambled(LpcParameters(actor_rate=0.0), 0.2)
    frozen.learn(design, problem)
    assert np.abs(frozen.actions - optimal)[:, 0].max() > 0.05
    networks = scrambled(parameters, 0.2)
    networks.learn(design, problem)
    np.testing.assert_allclose(networks.actions, optimal, atol=1e-6)
    features = networks.hidden[1] @ problem.free[0]
    costate = np.append(features / (1 + np.abs(features)), 1.0) @ networks.critic[0]
    np.testing.assert_allclose(costate, 2 * p @ problem.free[0], rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    "situation",
    [
        {"polygon": 0.0},
        {"speed": 3.0, "offset": 1.0, "polygon": 0.9, "steer_limit": 0.45},
        {"speed": 16.0, "offset": 2.8, "yaw": 0.02, "polygon": 2.4, "edge": 3.3, "steer_limit": 0.04},
        {"polygon": 1.5, "steer_limit": 0.04},
    ],
    ids=["pulling out", "at a crawl", "squeezed", "steering at its limit"],
)
def test_with_an_obstacle_two_cycles_from_cold_come_within_2_percent_of_the_optimum(situation):
    parameters = LpcParameters()
    design, problem = pose_problem(parameters, **situation)
    equations, networks = Equations(parameters, design, problem), ActorCritic(parameters, seed=0)
    networks.learn(design, problem)
    networks.learn(design, problem)
    scale = 1 / np.sqrt(design.r)

    def cost(scaled):
        commands = tensor(scaled).requires_grad_()
        total = equations.cost(commands.view(-1, 2) * tensor(scale))
        return float(total.detach()), torch.autograd.grad(total, commands)[0].numpy()

    start, bounds = np.zeros(2 * parameters.horizon), np.tile(problem.limits / scale, parameters.horizon).T
    best = minimize(cost, start, jac=True, bounds=bounds, method="L-BFGS-B", options={"ftol": 1e-7})
    assert best.success
    assert cost(start)[0] > 1.1 * best.fun, "the problem must leave something to learn"
    applied = networks.actions.clip(*problem.limits)
    assert float(equations.cost(tensor(applied))) == pytest.approx(best.fun, rel=0.02)


def test_shifting_hands_each_step_the_next_ones_weights():
    networks = scrambled(LpcParameters(), 1.0)
    actor, critic = networks.actor.copy(), networks.critic.copy()
    networks.shift()
    np.testing.assert_array_equal(networks.actor[:-1], actor[1:])
    np.testing.assert_array_equal(networks.critic[:-1], critic[1:])
