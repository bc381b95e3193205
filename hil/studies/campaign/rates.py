"""Shares of cases, with their confidence intervals."""

from collections.abc import Sequence

from pydantic import BaseModel
from scipy.special import betaincinv

_TAIL = 0.025  # on each side of a 95% interval


class Rate(BaseModel):
    """With the exact (Clopper-Pearson) 95% confidence interval."""

    count: int
    of: int
    low: float
    high: float

    def __str__(self) -> str:
        if not self.of:
            return "no case to count"
        interval = f"95% interval {percent(self.low)} to {percent(self.high)}"
        return f"{self.count:,} of {self.of:,}, {percent(self.count / self.of)} ({interval})"


def percent(share: float) -> str:
    """Only all is 100%, and only none is 0%."""
    return f"{min(max(share, 0.001), 0.999):.1%}" if 0 < share < 1 else f"{share:.0%}"


def rate(hits: Sequence[bool]) -> Rate:
    count, misses = sum(hits), len(hits) - sum(hits)
    low = float(betaincinv(count, misses + 1, _TAIL)) if count else 0.0
    high = float(betaincinv(count + 1, misses, 1 - _TAIL)) if misses else 1.0
    return Rate(count=count, of=len(hits), low=low, high=high)
