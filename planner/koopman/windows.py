"""Horizon-long pieces of drives, each in the frame of its first pose."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.controller import Array
from planner.koopman.model import VX, YAW, X, Y

HORIZON = 30
_REST_MPS = 0.1


class Stretch(NamedTuple):
    """An unbroken part of a drive, a row a period. Each row's commands act until the next row."""

    states: Array  # (n, 8), with the yaw unwrapped
    commands: Array  # (n, 2)


class Windows(NamedTuple):
    states: Array  # (n, steps + 1, 8)
    commands: Array  # (n, steps, 2)

    @property
    def speeds(self) -> Array:
        return self.states[:, 0, VX]

    def thinned(self, limit: int) -> "Windows":
        """At most `limit`, evenly spread."""
        chosen = _spread(len(self.states), limit)
        return Windows(self.states[chosen], self.commands[chosen])


def cut_windows(
    stretches: Sequence[Stretch], *, limit: int, steps: int = HORIZON, min_speed: float = 0.0
) -> Windows:
    """Up to `limit` windows, evenly spread, that start at `min_speed` or more.

    Those in which the car is held at rest or reverses are left out. A brake that does nothing is beyond
    any linear model, and would teach it that the brakes are weak.
    """
    states = np.concatenate([np.empty((0, 8)), *(stretch.states for stretch in stretches)])
    commands = np.concatenate([np.empty((0, 2)), *(stretch.commands for stretch in stretches)])
    barred = (states[:, VX] < _REST_MPS) & (commands[:, 1] <= 0) | (states[:, VX] < -_REST_MPS)
    barred[np.cumsum([len(stretch.states) for stretch in stretches], dtype=int) - 1] = True
    count = np.concatenate([[0], np.cumsum(barred)])
    starts = np.flatnonzero(count[steps:] == count[:-steps])
    starts = starts[states[starts, VX] >= min_speed]
    rows = starts[_spread(len(starts), limit), None] + np.arange(steps + 1)
    return Windows(_in_first_frame(states[rows]), commands[rows[:, :-1]])


def _spread(count: int, limit: int) -> np.typing.NDArray[np.intp]:
    return np.linspace(0, count - 1, min(count, limit)).round().astype(np.intp)


def _in_first_frame(states: Array) -> Array:
    first = states[:, :1].copy()
    cos, sin = np.cos(first[..., YAW]), np.sin(first[..., YAW])
    east, north = states[..., X] - first[..., X], states[..., Y] - first[..., Y]
    states[..., X], states[..., Y] = cos * east + sin * north, cos * north - sin * east
    states[..., YAW] -= first[..., YAW]
    return states
