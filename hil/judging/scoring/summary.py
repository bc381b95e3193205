"""The verdict on a whole run: summary.json."""

from collections import Counter
from typing import Literal

import numpy as np
from pydantic import BaseModel

from dbc.text.tomlfile import validate
from hil.judging.record.recording import Recording
from hil.judging.requirement import FailedTest, Verdict, is_valid, verdict
from hil.judging.scoring.contact import Contact
from hil.judging.scoring.drive import AT_REST_MPS, Drive, Metrics, judge_drive
from hil.judging.scoring.ending import Outcome, ending
from hil.judging.scoring.track import PoseSource, Track, scenario_zero, scored_track
from hil.judging.timing.loop import LoopTiming, stage_samples
from hil.judging.timing.message import MessageTiming
from hil.judging.timing.reaction import reaction_time, stopping_fault
from hil.judging.timing.results import Judged
from hil.judging.timing.run import judge_timing
from hil.judging.timing.spec import Spec
from rigs.world.scenario import Scenario

SHADOW_WARNING = "Shadow run: a person drove and nothing was sent, so the verdict is on timing alone."


class Source(BaseModel):
    """The file of an imported scenario."""

    kind: str
    source: str
    parameters: dict[str, str]
    hashes: dict[str, str]


class Provenance(BaseModel):
    """What was run, where, and with which files."""

    scenario: str
    controller: str
    rig: str
    profile: str
    spec: str
    physical: bool
    clock: str
    seed: int
    faults: list[str]
    started: float  # Unix time
    scheduling: dict[str, str]  # by process
    versions: dict[str, str]
    commit: str | None
    hashes: dict[str, str]
    imported: Source | None = None


class Summary(BaseModel):
    format: Literal[1] = 1
    verdict: Verdict
    valid: bool = True  # False: the test did not take place
    failed_test: FailedTest | None = None  # `verdict` stays that of the drive alone
    outcome: Outcome
    shadow: bool  # the verdict is on timing alone
    scored: PoseSource | None  # None: no drive was scored
    metrics: Metrics
    nearest: str | None = None  # the road user of the least gap
    contact: Contact | None = None
    timing: LoopTiming
    cause: str | None
    reaction_time_s: float | None
    stopping_distance_m: float | None
    counts: dict[str, int]
    warnings: list[str]
    errors: list[str]
    scenario_zero_s: float  # take it from a time on the run's clock to get scenario time
    memory_mb: dict[str, tuple[float, float]]  # by process: its first and last resident size
    run: Provenance
    requirements: list[Judged]
    messages: list[MessageTiming]


def scenario_of(recording: Recording) -> Scenario:
    return validate(recording.header.scenario, Scenario, "the recording's scenario")


def judge(recording: Recording) -> Summary:
    header, events = recording.header, recording.events
    scenario, spec = scenario_of(recording), validate(header.spec, Spec, "the recording's spec")
    road, imported = scenario.road.build(), scenario.imported
    timing = judge_timing(recording, spec)
    warnings = [": ".join(filter(None, [e.name, e.detail])) for e in events if e.kind == "warning"]
    warnings += timing.warnings
    if header.shadow:
        track, drive = None, Drive(ending(recording), Metrics(), [])
        warnings.insert(0, SHADOW_WARNING)
    else:
        track = scored_track(recording, road)
        drive = judge_drive(recording, scenario, road, track, stage_samples(recording)["compute"])
    results = drive.results + timing.results
    errors, stop = _errors(recording), recording.first("stop")
    cut_short = header.shadow and (drive.outcome != "finished" or stop is not None)
    return Summary(
        verdict="error" if errors else "fail" if cut_short else verdict(results),
        valid=is_valid(results),
        outcome=drive.outcome,
        shadow=header.shadow,
        scored=track.source if track else None,
        metrics=drive.metrics,
        nearest=drive.nearest,
        contact=drive.contact,
        timing=timing.loop,
        cause=stop.name if stop else None,
        reaction_time_s=reaction_time(recording),
        stopping_distance_m=_stopping_distance(recording, track) if track else None,
        counts=Counter(event.name for event in events if event.kind in ("notice", "limit")),
        warnings=list(dict.fromkeys([*warnings, *drive.warnings, *(imported.warnings if imported else ())])),
        errors=errors,
        scenario_zero_s=scenario_zero(recording),
        memory_mb=_memory(recording),
        run=Provenance(
            scenario=scenario.name,
            rig=header.rig_name,
            profile=header.profile_name,
            spec=spec.name,
            imported=Source.model_validate(imported, from_attributes=True) if imported else None,
            scheduling={event.name: event.detail for event in events if event.kind == "scheduling"},
            **header.model_dump(include=set(Provenance.model_fields) - {"scenario", "rig", "spec"}),
        ),
        requirements=results,
        messages=timing.messages,
    )


def _errors(recording: Recording) -> list[str]:
    errors = [": ".join(filter(None, [e.name, e.detail])) for e in recording.events if e.kind == "error"]
    ends = [event.name for event in recording.events if event.kind == "end"]
    if not recording.complete:
        errors.append("The recording is cut off.")
    elif not ends:
        errors.append("The gateway never reported the end of the drive.")
    if "interrupted" in ends:
        errors.append("The run was interrupted.")
    return errors


def _stopping_distance(recording: Recording, track: Track) -> float | None:
    """From the fault, or else from the decision to stop, to rest; None if the car never came to rest."""
    stop = recording.first("stop")
    if stop is None:
        return None
    speed = track.speed
    resting = track.time[(track.time >= stop.time) & (speed <= AT_REST_MPS)]
    if not resting.size:
        return None
    # Speed is integrated because the position may be the very thing that failed.
    travelled = np.concatenate([[0.0], np.cumsum(np.diff(track.time) * (speed[1:] + speed[:-1]) / 2)])
    begin, end = np.interp([(stopping_fault(recording) or stop).time, resting[0]], track.time, travelled)
    return float(end - begin)


def _memory(recording: Recording) -> dict[str, tuple[float, float]]:
    sizes: dict[str, list[float]] = {}
    for event in recording.events:
        if event.kind == "memory":
            sizes.setdefault(event.name, []).append(float(event.detail))
    return {process: (values[0], values[-1]) for process, values in sizes.items()}
