"""Open-loop commands, as functions of scenario time. Any such function will do."""

import math
from collections.abc import Callable

Waveform = Callable[[float], float]


def step(value: float, *, at: float = 0.0) -> Waveform:
    return lambda t: value if t >= at else 0.0


def ramp(value: float, *, seconds: float, at: float = 0.0) -> Waveform:
    """From 0 to `value`, which is then held."""
    return lambda t: value * min(max((t - at) / seconds, 0.0), 1.0)


def sweep(amplitude: float, *, from_hz: float, to_hz: float, seconds: float, at: float = 0.0) -> Waveform:
    """A sine whose frequency changes evenly; 0 before and after."""

    def value(t: float) -> float:
        t -= at
        turns = from_hz * t + (to_hz - from_hz) * t * t / (2 * seconds)
        return amplitude * math.sin(math.tau * turns) if 0 <= t <= seconds else 0.0

    return value
