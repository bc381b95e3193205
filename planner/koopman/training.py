"""Train a model on windows of drives, and check that a controller can use it. Needs torch."""

from collections.abc import Callable

import numpy as np

from planner.koopman.deep import fit_deep
from planner.koopman.linear import fit_linear
from planner.koopman.model import ACCEL, CRAWL_MPS, STEER, VX, VY, YAW_RATE, KoopmanModel
from planner.koopman.windows import Windows

_LINEAR_SHARE = 0.2  # of the time, roughly


def train(
    windows: Windows,
    start: KoopmanModel,
    *,
    scheduled: bool,
    steps: int,
    seed: int,
    advance: Callable[[float], None] = lambda share: None,
) -> KoopmanModel:
    """`start` gives the period and the first guess at A and B. `advance` is told each share of the work."""
    low, high = np.maximum([windows.speeds.min(), windows.speeds.max()], CRAWL_MPS).tolist()
    linear = fit_linear(windows, start, (low, high), scheduled, lambda share: advance(_LINEAR_SHARE * share))
    return fit_deep(windows, linear, steps, seed, lambda: advance((1 - _LINEAR_SHARE) / steps))


def flaw(model: KoopmanModel, speed: float) -> str | None:
    """Why a controller would go wrong with this model at this speed."""
    a, b = model.operators(speed)
    settling = slice(VY, ACCEL + 1)
    if not np.isfinite(model.a).all() or np.abs(np.linalg.eigvals(a[settling, settling])).max() >= 1:
        return "the car's motion grows without bound"
    steady = np.zeros_like(b)
    steady[settling] = np.linalg.solve(np.eye(ACCEL + 1 - VY) - a[settling, settling], b[settling])
    if steady[YAW_RATE, 0] <= 0 or steady[STEER, 0] <= 0:
        return "steering to the left does not turn the car to the left"
    if a[VX, ACCEL] <= 0 or steady[ACCEL, 1] <= 0:
        return "a positive acceleration does not speed the car up"
    return None
