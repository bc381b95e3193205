"""One message against the requirements that apply to it."""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, PrivateAttr

from hil.judging.logs.traffic import Key, Stream, Traffic
from hil.judging.requirement import Result, Status
from hil.judging.timing.grain import too_coarse
from hil.judging.timing.periods import MIN_FRAMES, MIN_STEPS, Expectation, Source
from hil.judging.timing.results import TIME_DECIMALS, Spread, from_samples, measured, unmeasured
from hil.judging.timing.spec import PRESENCE_ID, UNIT_SIZES, Requirement
from hil.judging.timing.violations import Arrivals, Violations, thinned
from planner.controller import Array

# For a spec without a message_gap requirement: how long a message may stay away at either end.
_DEFAULT_SILENCE = Requirement(id="silence", measure="message_gap", limit=3, unit="periods", at_least_ms=150)
TOO_FEW = "too few frames for a mean period"


class MessageTiming(BaseModel):
    channel: str
    id: int | None  # null for a name in the spec that no DBC knows
    extended: bool
    name: str | None
    count: int
    expected_period_ms: float | None
    period_source: Source | None
    kind: Literal["cyclic", "event_driven", "irregular"]
    period_ms: Spread
    counter_errors: int | None  # null: not checked
    checksum_errors: int | None
    verdict: Status
    problems: list[str]
    violation_count: int = 0  # over all requirements
    violations: list[Violations] = []
    _arrivals: Arrivals = PrivateAttr(default_factory=Arrivals)

    @property
    def arrivals(self) -> Arrivals:
        return self._arrivals


