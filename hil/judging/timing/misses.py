"""Missed deadlines: which, whose fault, and how rare they are shown to be."""

from typing import Literal, NamedTuple

from hil.ipc.entries import Answer, Cycle
from hil.judging.record.header import Header
from hil.judging.record.recording import Recording
from hil.judging.timing.failures import failed_cycles
from hil.judging.timing.reaction import end_of, is_planner_fault

Blame = Literal["controller", "computer", "sensor"]
BLAMES: tuple[Blame, ...] = ("controller", "computer", "sensor")
CONFIDENCE = 0.95


class Deadline(NamedTuple):
    time: float
    blame: Blame | None  # None: it was met


def due_cycles(recording: Recording) -> list[Cycle]:
    """Those in which the planner was asked, or would have been but for a bad pose."""
    due, owed = [], False
    for cycle in recording.cycles:
        if cycle.asked or (owed and not cycle.pose_good):
            due.append(cycle)
        owed = cycle.asked or (owed and recording.header.shadow)  # a drive stops at its first bad pose
    return due


def deadlines(recording: Recording) -> list[Deadline]:
    """Every slot in which an answer was due, those that the gateway slept through too.

    A cycle that was lost to a malformed plan or a crash is neither met nor missed, and is left out.
    """
    header, failed = recording.header, failed_cycles(recording)
    answers = {answer.number: answer for answer in recording.answers}
    due = {cycle.number for cycle in due_cycles(recording)}
    injected = [(f.time, end_of(f, recording)) for f in recording.events if is_planner_fault(f)]
    slots: list[Deadline] = []
    busy: tuple[float, Blame] | None = None  # until when the planner worked on a late answer, and why
    for cycle in recording.cycles:
        if cycle.number in due or cycle.number - cycle.skipped - 1 in due:
            lost = range(cycle.skipped, 0, -1)
            slots += [Deadline(cycle.time - n * header.period_s, "computer") for n in lost]
        if cycle.number not in due or cycle.number in failed:
            continue
        blame: Blame | None = None
        if not cycle.asked:
            blame = "computer" if cycle.skipped else "sensor"
        elif cycle.missed:
            answer = answers.get(cycle.number)
            blame = _blame(cycle, answer, header)
            if busy and cycle.time < busy[0] and (answer is None or blame == "computer"):
                blame = busy[1]
            if any(began < cycle.time + header.deadline_s and cycle.time < end for began, end in injected):
                blame = "controller"
            if answer is not None and answer.late:
                busy = answer.time, blame
        slots.append(Deadline(cycle.time, blame))
    return slots


def _blame(cycle: Cycle, answer: Answer | None, header: Header) -> Blame:
    """The stage that took most of the time allowed."""
    half = header.deadline_s / 2
    if header.clock != "real":
        return "controller"
    if answer is None:
        return "computer" if cycle.wake_late > half else "controller"
    slow = answer.compute > header.deadline_s or answer.compute > max(half, cycle.wake_late)
    return "controller" if slow else "computer"


def miss_rate_bound(misses: int, slots: int) -> float:
    """The one-sided Clopper-Pearson upper bound, which takes misses to be independent."""
    if misses == slots:
        return 1.0
    if misses == 0:
        return float(1 - (1 - CONFIDENCE) ** (1 / slots))
    from scipy.special import betaincinv  # slow to import, and most runs miss nothing

    return float(betaincinv(misses + 1, slots - misses, CONFIDENCE))


def miss_statement(slots: list[Deadline], real_clock: bool) -> str:
    blames = [slot.blame for slot in slots if slot.blame]
    text = f"{len(blames):,} missed in {len(slots):,} cycles"
    if blames:
        text += f" ({', '.join(f'{blame} {blames.count(blame)}' for blame in BLAMES if blame in blames)})"
    if real_clock:
        bound = miss_rate_bound(len(blames), len(slots))
        text += f"; the miss rate is under {bound * 100:.3g}% with {CONFIDENCE:.0%} confidence"
    return text
