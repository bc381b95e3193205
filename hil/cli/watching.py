"""A drive in the terminal: live progress, then the verdict."""

import io
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TextIO, cast

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.text import Text

from hil.judging.report.headline import closest, deadlines_count, reasons, remarks, source
from hil.judging.report.resting import resting_place_of
from hil.judging.report.words import describe, quantity, verdict_word
from hil.run.drive import Drive, Result
from hil.run.processes.crew import Crew
from hil.run.request import Request
from rigs.world.scenario import KMH

EXIT_STATUS = {"pass": 0, "fail": 1, "error": 2}

_COLOURS = {"pass": "bold green", "fail": "bold red", "error": "bold magenta"}
_LOG_EVERY_S = 5.0  # where the output is no terminal


class _Output(io.TextIOBase):
    """A standard stream that drops what is written once its terminal or pipe is gone."""

    def __init__(self, stream: TextIO | None) -> None:
        self.gone = False
        self._stream = stream  # None, if it was closed when the program started
        self._was_a_terminal = bool(stream and stream.isatty())  # one that has hung up says that it is none
        self.console = Console(file=cast(TextIO, self), highlight=False, soft_wrap=True, markup=False)

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._stream.encoding if self._stream else "utf-8"

    def isatty(self) -> bool:
        return self._was_a_terminal

    def write(self, text: str) -> int:
        if self._stream:
            try:
                self._stream.write(text)
                self._stream.flush()
            except OSError:
                self.gone = True
                with Path(os.devnull).open("wb") as nowhere:  # or Python's last flush would fail too
                    os.dup2(nowhere.fileno(), self._stream.fileno())
        return len(text)


def watch(request: Request, crew: Crew, begun: Callable[[Drive], None] | None = None) -> Result:
    """Ctrl-C stops the car, and still gives a result. On the real clock, so does losing the terminal."""
    output = _Output(sys.stderr)
    console = output.console
    drive = Drive(request, crew)
    console.print(f"{request.scenario.name} on {request.rig.name}, {request.clock} clock: getting ready")
    try:
        with drive:
            if begun:
                begun(drive)
            for name, channel in drive.job.rig.channels.items():
                console.print(f"{name} is {channel.interface} channel {channel.channel}", style="dim")
            try:
                _follow(drive, output)
            except KeyboardInterrupt:
                console.print(
                    "Interrupted: ending the run" if request.shadow else "Interrupted: stopping the car"
                )
                raise
    except KeyboardInterrupt:
        if not hasattr(drive, "result"):
            raise
    return drive.result


def _follow(drive: Drive, output: _Output) -> None:
    console, start = output.console, drive.job.start_s
    distance = sum(segment.length_m for segment in drive.job.scenario.road.segments) - start
    columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
    logged, told = time.monotonic(), 0
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("", total=distance)
        while drive.running:
            if output.gone and drive.job.clock == "real":  # ssh without a terminal sends no SIGHUP
                raise KeyboardInterrupt
            drive.advance()
            news, told = drive.recorder.events[told:], len(drive.recorder.events)
            for event in news:  # at once, since the driver may have to act
                if event.kind == "stop" and drive.job.clock == "real":
                    console.print(f"Stopping for {event.name}: {event.detail}", style="bold red")
            cycle = drive.recorder.latest
            if not cycle or not cycle.observation:
                continue
            seen = cycle.observation
            status = f"t {seen.t:6.1f} s  {abs(seen.ego.vx) / KMH:3.0f} km/h  {cycle.state}"
            progress.update(task, completed=max(cycle.s - start, 0.0), description=status)
            if not console.is_terminal and time.monotonic() - logged > _LOG_EVERY_S:
                logged = time.monotonic()
                console.print(f"{progress.tasks[0].percentage:3.0f}%  {status}")


def show_result(result: Result) -> None:
    console = _Output(sys.stdout).console
    summary, metrics, timing = result.summary, result.summary.metrics, result.summary.timing
    console.print(
        Text.assemble(
            (verdict_word(summary.verdict, valid=summary.valid), _COLOURS[summary.verdict]),
            f"  {summary.run.scenario}: {summary.outcome}",
        )
    )
    explained = reasons(summary)
    for name, reason in explained.items():
        console.print(f"  {reason}" if name in reason else f"  {reason} ({name})", style="red")
    if stop := result.recording.first("stop"):
        reaction = summary.reaction_time_s
        console.print(
            f"  cause {stop.name}: {stop.detail}; reaction {quantity(reaction and reaction * 1000, 'ms')},"
            f" stopping distance {quantity(summary.stopping_distance_m, 'm')}"
        )
    for line in filter(None, [closest(summary), resting_place_of(result.recording, summary)]):
        console.print(f"  {line}")
    if summary.scored:
        console.print(f"  peak lateral acceleration {quantity(metrics.max_lateral_accel_mps2, 'm/s²')}")
    missed = f"{timing.deadline_misses} of {timing.deadlines} deadlines missed, " * deadlines_count(summary)
    spent = "compute" if timing.ecu_latency_ms is None else "ECU latency"
    console.print(f"  {missed}{spent} {quantity(timing.compute_ms.mean, 'ms')} on average")
    for requirement in summary.requirements:
        if requirement.blocks_pass and requirement.id not in explained and not summary.errors:
            console.print(f"  {requirement.id} {requirement.title}: {describe(requirement)}", style="red")
    warnings, notes = remarks(summary)
    for warning in warnings:
        console.print(f"  warning: {warning}", style="yellow")
    for error in summary.errors:
        console.print(f"  error: {error}", style="magenta")
    if notes:
        console.print(f"  note: {'; '.join(dict.fromkeys(notes.values()))}", style="dim")
    for line in source(summary):
        console.print(f"  {line}", style="dim")
    if result.folder:
        console.print(f"Report: {result.folder.resolve() / 'report.html'}")
