"""The actor's and the critic's weights, from one cycle to the next."""

from typing import NamedTuple

import numpy as np

from planner.controller import Array
from planner.lpc import learning
from planner.lpc.parameters import LpcParameters
from planner.lpc.riccati import SIZE, Design

# Errors of about these sizes half saturate a hidden unit.
_TYPICAL_ERRORS = np.array([1.0, 3.0, 0.2, 1.0, 0.5, 0.3, 0.1, 2.0])


class Problem(NamedTuple):
    """One cycle's optimal control problem, beside its `Design`."""

    free: Array  # (N + 1, 8): the errors that the reference commands would give
    reference: Array  # (N, 2)
    bounds: Array  # (N + 1, 4): see horizon._find_bounds
    limits: Array  # (2, 2): the lowest and the highest commands

    @classmethod
    def blank(cls, steps: int) -> "Problem":
        return cls(
            np.zeros((steps + 1, SIZE)), np.zeros((steps, 2)), np.zeros((steps + 1, 4)), np.zeros((2, 2))
        )


class ActorCritic:
    """The output weights start at zero: the actor as the Riccati feedback, the critic at λ = 0."""

    def __init__(self, parameters: LpcParameters, seed: int) -> None:
        steps, units = parameters.horizon, parameters.hidden_units
        random = np.random.default_rng(abs(seed))
        self.hidden = random.normal(size=(2, units, SIZE)) / _TYPICAL_ERRORS / np.sqrt(units)
        self.actor = np.zeros((steps, 2, units + 3))
        self.critic = np.zeros((steps, units + 1, SIZE))
        self.errors = np.zeros((steps + 1, SIZE))
        self.actions = np.zeros((steps, 2))
        self._iterations = parameters.iterations
        self._settings = settings = np.zeros(learning.ROAD_RANGE + 1)
        settings[learning.DISCOUNT] = parameters.discount
        settings[learning.ACTOR_RATE] = parameters.actor_rate
        settings[learning.CRITIC_RATE] = parameters.critic_rate
        settings[learning.HIDDEN_RATE] = parameters.hidden_rate
        settings[learning.OBSTACLE_WEIGHT] = parameters.obstacle_weight * parameters.safety_scale
        settings[learning.EPSILON] = parameters.obstacle_epsilon_m2
        settings[learning.OBSTACLE_RANGE] = parameters.obstacle_range_m
        settings[learning.ROAD_WEIGHT] = parameters.road_weight
        settings[learning.SHARPNESS] = parameters.road_sharpness_per_m
        settings[learning.ROAD_RANGE] = parameters.road_range_m

    def learn(self, design: Design, problem: Problem) -> None:
        """Leaves the policy's rollout in `errors` and `actions`."""
        learning.learn(
            self.hidden,
            self.actor,
            self.critic,
            design.rows,
            *problem,
            self._settings,
            self._iterations,
            self.errors,
            self.actions,
        )

    def shift(self) -> None:
        learning.shift(self.actor, self.critic)
