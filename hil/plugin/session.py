"""A pytest session as the record from which its page is made."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import pytest

from hil.judging.report.session_record import Row, RunLine
from hil.judging.requirement import Verdict
from pytest_koopman_hil.outcome import Outcome

_MAX_NAMED = 3  # tests, in a reason
_PYTESTS_WORDS = {"pass": "passed", "fail": "failed"}
_NOT_RESULTS = ("", "warnings")
_STATUS_WORDS = {
    pytest.ExitCode.INTERRUPTED: "pytest was interrupted",
    pytest.ExitCode.INTERNAL_ERROR: "pytest had an internal error",
    pytest.ExitCode.USAGE_ERROR: "pytest was called wrongly",
}


def row_of(test: str, outcome: Outcome, folders: Sequence[Path], page_folder: Path) -> Row:
    runs = [RunLine.read(page_folder, os.path.relpath(folder, page_folder)) for folder in folders]
    return Row(test=test, result=outcome.result, message=outcome.message, runs=runs)


def counts_of(config: pytest.Config, rows: Sequence[Row]) -> dict[str, int]:
    """The numbers on pytest's last line, where a test that passes and errs in its teardown counts twice."""
    if not (terminal := config.pluginmanager.get_plugin("terminalreporter")):
        return Counter(_PYTESTS_WORDS.get(row.result, row.result) for row in rows)
    counts = {
        word: sum(getattr(report, "count_towards_summary", True) for report in reports)
        for word, reports in terminal.stats.items()
    }
    return {word: number for word, number in counts.items() if number and word not in _NOT_RESULTS}


def judge_session(
    status: int | None, rows: Sequence[Row], counts: Mapping[str, int], stopped_by: str
) -> tuple[Verdict, list[str]]:
    """The verdict, and the reasons if it is no pass. `status` is pytest's, and None while pytest runs."""
    failed, erred = ([row for row in rows if row.result == result] for result in ("fail", "error"))
    reasons = [f"{what}: {_named(some)}" for what, some in (("Failed", failed), ("Error", erred)) if some]
    if status is None:
        return "error", ["The session has not ended: pytest is still running, or it was killed.", *reasons]
    broken = status not in (
        pytest.ExitCode.OK,
        pytest.ExitCode.TESTS_FAILED,
        pytest.ExitCode.NO_TESTS_COLLECTED,
    )
    if status in _STATUS_WORDS:
        reasons.append(f"{': '.join(filter(None, [_STATUS_WORDS[pytest.ExitCode(status)], stopped_by]))}.")
    elif stopped_by:
        reasons.append(f"pytest ended early: {stopped_by}.")
    if not_run := counts.get("not run"):
        reasons.append(f"{not_run} of the collected tests did not run.")
    if not reasons and not any(row.result == "pass" for row in rows):
        reasons.append("No test passed, so there is no evidence for a pass.")
    if not reasons and status != pytest.ExitCode.OK:
        reasons.append(f"No test failed, but pytest's exit status is {int(status)}; its output says why.")
    return "error" if broken or erred else "fail" if reasons else "pass", reasons


def _named(rows: Sequence[Row]) -> str:
    named = [f"{row.test} ({row.message.partition(chr(10))[0][:150]})" for row in rows[:_MAX_NAMED]]
    more = len(rows) - len(named)
    return "; ".join(named) + (f"; and {more} more." if more else ".")