class Message:
    def __init__(self, key: Key, wanted: Expectation, traffic: Traffic) -> None:
        self.key, self.wanted, self._traffic = key, wanted, traffic
        self._stream = traffic.streams.get(key) or Stream()
        self._times = self._stream.between(traffic.start, traffic.end)
        self._intervals = np.diff(self._times)
        self._step = traffic.coarse.get(key.channel, 0.0)
        self.label = " ".join(filter(None, [key.channel, key.hex_id * (key.frame_id >= 0), wanted.name]))

    def judge(self, requirement: Requirement) -> Result | None:
        """None where the requirement does not apply, or the message gave it no samples."""
        subject, _, aspect = requirement.measure.partition("_")
        if aspect == "errors":
            return self._errors(requirement, subject)
        period = self.wanted.period
        if not self._intervals.size or (subject == "command" and not self.wanted.command):
            return None
        if self._is_blurred(requirement):
            gap = self._gap(requirement, period) if period and aspect == "gap" else None
            if gap and (gap.worst or 0.0) - self._step * 1e3 > (gap.limit or 0.0):
                return gap
            return unmeasured(requirement, f"{self.label}: {too_coarse(self._step)}", required=True)
        if period is None:
            return None
        if aspect == "gap":
            return self._gap(requirement, period)
        if self.wanted.also_on_events:
            return None
        if aspect == "jitter":
            return from_samples(requirement, np.abs(self._intervals - period), self._times[1:], self.label)
        return self._mean_period(requirement, period)

    def _mean_period(self, requirement: Requirement, period: float) -> Result:
        """Not measured over a handful of frames, nor where one late frame may be what breaks the limit."""
        mean, count = float(self._intervals.mean()), self._intervals.size
        error = max(abs(mean - period) - self._traffic.tick / count, 0.0)
        detail = f"{self.label}: {mean * 1e3:.3f} ms for {period * 1e3:.5g} ms"
        if self.wanted.source == "inferred":
            detail += " (inferred)"
            error *= mean > period  # nobody said that it may not also be sent on events
        furthest = self._intervals.argmax() if mean > period else self._intervals.argmin()
        worst = error / period if requirement.unit == "%" else error
        result = measured(requirement, worst, count, self._times[furthest + 1], detail)
        limit = (
            requirement.limit * UNIT_SIZES[requirement.unit] * (period if requirement.unit == "%" else 1.0)
        )
        few = round(count * max(mean / period, 1.0)) + 1 < MIN_FRAMES  # that came, or should have meanwhile
        if not few and result.status == "fail" and count * limit < period and limit:
            scatter = max(self._intervals.max() - mean, mean - self._intervals.min())
            few = (error - limit) * count <= min(scatter, period)
        if few:
            return unmeasured(requirement, f"{detail}, over {count + 1} frames: {TOO_FEW}", required=False)
        return result

    def _is_blurred(self, requirement: Requirement) -> bool:
        """Whether the stamps are too coarse for this. They may also hide that a message has a period."""
        if not self._step or self.wanted.event_driven:
            return False
        if self.wanted.period is None:
            pace = (self._traffic.end - self._traffic.start) / self._intervals.size
            return pace < MIN_STEPS * self._step
        fine = requirement.measure.endswith("jitter") and self._allowed(requirement, 0.0) < self._step
        return fine or self.wanted.period < MIN_STEPS * self._step

    def _gap(self, requirement: Requirement, period: float) -> Result:
        """In milliseconds, since a limit in periods differs from message to message."""
        limit = round(self._allowed(requirement, period) * 1e3, 3)
        in_ms = requirement.model_copy(update={"unit": "ms", "limit": limit})
        return from_samples(in_ms, self._intervals, self._times[:-1], self.label)

    def _allowed(self, requirement: Requirement, period: float) -> float:
        limit = requirement.limit * (
            period if requirement.unit == "periods" else UNIT_SIZES[requirement.unit]
        )
        return max(limit + self._traffic.tick, (requirement.at_least_ms or 0.0) / 1e3)

    def _error_times(self, field: str) -> Array | None:
        """In order. None where the field is not checked."""
        kinds = ["counter"] if field == "counter" else ["checksum", "length"]
        times = np.concatenate([np.frombuffer(self._stream.problems[kind]) for kind in kinds])
        times = times[(self._traffic.start <= times) & (times <= self._traffic.end)]
        times.sort()
        checked = self.wanted.has_counter if field == "counter" else self.wanted.has_checksum
        return times if times.size or (checked and self._times.size) else None

    def _errors(self, requirement: Requirement, field: str) -> Result | None:
        times = self._error_times(field)
        if times is None:
            return None
        worst = len(times) / self._times.size if requirement.unit == "%" else len(times)
        result = measured(requirement, worst, self._times.size, times[0] if times.size else None)
        return replace(result, detail=self.label) if times.size else result

    @property
    def is_awaited(self) -> bool:
        return self.wanted.must_appear or self.wanted.period is not None

    def absences(self, gap: Requirement | None) -> list[tuple[str, float]]:
        """How and from when the message was missing, at either end."""
        start, end, period = self._traffic.start, self._traffic.end, self.wanted.period
        allowed = None if period is None else self._allowed(gap or _DEFAULT_SILENCE, period) + self._step
        if not self._times.size:
            outside = self._stream.times and allowed is not None and end - start <= allowed
            return [] if outside or not self.is_awaited else [("never appears", start)]
        if allowed is None:
            return []
        found = []
        if round(late := self._times[0] - start, TIME_DECIMALS) > allowed:
            found.append((f"starts {late:.3f} s late", start))
        if round(early := end - self._times[-1], TIME_DECIMALS) > allowed:
            found.append((f"falls silent {early:.3f} s before the end", float(self._times[-1])))
        return found

    def _broken_at(self, requirement: Requirement, result: Result) -> tuple[Array, str]:
        """When a requirement that failed was broken, in order, and what that counts."""
        subject, _, aspect = requirement.measure.partition("_")
        if aspect == "errors":
            times = self._error_times(subject)
            wrong = (
                "a counter that repeats or skips" if subject == "counter" else "a wrong checksum or length"
            )
            return np.empty(0) if times is None else times, f"frames with {wrong}"
        if aspect == "period":
            return np.array(
                [result.worst_time_s]
            ), "the mean period, dated by the interval that is furthest off"
        limit = (result.limit or 0.0) * UNIT_SIZES[result.unit]
        if aspect == "gap":
            limit += self._step if self._is_blurred(requirement) else 0.0
            return self._times[:-1][_beyond(self._intervals, limit)], f"gaps of over {limit * 1e3:g} ms"
        off = _beyond(np.abs(self._intervals - (self.wanted.period or 0.0)), limit)
        return self._times[1:][off], f"intervals that are over {limit * 1e3:g} ms off the period"

    def row(
        self, found: list[tuple[Requirement, Result]], absences: list[tuple[str, float]]
    ) -> MessageTiming:
        wanted, results = self.wanted, [result for _, result in found]
        problems = [text for text, _ in absences]
        problems += [
            f"{r.id}: {r.worst:g} {r.unit}, limit {r.limit:g}" for r in results if r.status == "fail"
        ]
        judged = bool(results) and all(result.status == "pass" for result in results)
        counter, checksum = self._error_times("counter"), self._error_times("checksum")
        row = MessageTiming(
            channel=self.key.channel,
            id=self.key.frame_id if self.key.frame_id >= 0 else None,
            extended=self.key.extended,
            name=wanted.name,
            count=len(self._stream.times),
            expected_period_ms=None if wanted.period is None else round(wanted.period * 1e3, 3),
            period_source=wanted.source,
            kind="cyclic" if wanted.period else "event_driven" if wanted.event_driven else "irregular",
            period_ms=Spread.of(self._intervals),
            counter_errors=None if counter is None else len(counter),
            checksum_errors=None if checksum is None else len(checksum),
            verdict="fail" if problems else "pass" if judged else "not_measured",
            problems=problems,
        )
        if problems:
            row._arrivals = Arrivals(self._times, (self._traffic.start, self._traffic.end))
        if absences:
            times = np.array([time for _, time in absences])
            _add_violations(row, PRESENCE_ID, times, " and ".join(text for text, _ in absences))
        for requirement, result in found:
            if result.status == "fail":
                _add_violations(row, result.id, *self._broken_at(requirement, result))
                if requirement.measure.endswith("_gap"):
                    row.arrivals.gap_limit_ms = result.limit
        return row


def _beyond(seconds: Array, limit: float) -> NDArray[np.bool_]:
    """Rounded as a result's worst value is."""
    return np.round(seconds, TIME_DECIMALS) > limit + 1e-10


def _add_violations(row: MessageTiming, requirement: str, times: Array, what: str) -> None:
    row.violations.append(Violations.at(times, requirement, what))
    row.violation_count += times.size
    row.arrivals.marks[requirement] = thinned(times)
