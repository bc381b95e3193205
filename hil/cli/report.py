"""hil report"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from hil.judging.requirement import Verdict


def command(
    run: Annotated[Path, typer.Argument(help="A run's folder, also a cut-off one.")],
    baseline: Annotated[
        Path | None, typer.Option(help="Another run to set it beside. A regression exits 1.")
    ] = None,
) -> None:
    """Judge a run again from its recording, and rebuild its reports."""
    from dbc.errors import InputError
    from hil.judging.record.reader import read_recording
    from hil.judging.record.signal_test import is_signal_test
    from hil.judging.report.baseline import compare, differences
    from hil.judging.report.folder import write_reports
    from hil.judging.report.headline import remarks, source
    from hil.judging.report.signal_page import rebuild_signal_reports
    from hil.judging.report.terminal import EXIT_STATUS, show_verdict
    from hil.judging.scoring.summary import judge

    if is_signal_test(run):
        if baseline:
            raise InputError(f"{run}: a signal test has no metrics to set beside a baseline")
        test = rebuild_signal_reports(run)
        verdict = _tell_of_the_test(run) or test.verdict
        show_verdict(verdict, test.test, test.requirements, test.errors + test.warnings, run / "report.html")
        raise typer.Exit(EXIT_STATUS[verdict])
    recording = read_recording(run, near_only=True)
    summary = judge(recording)
    lines, comparison = summary.errors + remarks(summary).warnings + source(summary), None
    if baseline:
        earlier = read_recording(baseline, near_only=True)
        comparison = compare(
            summary, judge(earlier), str(baseline), differences(recording.header, earlier.header)
        )
        lines += comparison.warnings
        lines += [f"Regression: {change}" for change in comparison.regressions] or ["No regression."]
    write_reports(run, recording, summary, comparison)
    subject = f"{summary.run.scenario}: {'timing only' if summary.shadow else summary.outcome}"
    verdict = _tell_of_the_test(run) or summary.verdict
    show_verdict(
        verdict,
        f"{subject} (spec {summary.run.spec})",
        summary.requirements,
        lines,
        run / "report.html",
    )
    raise typer.Exit(EXIT_STATUS[verdict] or int(bool(comparison and comparison.regressions)))


def _tell_of_the_test(run: Path) -> "Verdict | None":
    """The result of the run's pytest test, if that test did not pass. It takes the place of the run's own."""
    from hil.judging.report.owning_test import read_owning_test

    owner = read_owning_test(run)
    if not (owner and (failure := owner.failure)):
        return None
    caller = os.environ.get("PYTEST_CURRENT_TEST", "").rpartition(" (")[0]
    if owner.result == "unfinished" and owner.test == caller:  # the test itself asks about its run
        return None
    ended = "failed" if failure.result == "fail" else "ended in an error"
    typer.echo(f"The test {failure.test} {ended}: {failure.message}")
    return failure.result
