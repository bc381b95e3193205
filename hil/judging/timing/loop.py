"""The control loop's timing, from a run's cycles."""

from collections.abc import Iterable

import numpy as np
from pydantic import BaseModel

from hil.ipc.entries import Cycle
from hil.judging.record.recording import Recording
from hil.judging.requirement import Result
from hil.judging.timing.failures import failed_cycles
from hil.judging.timing.misses import BLAMES, Deadline, due_cycles, miss_rate_bound, miss_statement
from hil.judging.timing.results import Spread, from_samples, measured, unmeasured
from hil.judging.timing.spec import Requirement
from planner.controller import Array

MISS_MEASURES = ("deadline_misses", "misses_in_a_row", "misses_in_window")
STAGE_MEASURES = ("compute_time", "sensor_age", "latency")

_NO_PLAN = "the controller failed before it gave a plan"

Samples = tuple[Array, Array]  # durations, and when each was taken


class LoopTiming(BaseModel):
    cycles: int
    deadlines: int  # slots in which an answer was due
    deadline_misses: int
    misses_by_cause: dict[str, int]
    miss_rate_upper_95: float | None  # null on the lockstep clock
    compute_ms: Spread
    handover_ms: Spread
    harness_ms: Spread
    wake_late_ms: Spread  # this one and the next two are empty on the lockstep clock
    sensor_age_ms: Spread
    latency_ms: Spread
    ecu_latency_ms: Spread | None = None  # of a controller on the wire, for which it is `compute_ms` too


def stage_samples(recording: Recording) -> dict[str, Samples]:
    """The durations of each stage and their times, over the cycles in which an answer was due."""
    due = due_cycles(recording)
    computes = {answer.number: answer.compute for answer in recording.answers}
    on_the_wall = due if recording.header.clock == "real" else []
    return {
        "compute": _samples((computes.get(c.number, c.compute), c.time) for c in due),
        "handover": _samples((c.handover, c.time) for c in due),
        "harness": _samples((c.harness, c.time) for c in due),
        "wake_late": _samples((c.wake_late, c.time) for c in on_the_wall),
        "sensor_age": _samples((c.sensor_age, c.time) for c in on_the_wall),
        "latency": _samples((_latency(c), c.time) for c in on_the_wall),
    }


def _latency(cycle: Cycle) -> float | None:
    """From the position's arrival until the last command frame has left."""
    if cycle.sensor_age is None or cycle.sent is None:
        return None
    return cycle.sensor_age + cycle.sent - cycle.wake_late


def _samples(pairs: Iterable[tuple[float | None, float]]) -> Samples:
    table = np.array([pair for pair in pairs if pair[0] is not None], dtype=float).reshape(-1, 2)
    return table[:, 0], table[:, 1]


def loop_timing(recording: Recording, slots: list[Deadline], stages: dict[str, Samples]) -> LoopTiming:
    blames = [slot.blame for slot in slots if slot.blame]
    bounded = slots and recording.header.clock == "real"
    return LoopTiming(
        cycles=len(recording.cycles),
        deadlines=len(slots),
        deadline_misses=len(blames),
        misses_by_cause={blame: blames.count(blame) for blame in BLAMES},
        miss_rate_upper_95=miss_rate_bound(len(blames), len(slots)) if bounded else None,
        ecu_latency_ms=Spread.of(stages["compute"][0]) if recording.header.ecu else None,
        **{f"{stage}_ms": Spread.of(seconds) for stage, (seconds, _) in stages.items()},
    )


def judge_stage(requirement: Requirement, recording: Recording, stages: dict[str, Samples]) -> Result:
    if requirement.measure != "compute_time":
        return from_samples(requirement, *stages[requirement.measure])
    # An answer that never came took longer than any limit, unless the gateway woke too late to ask.
    seconds, times = stages["compute"]
    deadline, failed = recording.header.deadline_s, failed_cycles(recording)
    owed = [c.time for c in recording.cycles if c.asked and c.wake_late < deadline and c.number not in failed]
    never = np.setdiff1d(owed, times)
    if failed and not seconds.size + never.size:
        return unmeasured(requirement, _NO_PLAN, required=False)
    seconds, times = np.append(seconds, np.full(never.size, np.inf)), np.append(times, never)
    return from_samples(requirement, seconds, times, f"{never.size:,} never answered" if never.size else "")


def judge_misses(requirement: Requirement, slots: list[Deadline], recording: Recording) -> Result:
    real_clock = recording.header.clock == "real"
    if not slots and failed_cycles(recording):  # which fails the run by a requirement of its own
        return unmeasured(requirement, _NO_PLAN, required=False)
    if not slots:
        return unmeasured(requirement, "the planner was never asked", required=True)
    missed = np.array([slot.blame is not None for slot in slots])
    so_far = np.cumsum(missed)
    detail = "" if real_clock else "only faults miss deadlines on the lockstep clock"
    if requirement.measure == "deadline_misses":
        worst = so_far[-1] / len(slots) if requirement.unit == "%" else so_far[-1]
        at, detail = int(np.argmax(missed)), miss_statement(slots, real_clock)
    else:
        if window := requirement.window_cycles:
            counts = so_far - np.concatenate([np.zeros(window, dtype=int), so_far])[: len(slots)]
        else:
            counts = so_far - np.maximum.accumulate(np.where(missed, 0, so_far))
        at = int(np.argmax(counts))
        worst = counts[at]
    result = measured(requirement, worst, len(slots), slots[at].time if worst else None, detail)
    if real_clock or result.status == "fail":
        return result
    return unmeasured(requirement, "the lockstep clock waits for the planner", required=False)
