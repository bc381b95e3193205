"""A campaign in the terminal: run what is left of it, show progress, and report."""

import shlex
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from hil.judging.report.words import limit_of
from hil.studies.campaign.case import Case, CaseResult
from hil.studies.campaign.cluster import ConnectionLost, run_on_cluster
from hil.studies.campaign.draw import Drawer
from hil.studies.campaign.file import Campaign
from hil.studies.campaign.folder import Folder
from hil.studies.campaign.interrupts import check_interrupt, interrupts_noted
from hil.studies.campaign.maps import shown
from hil.studies.campaign.page import write_reports
from hil.studies.campaign.pool import run_locally
from hil.studies.campaign.summary import CampaignSummary, summarise, worst_first

_LOG_EVERY_S = 10.0  # where the output is no terminal
_PRINTED_FAILURES = 10

Results = Generator[CaseResult, None, None]


@interrupts_noted()
def sweep(
    campaign: Campaign,
    path: Path,
    out: Path,
    *,
    numbers: list[int],
    jobs: int,
    scheduler: str | None,
    keep_mb: int | None = None,
) -> CampaignSummary:
    """Ctrl-C, or the loss of the scheduler, still gives a report, of the cases that have run."""
    console = terminal()
    draw = cache(Drawer(campaign, path).case)
    quiet = not console.is_terminal
    with Progress(console=console, transient=True, disable=quiet) as progress:
        task = progress.add_task("Drawing cases", total=len(numbers))
        for number in numbers:
            check_interrupt()
            draw(number)
            progress.advance(task)
    with Folder(out, campaign, draw, keep_mb) as folder:
        left = list(map(draw, folder.left_of(numbers)))
        console.print(
            f"{campaign.name}: {len(left)} cases to run, {len(numbers) - len(left)} already in {out}"
        )
        results = run_cases(map(folder.runs.ask, left), jobs, scheduler)
        follow(results, len(left), console, lambda result: folder.add(draw(result.number), result))
        summary = summarise(
            campaign, list(map(draw, folder.covered(numbers))), folder.results, folder.command
        )
        folder.runs.link(summary)
        write_reports(out, campaign, summary)
    print("\n".join(lines(summary, out)))
    return summary


def terminal() -> Console:
    return Console(stderr=True, highlight=False, soft_wrap=True, markup=False, emoji=False)


def run_cases(cases: Iterable[Case], jobs: int, scheduler: str | None) -> Results:
    return run_locally(cases, jobs) if scheduler is None else run_on_cluster(cases, scheduler)


def follow(results: Results, total: int, console: Console, keep: Callable[[CaseResult], None]) -> None:
    """Until the last result, Ctrl-C, or the loss of the scheduler."""
    try:
        with suppress(KeyboardInterrupt), closing(results):
            for result in _with_progress(results, total, console):
                keep(result)
    except ConnectionLost as error:
        console.print(str(error))


def _with_progress(results: Iterable[CaseResult], total: int, console: Console) -> Iterator[CaseResult]:
    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), TextColumn("{task.description}")
    logged, failed = time.monotonic(), 0
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, speed_estimate_period=600
    ) as progress:
        task = progress.add_task("", total=total)
        for done, result in enumerate(results, 1):
            yield result
            if result.verdict != "pass":
                failed += 1
                console.print(f"case {result.number}: {result.word}: {'; '.join(result.problems)}")
            progress.update(task, completed=done, description=f"{failed} not passed")
            if not console.is_terminal and time.monotonic() - logged > _LOG_EVERY_S:
                logged = time.monotonic()
                console.print(f"{done} of {total} cases, {failed} not passed")


def lines(summary: CampaignSummary, out: Path) -> Iterator[str]:
    failed = [row for row in worst_first(summary.cases) if row.verdict != "pass"]
    for row in failed[:_PRINTED_FAILURES]:
        what = row.passage or ", ".join(f"{name}={shown(value)}" for name, value in row.values.items())
        ending: str = "error" if row.verdict == "error" else row.outcome
        ending += "" if row.valid else "; NOT VALID"
        ending += f"; {row.avoidance.by}" if row.avoidance else ""
        yield f"case {row.number}{f' ({what})' if what else ''}: {ending}"
        yield f"  {row.command}"
        if row.report:
            yield f"  its report: {out / row.report}"
    if len(failed) > _PRINTED_FAILURES:
        where = "report.html" if summary.distribution else "failed/*/command.txt"
        yield f"and {len(failed) - _PRINTED_FAILURES} more: see {out}/{where}"
    if failed:
        numbers = sorted(row.number for row in failed)
        yield f"To run again what did not pass: --cases {','.join(map(str, numbers))}"
    scope = f", a sample of {summary.selected} of {summary.size}" if summary.sampled else ""
    yield f"{summary.word}  {summary.name}{scope}"
    if summary.reason_for_pass:
        yield f"  {summary.reason_for_pass}"
    yield f"  passed: {summary.passed}"
    for result in summary.requirements:
        status = result.status.replace("_", " ")
        yield f"  {result.title}: {result.detail}; target {limit_of(result).strip()}: {status}"
    if found := summary.distribution:
        yield f"  contacts: {summary.collisions.count}, of which avoidable: {found.avoidable_contacts}"
        yield f"  ruled out by constraints: {found.ruled_out:,} of the {found.tried:,} combinations tried"
    for row in summary.cases:
        if row.breach:
            yield f"  case {row.number} {row.breach}"
    if summary.not_valid:
        yield f"  NOT VALID, and evidence for no target: {summary.not_valid} of the cases"
    if summary.runs_not_kept:
        yield f"  {summary.runs_not_kept}"
    if summary.errors:
        yield f"  errors: {summary.errors}"
    for kind, count in summary.warnings.items():
        yield f"  warning in {count} of the cases: {kind}"
    if left := summary.selected - len(summary.cases):
        yield f"  Interrupted with {left} cases to go. To resume, give --out {shlex.quote(str(out))}"
    yield f"Report: {out / 'report.html'}"
