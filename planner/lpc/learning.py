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
from planner.koopman.model import STATES, Y

SIZE = len(STATES)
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
def _pushes(offset: float, bounds: Array, step: int, settings: Array) -> tuple[float, float, float]:
    """γ_b β_b and γ_o β_o along the offset, and the stiffness of their sum."""
    right, right_bend = obstacle_slope(offset - bounds[step, 0], settings[EPSILON], settings[OBSTACLE_RANGE])
    left, left_bend = obstacle_slope(bounds[step, 1] - offset, settings[EPSILON], settings[OBSTACLE_RANGE])
    obstacle = settings[OBSTACLE_WEIGHT] * (right - left)
    stiffness = settings[OBSTACLE_WEIGHT] * (right_bend + left_bend)
    right, right_bend = road_slope(offset - bounds[step, 2], settings[SHARPNESS], settings[ROAD_RANGE])
    left, left_bend = road_slope(bounds[step, 3] - offset, settings[SHARPNESS], settings[ROAD_RANGE])
    stiffness += settings[ROAD_WEIGHT] * (right_bend + left_bend)
    return settings[ROAD_WEIGHT] * (right - left), obstacle, stiffness


@compiled
def _softsign(value: float) -> float:
    return value / (1.0 + abs(value))


@compiled
def learn(
    hidden: Array,
    actor: Array,
    critic: Array,
    a: Array,
    b: Array,
    q: Array,
    r: Array,
    p: Array,
    gain: Array,
    curvature: Array,
    settling: Array,
    terminal_weight: float,
    compliance: float,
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
    and `limits` (2, 2) the lowest and highest commands. For `a` to `compliance`, see riccati.Design.
    """
    steps, units, discount = len(actor), hidden.shape[1], settings[DISCOUNT]
    inputs = np.empty((steps, units + 3))  # of the actor's output layer
    levels = np.empty((steps, 2))  # before the tanh
    features = np.empty(units + 1)
    change = np.empty((2, units, SIZE))
    work = np.empty((4, SIZE))
    moved, costate, target, miss = work[0], work[1], work[2], work[3]
    costate_size = 0.0  # squared, at an offset of 1 m: the critic's hidden layer learns in these units
    for i in range(SIZE):
        costate_size += 4 * p[Y, i] * p[Y, i]
    stiffest = 0.0
    for iteration in range(iterations + 1):
        for i in range(SIZE):
            errors[0, i] = free[0, i]
        for step in range(steps):
            for unit in range(units):
                total = 0.0
                for i in range(SIZE):
                    total += hidden[0, unit, i] * errors[step, i]
                inputs[step, unit] = _softsign(total)
            road, obstacle, _ = _pushes(errors[step, Y], bounds, step, settings)
            inputs[step, units] = 1.0
            inputs[step, units + 1], inputs[step, units + 2] = PUSH_SCALE * road, PUSH_SCALE * obstacle
            for j in range(2):
                reach = max(-limits[0, j], limits[1, j]) / TANH_REACH
                level = reference[step, j]
                for i in range(SIZE):
                    level -= gain[j, i] * errors[step, i]
                level /= reach
                for unit in range(units + 3):
                    level += actor[step, j, unit] * inputs[step, unit]
                levels[step, j] = level
                actions[step, j] = reach * (1.0 - 2.0 / (math.exp(2.0 * level) + 1.0))
            steer, accel = actions[step, 0] - reference[step, 0], actions[step, 1] - reference[step, 1]
            for i in range(SIZE):
                moved[i] = errors[step, i] - free[step, i]
            for row in range(SIZE):
                total = free[step + 1, row] + b[row, 0] * steer + b[row, 1] * accel
                for i in range(SIZE):
                    total += a[row, i] * moved[i]
                errors[step + 1, row] = total
        if iteration == iterations:
            return

        offset = 0.0
        for i in range(SIZE):
            offset += settling[i] * errors[steps, i]
        road, obstacle, stiffness = _pushes(offset, bounds, steps, settings)
        stiffest = max(stiffest, stiffness)
        for row in range(SIZE):
            total = terminal_weight * (road + obstacle) * settling[row]
            for i in range(SIZE):
                total += 2 * p[row, i] * errors[steps, i]
            costate[row] = total
            for unit in range(units):
                change[0, unit, row] = change[1, unit, row] = 0.0

        for step in range(steps - 1, -1, -1):
            push = (inputs[step, units + 1] + inputs[step, units + 2]) / PUSH_SCALE
            for i in range(SIZE):
                target[i] = 2 * q[i] * errors[step, i]
            for row in range(SIZE):
                for i in range(SIZE):
                    target[i] += discount * a[row, i] * costate[row]

            norm = 0.0
            for unit in range(units + 3):
                norm += inputs[step, unit] * inputs[step, unit]
            for j in range(2):
                slope = 2 * r[j] * (actions[step, j] - reference[step, j])
                for i in range(SIZE):
                    slope += discount * b[i, j] * costate[i]
                low, high, newton = limits[0, j], limits[1, j], slope / (2 * curvature[j])
                wanted = min(max(actions[step, j] - newton, low), high)
                for i in range(SIZE):  # what the Riccati feedback will make of that change
                    target[i] += 2 * curvature[j] * (wanted - actions[step, j]) * gain[j, i]
                if j == 0:  # the potentials make the problem stiffer than the Riccati solution knows
                    newton /= 1.0 + stiffest * terminal_weight * compliance
                wanted = min(max(actions[step, j] - newton, low), high) * TANH_REACH / max(-low, high)
                error = math.log((1.0 + wanted) / (1.0 - wanted)) / 2 - levels[step, j]
                error *= settings[ACTOR_RATE] / norm
                for unit in range(units):
                    flat = 1.0 - abs(inputs[step, unit])
                    back = error * actor[step, j, unit] * flat * flat
                    for i in range(SIZE):
                        change[0, unit, i] += back * errors[step, i]
                for unit in range(units + 3):
                    actor[step, j, unit] += error * inputs[step, unit]

            features[units] = norm = 1.0
            for unit in range(units):
                total = 0.0
                for i in range(SIZE):
                    total += hidden[1, unit, i] * errors[step, i]
                features[unit] = _softsign(total)
                norm += features[unit] * features[unit]
            for i in range(SIZE):
                miss[i] = target[i]
            for unit in range(units + 1):
                for i in range(SIZE):
                    miss[i] -= critic[step, unit, i] * features[unit]
            rate = settings[CRITIC_RATE] / norm
            for unit in range(units + 1):
                back = 0.0
                for i in range(SIZE):
                    back += miss[i] * critic[step, unit, i]
                    critic[step, unit, i] += rate * miss[i] * features[unit]
                if unit < units:
                    flat = 1.0 - abs(features[unit])
                    for i in range(SIZE):
                        change[1, unit, i] += rate * back * flat * flat * errors[step, i] / costate_size
            for i in range(SIZE):
                costate[i] = target[i] - (1.0 - settings[CRITIC_RATE]) * miss[i]
            costate[Y] += push

        for layer in range(2):
            size = 0.0
            for unit in range(units):
                for i in range(SIZE):
                    size += change[layer, unit, i] * change[layer, unit, i]
            rate = settings[HIDDEN_RATE] / max(math.sqrt(size), 1.0)  # a clipped gradient
            for unit in range(units):
                for i in range(SIZE):
                    hidden[layer, unit, i] += rate * change[layer, unit, i]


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
            for i in range(SIZE):
                critic[step, unit, i] = critic[source, unit, i] * (1.0 if unit == units else kept)
