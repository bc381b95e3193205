"""How an actuator followed its command."""

from typing import NamedTuple

import numpy as np

from hil.testing import Signal

_RISE_TIME_CONSTANTS = 2.2  # of a first-order lag, from 10% to 90%
_STEADY_S = 0.5


class StepResponse(NamedTuple):
    dead_time_s: float  # from the command's passing 10% of the step to the answer's
    rise_time_s: float  # from 10% to 90%; infinite if it never gets there
    steady_error: float  # mean over the last half second


def step_response(command: Signal, answer: Signal, size: float) -> StepResponse:
    """For a step from 0 to `size`."""
    start = _crossing(answer, 0.1, size)
    rise = _crossing(answer, 0.9, size) - start if np.isfinite(start) else np.inf
    steady = answer.between(answer.t[-1] - _STEADY_S).values.mean()
    return StepResponse(start - _crossing(command, 0.1, size), rise, abs(float(steady) - size))


def sweep_errors(command: Signal, answer: Signal, dead_time: float, rise_time: float) -> tuple[float, float]:
    """The answer's RMS error, and that of the slowest actuator that would pass the step test."""
    told = np.interp(answer.t, command.t, command.values)
    delayed = np.interp(answer.t - dead_time, command.t, command.values)
    slowest = delayed.copy()
    for index, kept in enumerate(np.exp(-np.diff(answer.t) * _RISE_TIME_CONSTANTS / rise_time), 1):
        slowest[index] = kept * slowest[index - 1] + (1 - kept) * delayed[index]
    return float(np.sqrt(np.mean((answer.values - told) ** 2))), float(
        np.sqrt(np.mean((slowest - told) ** 2))
    )


def _crossing(signal: Signal, share: float, size: float) -> float:
    past = signal.t[signal.values / size >= share]
    return float(past[0]) if past.size else np.inf
