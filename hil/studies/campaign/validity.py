"""Whether a case's test took place: its controller ran, its drive is valid, and its faults were injected."""

from collections import Counter
from dataclasses import replace

from hil.judging.record.recording import Recording
from hil.judging.scoring.summary import Summary, judge
from hil.judging.timing.reaction import end_of
from hil.studies.campaign.case import Case, Validity

# Each cause of a stop that lies with the controller, and the injected faults that bring it about.
_EXPLAINED_BY = {
    "planner_died": ("planner-crash",),
    "planner_invalid": ("planner-nan",),
    "deadline_streak": ("planner-hang", "planner-slow"),
    "deadline_window": ("planner-hang", "planner-slow"),
}
_DETECTION_S = 0.1  # for this long after its end, a planner fault can still be the reason for a stop


def judge_validity(case: Case, recording: Recording, summary: Summary) -> Validity:
    injected = [event.name for event in recording.events if event.kind == "fault"]
    unmatched, missed = Counter(injected), []
    for fault in sorted(case.faults, key=lambda fault: fault.at):
        unmatched[fault.kind] -= 1
        if unmatched[fault.kind] < 0:
            missed.append(fault)
    drive_valid = summary.valid or (bool(missed) and _valid_but_for_faults(recording))
    failed = controller_failed(recording)
    return Validity(
        valid=summary.valid and not missed,
        drive_valid=drive_valid,
        controller_failed=failed,
        faults_injected=injected,
        faults_missed=[fault.kind for fault in missed],
        set_aside=drive_valid and not failed and missed == [case.drawn_fault] and _due_on_the_road(case),
    )


def controller_failed(recording: Recording) -> bool:
    """True if the car was stopped for the controller's own crash, hang or malformed plan."""
    stop = recording.first("stop")
    if stop is None or stop.name not in _EXPLAINED_BY:
        return False
    if stop.detail.startswith("the controller raised"):  # which no injected fault makes it do
        return True
    return not any(
        event.kind == "fault"
        and event.name in _EXPLAINED_BY[stop.name]
        and event.time - _DETECTION_S <= stop.time <= end_of(event, recording) + _DETECTION_S
        for event in recording.events
    )


def _valid_but_for_faults(recording: Recording) -> bool:
    events = [event for event in recording.events if event.name != "fault_not_injected"]
    return judge(replace(recording, events=events)).valid


def _due_on_the_road(case: Case) -> bool:
    """True if the drawn fault was due before a car at the set speed would have reached the road's end."""
    assert case.drawn_fault is not None
    return case.drawn_fault.at * case.scenario.speed < case.scenario.road.build().length
