"""A controller that crashed or gave a malformed plan. That is its own failure, and no missed deadline."""

from bisect import bisect_right

from hil.ipc.entries import Event
from hil.judging.record.recording import Recording
from hil.judging.requirement import Result
from hil.judging.timing.results import TIME_DECIMALS
from hil.judging.timing.spec import CONTROLLER_ID

_CAUSES = {"planner_invalid": "the controller gave no valid plan", "planner_died": "the controller crashed"}
_SAME_MOMENT_S = 1e-6


def is_failure(event: Event) -> bool:
    return event.kind in ("notice", "stop") and event.name in _CAUSES


def _failures(recording: Recording) -> list[Event]:
    """A notice is stamped with its question. Recordings of earlier releases have only the stop."""
    return sorted(filter(is_failure, recording.events))


def failed_cycles(recording: Recording) -> set[int]:
    """The numbers of the cycles that the controller failed on, and of the unanswered ones behind them."""
    if not (failures := _failures(recording)):
        return set()
    asked = [cycle for cycle in recording.cycles if cycle.asked]
    answered = {answer.number for answer in recording.answers}
    failed: set[int] = set()
    for failure in failures:
        first = max(bisect_right(asked, failure.time + _SAME_MOMENT_S, key=lambda cycle: cycle.time) - 1, 0)
        for at in range(first, len(asked)):
            if not asked[at].missed or asked[at].number in answered or asked[at].number in failed:
                break
            failed.add(asked[at].number)
    return failed


def judge_controller(recording: Recording) -> list[Result]:
    """One failed requirement if the controller failed, and otherwise none."""
    if not (failed := failed_cycles(recording)):
        return []
    first = _failures(recording)[0]
    return [
        Result(
            id=CONTROLLER_ID,
            title="Cycles lost to a malformed plan or a crash",
            status="fail",
            unit="cycles",
            limit=0,
            worst=len(failed),
            samples=sum(cycle.asked for cycle in recording.cycles),
            worst_time_s=round(first.time, TIME_DECIMALS),
            detail=": ".join(filter(None, [_CAUSES[first.name], first.detail])),
        )
    ]
