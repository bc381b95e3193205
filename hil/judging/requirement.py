"""A requirement and what was measured for it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Status = Literal["pass", "fail", "not_measured"]
Verdict = Literal["pass", "fail", "error"]

# The requirements that fail when the test did not take place: of a drive, and of a signal test.
DRIVE_VALID, DEVICE_HEARD = "DRIVE-VALID", "DEVICE-1"


@dataclass(frozen=True, kw_only=True)
class Result:
    id: str
    title: str
    status: Status
    required: bool = True  # False where this kind of run cannot measure it, with the reason in `detail`
    unit: str = ""
    limit: float | None = None
    bound: Literal["max", "min"] = "max"
    worst: float | None = None
    samples: int = 0
    worst_time_s: float | None = None  # on the run's clock, or from a log's first frame
    detail: str = ""

    @property
    def margin(self) -> float | None:
        """How far the worst value stayed inside the limit; negative when it was outside."""
        if self.limit is None or self.worst is None:
            return None
        return self.limit - self.worst if self.bound == "max" else self.worst - self.limit

    @property
    def blocks_pass(self) -> bool:
        return self.status == "fail" or (self.required and self.status == "not_measured")


@dataclass(frozen=True, kw_only=True)
class FailedTest:
    """The pytest test that made a run, and then failed or erred."""

    test: str  # pytest's node ID
    result: Literal["fail", "error"]
    message: str


def is_valid(results: Iterable[Result]) -> bool:
    """False if the results say that the test did not take place."""
    return not any(result.id in (DRIVE_VALID, DEVICE_HEARD) and result.blocks_pass for result in results)


def verdict(results: Iterable[Result]) -> Verdict:
    """A pass needs evidence: something passed, nothing failed, and nothing required went unmeasured."""
    results = list(results)
    passed = any(result.status == "pass" for result in results)
    return "pass" if passed and not any(result.blocks_pass for result in results) else "fail"
