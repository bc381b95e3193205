"""timing.json: the timing verdict on a run or on a log."""

from typing import Literal

from pydantic import BaseModel

from hil.judging.requirement import Verdict
from hil.judging.timing.message import MessageTiming
from hil.judging.timing.results import Judged


class NotUnderstood(BaseModel):
    """The lines, objects or records of a log that are neither frames nor anything else that is known."""

    count: int = 0
    first_place: str | None = None
    first_text: str | None = None

    def __str__(self) -> str:
        if not self.count:
            return "nothing"
        parts = "1 part of the log," if self.count == 1 else f"{self.count:,} parts of the log, the first"
        return f'{parts} at {self.first_place}: "{self.first_text}"'


class LogFacts(BaseModel):
    """What a CAN log held, and what it was judged with."""

    file: str
    read_as: str = ""  # the format
    recorded: str | None = None  # ISO 8601, of the first frame; without a zone, the logger's local time
    judged: str | None = None  # ISO 8601
    frames: int
    error_frames: int
    duration_s: float
    skipped: dict[str, int]  # by reason
    not_understood: NotUnderstood = NotUnderstood()
    versions: dict[str, str]
    hashes: dict[str, str]


class Compliance(BaseModel):
    format: Literal[1] = 1
    verdict: Verdict
    spec: str
    log: LogFacts | None = None  # null for a run
    warnings: list[str] = []
    errors: list[str] = []
    requirements: list[Judged]
    messages: list[MessageTiming]
