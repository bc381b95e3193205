"""session-ID.json: what one pytest session did. A folder has one for each session that wrote into it."""

from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ValidationError

from hil.judging.requirement import Verdict
from hil.judging.scoring.signal_test import EXPECT_PREFIX

RowResult = Literal["error", "fail", "xpassed", "xfailed", "skipped", "pass"]  # the worst first


class _Metrics(BaseModel):
    min_gap_m: float | None = None
    min_ttc_s: float | None = None
    impact_speed_mps: float | None = None


class _Requirement(BaseModel):
    id: str
    status: str


class _Timing(BaseModel):
    deadline_misses: int


class _Provenance(BaseModel):
    clock: str


class _Summary(BaseModel):
    """What the page takes from the summary.json of a drive or of a signal test."""

    kind: str = "drive"
    verdict: Verdict
    valid: bool = True
    outcome: str
    cause: str | None = None
    errors: list[str] = []
    metrics: _Metrics = _Metrics()
    timing: _Timing | None = None
    run: _Provenance | None = None
    requirements: list[_Requirement] = []


class RunLine(_Metrics):
    folder: str  # relative to the page
    verdict: Verdict
    valid: bool = True
    outcome: str
    cause: str | None = None
    deadline_misses: int | None = None  # on the real clock only

    @classmethod
    def read(cls, page_folder: Path, folder: str) -> Self:
        try:
            summary = _Summary.model_validate_json((page_folder / folder / "summary.json").read_bytes())
        except (OSError, ValidationError):
            return cls(folder=folder, verdict="error", outcome="its summary.json cannot be read")
        cause = summary.cause or "; ".join(summary.errors) or None
        if summary.kind == "signal_test" and not cause:
            met = [
                each.status == "pass" for each in summary.requirements if each.id.startswith(EXPECT_PREFIX)
            ]
            cause = f"{sum(met)} of {len(met)} expectations met"
        on_the_wall = summary.run is not None and summary.run.clock == "real"
        return cls(
            folder=folder,
            verdict=summary.verdict,
            valid=summary.valid,
            outcome=summary.outcome,
            cause=cause,
            deadline_misses=summary.timing.deadline_misses if summary.timing and on_the_wall else None,
            **summary.metrics.model_dump(),
        )


class Row(BaseModel):
    """A test, or a file that could not be collected."""

    test: str
    result: RowResult
    message: str = ""
    runs: list[RunLine] = []


class SessionRecord(BaseModel):
    format: Literal[1] = 1
    id: str
    started: float  # Unix time
    rig: str
    verdict: Verdict
    reasons: list[str] = []  # why the verdict is no pass
    counts: dict[str, int] = {}  # by pytest's own words: passed, failed, error, xfailed, deselected, ...
    left_out: list[str] = []
    rows: list[Row] = []

    @property
    def empty(self) -> bool:
        """No test passed, failed or erred, as after a mistyped -k."""
        return all(row.result == "skipped" for row in self.rows)


def record_path(folder: Path, session: str) -> Path:
    return folder / f"session-{session}.json"


def read_sessions(folder: Path) -> list[SessionRecord]:
    """The newest first. A record that cannot be read may have held a failure, so it counts as an error."""
    sessions = []
    for path in folder.glob(record_path(folder, "*").name):
        try:
            sessions.append(SessionRecord.model_validate_json(path.read_bytes()))
        except (OSError, ValidationError):
            reason = f"{path.name} is damaged, or of a newer release."
            sessions.append(
                SessionRecord(
                    id=path.stem.removeprefix("session-"),
                    started=0.0,
                    rig="an unknown rig",
                    verdict="error",
                    reasons=[reason],
                    rows=[Row(test=path.name, result="error")],
                )
            )
    return sorted(sessions, key=lambda session: session.started, reverse=True)
