"""A finished run, as a test sees it."""

import math
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hil.ipc.protocol import Job
from hil.judging.report.words import describe, verdict_word
from hil.run.drive import Result
from hil.testing.names import OfCycle, find_signal, sound_frames
from hil.testing.signal import Signal


class Run:
    """The attributes are the fields of summary.json. `run["name"]` is a signal."""

    def __init__(self, result: Result, job: Job, folder: Path, on_use: Callable[[Path], None] | None) -> None:
        summary = result.summary
        self._on_use = on_use
        self.folder = folder
        self.verdict = summary.verdict
        self.valid = summary.valid
        self.outcome = summary.outcome
        self.cause = summary.cause
        self.reaction_time_s = summary.reaction_time_s
        self.stopping_distance_m = summary.stopping_distance_m
        self.metrics = summary.metrics
        self.timing = summary.timing
        self.counts = summary.counts
        self.warnings = summary.warnings
        self.requirements = summary.requirements
        self._recording = result.recording
        self._zero = summary.scenario_zero_s
        self._profile = job.profile
        self._job, self._summary = job, summary

    if not TYPE_CHECKING:  # where it would let any misspelt attribute pass

        def __getattribute__(self, name: str) -> object:
            """A run can be kept for later tests. If one reads it and fails, the reports must say so."""
            fields = super().__getattribute__("__dict__")
            if not name.startswith("__") and fields.get("_on_use"):
                fields["_on_use"](fields["folder"])
            return super().__getattribute__(name)

    @cached_property
    def avoidable(self) -> bool | None:
        """Whether timely full braking avoids the contact. None without a contact or a simulated car."""
        from hil.studies.campaign.reference_driver import judge_contact

        found = judge_contact(self._summary, self._job.scenario, self._job.rig, self._profile)
        return found.avoidable if found else None

    def __repr__(self) -> str:
        cause = f" ({self.cause})" if self.cause else ""
        word = verdict_word(self.verdict, valid=self.valid).lower()
        return f"<Run {word}: {self.outcome}{cause}, {self.folder / 'report.html'}>"

    def __getitem__(self, name: str) -> Signal:
        source, recording = find_signal(name, self._profile), self._recording
        due_until = -math.inf
        if isinstance(source, OfCycle):
            samples = [(cycle.time, source.read(cycle)) for cycle in recording.cycles]
        else:
            frames = list(sound_frames(recording.frames, source.message))
            samples = [(frame.time, source.read(frame)) for frame in frames]
            if frames and any(slot.selectors for slot in source.message.slots):
                due_until = frames[-1].time - self._zero
        times, values = (
            np.array([sample for sample in samples if sample[1] is not None], dtype=float).reshape(-1, 2).T
        )
        return Signal(name, source.unit, times - self._zero, values, due_until=due_until)

    def _figures(self) -> dict[str, object]:
        return self.metrics.model_dump() | {
            "folder": str(self.folder),
            "verdict": self.verdict,
            "valid": self.valid,
            "outcome": self.outcome,
            "cause": self.cause,
            "reaction_time_s": self.reaction_time_s,
            "clock": self._summary.run.clock,
            "deadline_misses": self.timing.deadline_misses,
            "compute_ms_mean": self.timing.compute_ms.mean,
        }

    def assert_passed(self) -> None:
        """Fails with every requirement that stands in the way."""
        __tracebackhide__ = True
        if self.verdict != "pass":
            reasons = [
                f"  {each.id} {each.title}: {describe(each)}"
                for each in self.requirements
                if each.blocks_pass
            ]
            raise AssertionError("\n".join([repr(self), *reasons]))
