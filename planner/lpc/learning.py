"""Algorithm 1's inner loop, compiled: roll the actor forward, then update critic and actor backward.

With e the error from the reference and d = e[Y] the offset:

    u = u_max tanh(W_aᵀ h_a(e) + b_a + K_b β_b + K_o β_o + (u_ref - K e) / u_max)
    λ = W_cᵀ h_c(e) + b_c + (γ_b β_b + γ_o β_o) ∂d/∂e

The hidden layers h are shared by the horizon, and each step has output weights of its own.
"""

import math

import numpy as np

from planner.behaviour.compiled import compiled
from planner.controller import Array
from planner.koopman.model import Y
from planner.lpc.riccati import A_COLUMNS, B_COLUMNS, GAIN, SCALARS, SETTLING, SIZE, A, P, Q
from planner.lpc.vector import dot, load, store

Floats = tuple[float, ...]

# The settings' entries.
(
    DISCOUNT,
    ACTOR_RATE,
    CRITIC_RATE,
    HIDDEN_RATE,
    OBSTACLE_WEIGHT,
    EPSILON,
    OBSTACLE_RANGE,
    ROAD_WEIGHT,
    SHARPNESS,
    ROAD_RANGE,
) = range(10)

TANH_REACH = 0.9  # the limits lie at this output of the tanh, so that a clipped target can be reached
PUSH_SCALE = 0.1  # of the potentials' gradients as inputs of the actor
ROAD_KNEE_M = 0.3
_AXES = np.eye(SIZE)
_KEPT = 0.98  # of the output weights but the biases, at each new last step: old lessons fade


@compiled
def obstacle_slope(distance: float, epsilon: float, reach: float) -> tuple[float, float]:
    """First and second derivative of 1 / (G² + ε).

    From its point of greatest curvature inward it goes on as a parabola, so that it pushes harder with
    depth. The slope at `reach` is taken off, so that it sets in without a jolt.
    """
    knee = math.sqrt(epsilon)
    reach = max(reach, 2 * knee)
    if distance >= reach:
        return 0.0, 0.0
    at = max(distance, knee)
    square, outer = at * at + epsilon, reach * reach + epsilon
    bend = (6 * at * at - 2 * epsilon) / (square * square * square)
    return 2 * reach / (outer * outer) - 2 * at / (square * square) + bend * (distance - at), bend


@compiled
def road_slope(distance: float, sharpness: float, reach: float) -> tuple[float, float]:
    """The same for -ln(γ d / (γ d + 1)), which goes on as a parabola near the edge and beyond it."""
    if distance >= reach:
        return 0.0, 0.0
    at = max(distance, min(ROAD_KNEE_M, reach / 2))
    product = at * (sharpness * at + 1)
    bend = (2 * sharpness * at + 1) / (product * product)
    return 1 / (reach * (sharpness * reach + 1)) - 1 / product + bend * (distance - at), bend


@compiled
def _pushes(offset: float, edges: Floats, potentials: tuple[Floats, Floats]) -> tuple[float, float, float]:
    """γ_b β_b and γ_o β_o along the offset, and the stiffness of their sum."""
    (obstacle_weight, epsilon, obstacle_range), (road_weight, sharpness, road_range) = potentials
    right, right_bend = obstacle_slope(offset - edges[0], epsilon, obstacle_range)
    left, left_bend = obstacle_slope(edges[1] - offset, epsilon, obstacle_range)
    obstacle, stiffness = obstacle_weight * (right - left), obstacle_weight * (right_bend + left_bend)
    right, right_bend = road_slope(offset - edges[2], sharpness, road_range)
    left, left_bend = road_slope(edges[3] - offset, sharpness, road_range)
    return road_weight * (right - left), obstacle, stiffness + road_weight * (right_bend + left_bend)


@compiled
def _softsign(value: float) -> float:
    return value / (1.0 + abs(value))


