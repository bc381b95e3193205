"""Where a message broke a requirement: how often, and when."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from pydantic import BaseModel

from hil.judging.timing.results import TIME_DECIMALS
from planner.controller import Array

MAX_LISTED = 100
COLUMNS = 200  # of a chart: more violations than this are thinned to one in each


class Violations(BaseModel):
    """Of one requirement, by one message."""

    requirement: str  # its ID
    what: str  # is counted
    count: int  # of them all
    times_s: list[float]  # of the first `MAX_LISTED`

    @classmethod
    def at(cls, times: Array, requirement: str, what: str) -> Self:
        listed = np.round(times[:MAX_LISTED], TIME_DECIMALS).tolist()
        return cls(requirement=requirement, what=what, count=times.size, times_s=listed)


@dataclass
class Arrivals:
    """What a failing message's chart is drawn from. No file holds it, and rows are equal without it."""

    times: Array = field(default_factory=lambda: np.empty(0), compare=False)  # a view of the traffic's
    span: tuple[float, float] | None = field(default=None, compare=False)  # None: there is nothing to draw
    marks: dict[str, Array] = field(default_factory=dict, compare=False)  # thinned violations, by requirement
    gap_limit_ms: float | None = field(default=None, compare=False)


def thinned(times: Array) -> Array:
    """Of times in order, the first in each column from the first time to the last."""
    if times.size <= COLUMNS:
        return times
    return times[np.unique(np.searchsorted(times, np.linspace(times[0], times[-1], COLUMNS)))]
