"""A signal over scenario time, and the checks on it. No check passes without samples."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

_EDGE_S = 0.25  # a span is covered if samples come this close to its ends
_HOLE_PERIODS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Signal:
    name: str
    unit: str
    t: NDArray[np.float64]
    values: NDArray[np.float64]
    due_until: float = -math.inf  # of a multiplexed signal: the time of its message's last frame, on any page
    refusal: str = ""  # why no check may rest on these samples

    def __repr__(self) -> str:
        return f"<Signal {self.name}: {self._extent()}>"

    def between(self, start: float = -math.inf, end: float = math.inf) -> "Signal":
        """The part from `start` to `end`. Fails unless it was recorded."""
        __tracebackhide__ = True
        if self.refusal:
            raise AssertionError(f"{self.name} cannot be checked: {self.refusal}")
        inside = (self.t >= start) & (self.t <= end)
        t = self.t[inside]
        if not t.size or _EDGE_S < t[0] - start < math.inf or _EDGE_S < end - t[-1] < math.inf:
            raise AssertionError(
                f"{self.name} was not recorded from t = {start:g} to {end:g} s: it has {self._extent()}"
            )
        return replace(self, t=t, values=self.values[inside], due_until=min(self.due_until, end))

    def at(self, t: float) -> float:
        """The last sample at or before `t`."""
        __tracebackhide__ = True
        return float(self.between(end=t).values[-1])

    def assert_within(self, low: float = -math.inf, high: float = math.inf) -> None:
        """Always between the limits."""
        __tracebackhide__ = True
        values = self.between()._unbroken().values
        excess = np.nan_to_num(np.maximum(low - values, values - high), nan=np.inf)
        worst = int(excess.argmax())
        if excess[worst] > 0:
            limit = (
                f"below the limit of {self._show(low)}"
                if values[worst] < low
                else f"above the limit of {self._show(high)}"
            )
            raise AssertionError(f"{self._sample(worst)}, {limit}")

    def assert_settles(self, target: float, *, tolerance: float, within_s: float, after: float = 0.0) -> None:
        """From `after` + `within_s` to the signal's end, it stays within `tolerance` of `target`."""
        __tracebackhide__ = True
        late = self.between(after + within_s)._unbroken()
        outside = np.flatnonzero(~(np.abs(late.values - target) <= tolerance))
        if outside.size:
            raise AssertionError(
                f"{late._sample(int(outside[-1]))}; it had to settle to {target:g}"
                f" ± {self._show(tolerance)} within {within_s:g} s of t = {after:g} s"
            )

    def assert_responds(self, change: float, *, within_s: float, after: float = 0.0) -> None:
        """Within `within_s` of `after`, it has moved by `change`, in that direction."""
        __tracebackhide__ = True
        if not change:
            raise ValueError("a change of 0 is no response")
        before, window = self.at(after), self.between(after, after + within_s)
        share = np.nan_to_num((window.values - before) / change, nan=-np.inf)
        if share.max() < 1:
            raise AssertionError(
                f"{window._sample(int(share.argmax()))} at best; it had to reach"
                f" {self._show(before + change)} within {within_s:g} s of t = {after:g} s"
            )

    def _unbroken(self) -> "Signal":
        """What holds always cannot be shown across a hole, such as a lost pose or a page that stopped."""
        __tracebackhide__ = True
        gaps = np.diff(self.t)
        longest = max(2 * _EDGE_S, _HOLE_PERIODS * float(np.median(gaps)) if gaps.size else 0.0)
        if self.due_until - self.t[-1] > longest:
            raise AssertionError(
                f"{self.name} has no samples from t = {self.t[-1]:.2f} to {self.due_until:.2f} s:"
                " its message went on without its multiplexer page"
            )
        if gaps.size and gaps.max() > longest:
            start, end = self.t[gaps.argmax() :][:2]
            raise AssertionError(f"{self.name} has no samples from t = {start:.2f} to {end:.2f} s")
        return self

    def _show(self, value: float) -> str:
        return f"{value:.5g} {self.unit}".rstrip()

    def _sample(self, index: int) -> str:
        return f"{self.name} is {self._show(self.values[index])} at t = {self.t[index]:.3f} s"

    def _extent(self) -> str:
        return (
            f"{self.t.size} samples from t = {self.t[0]:.2f} to {self.t[-1]:.2f} s"
            if self.t.size
            else "no samples"
        )
