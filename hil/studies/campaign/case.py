"""One case of a campaign, whole: all that a worker needs to run it, and what comes back."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from hil.judging.report.words import verdict_word
from hil.judging.requirement import Verdict
from hil.judging.scoring.drive import Outcome
from hil.loop.planning.controllers import is_fmu
from hil.studies.campaign.breach import Breach
from hil.studies.campaign.careful_driver import Passage
from hil.studies.campaign.fmus import with_plant_file
from hil.studies.campaign.inputs import Files, code_digest, digest
from hil.studies.campaign.reference_driver import Avoidance
from hil.studies.campaign.settled import Settled
from rigs.faults import Fault
from rigs.rig import Rig
from rigs.world.scenario import KMH, Scenario

VERSION = "version of hil"


class Rank(NamedTuple):
    """Sorts the worst case first."""

    kind: int  # a breach with sound actuators, a collision, a departure, no evidence, another failure, a pass
    less_impact: float  # the speed of impact, negated
    margin_m: float
    number: int


class RunWanted(NamedTuple):
    """When a case that does not pass should bring back its run."""

    folder: Path  # the sweep's, where the case's files will lie
    most_bytes: int
    worse_than: Rank | None  # the worst that has had no room

    def includes(self, result: "CaseResult") -> bool:
        return result.verdict != "pass" and (self.worse_than is None or result.rank < self.worse_than)


@dataclass(frozen=True, kw_only=True)
class Case:
    number: int
    values: dict[str, Any]  # of what varies, for the page
    passage: Passage | None  # None: an imported scenario
    scenario: Scenario
    rig: Rig  # its profile and spec are among `files`, and so are `model` and `module`
    controller: str
    module: str | None
    model: str | None
    parameters: dict[str, Any]
    seed: int
    faults: tuple[Fault, ...]
    drawn_fault: Fault | None = None  # the one of `faults` that came from the campaign's [faults]
    files: Files
    run_wanted: RunWanted | None = None

    def rig_in(self, folder: Path) -> Rig:
        """For files that were unpacked in `folder`."""
        return with_plant_file(self.rig, lambda file: str(folder / file)).model_copy(
            update={key: str(folder / getattr(self.rig, key)) for key in ("profile", "spec")}
        )

    def controller_in(self, folder: Path) -> str:
        return str(folder / self.module) if self.module and is_fmu(self.controller) else self.controller

    def modules_in(self, folder: Path) -> Path | None:
        """Where the copy of a user's Python controller can be imported from."""
        return (folder / self.module).parent if self.module and not is_fmu(self.controller) else None

    def digests(self) -> dict[str, str]:
        """If any of these changes, an earlier result no longer stands for the case."""
        return {
            "scenario": digest(Settled(self.scenario), self.seed, self.faults),
            "rig, profile or spec": digest(self.rig),
            "controller": digest(self.controller, self.module),
            "model": digest(self.model),
            "set of parameters": digest(self.parameters),
            VERSION: code_digest(),
        }


class Validity(BaseModel):
    """Whether a case's test took place."""

    valid: bool = True  # as in a run's summary
    drive_valid: bool = True  # True if the case is valid, or only `faults_missed` keep it from being so
    controller_failed: bool = False  # it crashed, hung or gave a malformed plan, and no fault made it
    faults_injected: list[str] = []  # their kinds
    faults_missed: list[str] = []  # the kinds of those that were asked for and never injected
    set_aside: bool = False  # a sound drive ended early, before the random time of its fault


class CaseResult(Validity):
    """Only what the seed decides, so that it is the same on every machine."""

    number: int
    verdict: Verdict
    outcome: Outcome = "aborted"
    problems: list[str] = []
    warnings: list[str] = []
    min_gap_m: float | None = None
    min_edge_margin_m: float | None = None
    max_lateral_accel_mps2: float | None = None
    min_ttc_s: float | None = None
    impact_speed_mps: float | None = None
    impact_relative_speed_mps: float | None = None
    cycles: int = 0
    cause: str | None = None  # of an unplanned stop
    breach: Breach | None = None
    avoidance: Avoidance | None = None  # of a contact in an imported scenario
    run_files: Files = Field(default={}, exclude=True, repr=False)  # on their way to the folder

    @property
    def collided(self) -> bool:
        return self.outcome == "collision"

    @property
    def left_the_road(self) -> bool:
        return self.min_edge_margin_m is not None and self.min_edge_margin_m < 0

    @property
    def harmed(self) -> bool:
        return self.collided or self.left_the_road

    @property
    def is_evidence(self) -> bool:
        """True if the case can show that a target is met. Any case can show that one is not."""
        return self.verdict != "error" and self.valid and not self.controller_failed

    @property
    def rank(self) -> Rank:
        """The speed of impact is the relative one; without a contact, the car's as it passed the margin."""
        breached = self.breach is not None and not self.breach.failed
        untested = not self.is_evidence and not self.set_aside
        kinds = breached, self.collided, self.left_the_road, untested, self.verdict == "fail"
        impact = self.impact_relative_speed_mps or (self.breach.speed_kmh * KMH if self.breach else 0.0)
        margins = [margin for margin in (self.min_gap_m, self.min_edge_margin_m) if margin is not None]
        return Rank((*kinds, True).index(True), -impact, min(margins, default=0.0), self.number)

    @property
    def word(self) -> str:
        return verdict_word(self.verdict, valid=self.valid)


class Row(CaseResult):
    passage: Passage | None
    values: dict[str, Any]
    command: str | None  # in a campaign, only for a case that did not pass
    report: str | None = None  # of its run, if that was kept; relative to the sweep's folder


def error_in(case: Case, problem: str) -> CaseResult:
    return CaseResult(number=case.number, verdict="error", problems=[problem])


def as_judged(case: Case, outcome: Outcome) -> Scenario:
    """A tight case may end either way, so it is held to the ending that the controller chose."""
    stopped = case.passage == "tight" and outcome == "stopped"
    return case.scenario.model_copy(update={"expect": "stop"}) if stopped else case.scenario