@compiled
def learn(
    hidden: Array,
    actor: Array,
    critic: Array,
    design: Array,
    free: Array,
    reference: Array,
    bounds: Array,
    limits: Array,
    settings: Array,
    iterations: int,
    errors: Array,
    actions: Array,
) -> None:
    """Improve the weights in place, and leave the last rollout in `errors` and `actions`.

    hidden (2, H, 8): the actor's layer and the critic's. actor (N, 2, H + 3): W_a, b_a, K_b, K_o.
    critic (N, H + 1, 8): W_c, b_c. `free` (N + 1, 8) holds the errors that the `reference` commands give,
    and `limits` (2, 2) the lowest and highest commands. `design` is riccati.Design.rows.
    """
    steps, units, discount = len(actor), hidden.shape[1], settings[DISCOUNT]
    potentials = (
        (settings[OBSTACLE_WEIGHT], settings[EPSILON], settings[OBSTACLE_RANGE]),
        (settings[ROAD_WEIGHT], settings[SHARPNESS], settings[ROAD_RANGE]),
    )
    inputs = np.empty((steps, units + 3))  # of the actor's output layer
    levels = np.empty((steps, 2))  # before the tanh
    features = np.empty(units + 1)
    change = np.empty((2, units, SIZE))
    weights, settles = load(design, Q), load(design, SETTLING)
    terminal_weight, compliance = design[SCALARS, 4], design[SCALARS, 5]
    # Squared, at an offset of 1 m: the critic's hidden layer learns in these units.
    costate_size = 4 * dot(load(design, P + Y), load(design, P + Y))
    stiffest = 0.0
    for iteration in range(iterations + 1):
        state = load(free, 0)
        for step in range(steps):
            store(errors, step, state)
            for unit in range(units):
                inputs[step, unit] = _softsign(dot(load(hidden, (0, unit)), state))
            edges = bounds[step, 0], bounds[step, 1], bounds[step, 2], bounds[step, 3]
            road, obstacle, _ = _pushes(state[Y], edges, potentials)
            inputs[step, units] = 1.0
            inputs[step, units + 1], inputs[step, units + 2] = PUSH_SCALE * road, PUSH_SCALE * obstacle
            following, moved = load(free, step + 1), state - load(free, step)
            for i in range(SIZE):
                following += moved[i] * load(design, A_COLUMNS + i)
            for j in range(2):
                reach = max(-limits[0, j], limits[1, j]) / TANH_REACH
                level = (reference[step, j] - dot(load(design, GAIN + j), state)) / reach
                for unit in range(units + 3):
                    level += actor[step, j, unit] * inputs[step, unit]
                levels[step, j] = level
                actions[step, j] = reach * (1.0 - 2.0 / (math.exp(2.0 * level) + 1.0))
                following += (actions[step, j] - reference[step, j]) * load(design, B_COLUMNS + j)
            state = following
        store(errors, steps, state)
        if iteration == iterations:
            return

        edges = bounds[steps, 0], bounds[steps, 1], bounds[steps, 2], bounds[steps, 3]
        road, obstacle, stiffness = _pushes(dot(settles, state), edges, potentials)
        stiffest = max(stiffest, stiffness)
        costate = terminal_weight * (road + obstacle) * settles
        for i in range(SIZE):
            costate += 2 * state[i] * load(design, P + i)
        change[:] = 0.0

        for step in range(steps - 1, -1, -1):
            state = load(errors, step)
            target = 2.0 * weights * state
            for row in range(SIZE):
                target += discount * costate[row] * load(design, A + row)

            norm = 0.0
            for unit in range(units + 3):
                norm += inputs[step, unit] * inputs[step, unit]
            for j in range(2):
                r, curvature = design[SCALARS, j], design[SCALARS, 2 + j]
                slope = 2 * r * (actions[step, j] - reference[step, j])
                slope += discount * dot(load(design, B_COLUMNS + j), costate)
                low, high, newton = limits[0, j], limits[1, j], slope / (2 * curvature)
                wanted = min(max(actions[step, j] - newton, low), high)
                # What the Riccati feedback will make of that change.
                target += 2 * curvature * (wanted - actions[step, j]) * load(design, GAIN + j)
                if j == 0:  # the potentials make the problem stiffer than the Riccati solution knows
                    newton /= 1.0 + stiffest * terminal_weight * compliance
                wanted = min(max(actions[step, j] - newton, low), high) * TANH_REACH / max(-low, high)
                error = math.log((1.0 + wanted) / (1.0 - wanted)) / 2 - levels[step, j]
                error *= settings[ACTOR_RATE] / norm
                for unit in range(units):
                    flat = 1.0 - abs(inputs[step, unit])
                    back = error * actor[step, j, unit] * flat * flat
                    store(change, (0, unit), load(change, (0, unit)) + back * state)
                for unit in range(units + 3):
                    actor[step, j, unit] += error * inputs[step, unit]

            features[units] = norm = 1.0
            miss = target - load(critic, (step, units))
            for unit in range(units):
                features[unit] = feature = _softsign(dot(load(hidden, (1, unit)), state))
                norm += feature * feature
                miss -= feature * load(critic, (step, unit))
            lesson = settings[CRITIC_RATE] / norm * miss
            for unit in range(units + 1):
                outputs = load(critic, (step, unit))
                store(critic, (step, unit), outputs + features[unit] * lesson)
                if unit < units:
                    flat = 1.0 - abs(features[unit])
                    back = dot(lesson, outputs) * flat * flat / costate_size
                    store(change, (1, unit), load(change, (1, unit)) + back * state)
            push = (inputs[step, units + 1] + inputs[step, units + 2]) / PUSH_SCALE
            costate = target - (1.0 - settings[CRITIC_RATE]) * miss + push * load(_AXES, Y)

        for layer in range(2):
            size = 0.0
            for unit in range(units):
                size += dot(load(change, (layer, unit)), load(change, (layer, unit)))
            rate = settings[HIDDEN_RATE] / max(math.sqrt(size), 1.0)  # a clipped gradient
            for unit in range(units):
                at = layer, unit
                store(hidden, at, load(hidden, at) + rate * load(change, at))


@compiled
def shift(actor: Array, critic: Array) -> None:
    """Move the output weights one step on, for the next cycle."""
    last, units = len(actor) - 1, critic.shape[1] - 1
    for step in range(last + 1):
        source = min(step + 1, last)
        kept = _KEPT if step == last else 1.0
        for j in range(2):
            for unit in range(units + 3):
                actor[step, j, unit] = actor[source, j, unit] * (1.0 if unit == units else kept)
        for unit in range(units + 1):
            store(critic, (step, unit), (1.0 if unit == units else kept) * load(critic, (source, unit)))
