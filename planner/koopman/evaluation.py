"""A model's open-loop errors over the horizon."""

from typing import NamedTuple

import numpy as np

from planner.controller import Array
from planner.koopman.model import KoopmanModel
from planner.koopman.windows import Windows

_CHUNK = 1000  # windows at a time, which bounds the memory


class Errors(NamedTuple):
    state_rmse: Array  # (steps, 8), in SI units, after the decoder
    observable_mae: Array  # (steps, L): the heat map
    observable_rms: Array  # (L,): how large each observable is, to judge its error by
    e_o: float  # the paper's RMSE over all windows, steps and observables

    @property
    def e_i(self) -> Array:
        """The paper's mean absolute error of each observable."""
        means: Array = self.observable_mae.mean(axis=0)
        return means


def evaluate(model: KoopmanModel, windows: Windows) -> Errors:
    count, steps, _ = windows.commands.shape
    state_squares = np.zeros((steps, windows.states.shape[-1]))
    absolutes, squares, sizes = np.zeros((3, steps, model.size))
    for first in range(0, count, _CHUNK):
        states, commands = (part[first : first + _CHUNK] for part in windows)
        predicted, lifted = model.predict(states[:, 0], commands), model.lift(states[:, 1:])
        state_squares += np.square(model.decode(predicted) - states[:, 1:]).sum(axis=0)
        absolutes += np.abs(predicted - lifted).sum(axis=0)
        squares += np.square(predicted - lifted).sum(axis=0)
        sizes += np.square(lifted).sum(axis=0)
    return Errors(
        state_rmse=np.sqrt(state_squares / count),
        observable_mae=absolutes / count,
        observable_rms=np.sqrt(sizes.mean(axis=0) / count),
        e_o=float(np.sqrt(squares.mean() / count)),
    )
