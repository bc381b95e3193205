"""Any CAN log against a timing spec."""

from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from hil.judging.logs.file import LogFile
from hil.judging.logs.ledger import UNREADABLE
from hil.judging.logs.one_pass import LogPass, Progress
from hil.judging.logs.traffic import Traffic
from hil.judging.requirement import Result, verdict
from hil.judging.timing import remarks
from hil.judging.timing.bus import BusTiming, judge_bus
from hil.judging.timing.compliance import Compliance, LogFacts, NotUnderstood
from hil.judging.timing.grain import coarse_steps, too_coarse
from hil.judging.timing.j1939_match import match_j1939
from hil.judging.timing.log_setup import BusSetup
from hil.judging.timing.numbering import count_from_1
from hil.judging.timing.results import unmeasured
from hil.judging.timing.run import excuses, judged_span, stamp_tick
from hil.judging.timing.spec import PRESENCE_ID, Spec

_PACKAGES = ("koopman-hil", "python-can", "cantools")
_MANY_LINES, _LARGE_SHARE = 10, 0.01  # past both, even a failure may come from what was not understood


def judge_log(
    path: Path, spec: Spec, setup: BusSetup, progress: Progress | None = None
) -> tuple[Compliance, Traffic]:
    spec = count_from_1(path, spec, setup)
    log = LogFile(path)
    reading = LogPass(log, setup.guarded, setup.names)
    traffic = reading.run(progress)
    duration, excused = traffic.end - traffic.start, {}
    if run := setup.run:
        offset = run.header.started + next(iter(reading.clocks.values())).offset
        traffic.start, traffic.end = (time + offset for time in judged_span(run))
        traffic.tick, excused = stamp_tick(run.header), excuses(spec, run.header)
    else:
        traffic.coarse = coarse_steps(traffic)
    if not log.shows_error_frames:
        blind = f"this {log.format} log has no place for error frames"
        excused |= {r.id: blind for r in spec.requirements if r.measure == "error_frames"}
    bus = judge_bus(traffic, match_j1939(setup.known, spec, traffic), spec, setup.bitrates, excused)
    results = _results(spec, bus)
    facts = _facts(log, traffic, duration, setup)
    errors, doubts = _faults_of_the_evidence(log, facts, spec, traffic, results)
    if run and not run.complete:
        errors.append("The run's recording is cut off, and the log was judged only as far as that goes.")
    compliance = Compliance(
        verdict="error" if errors else verdict(results),
        spec=spec.name,
        log=facts,
        warnings=[
            *setup.warnings,
            *doubts,
            *remarks.on_reading(facts, log.ledger, reading),
            *remarks.on_messages(reading, setup, bus.messages),
        ],
        errors=errors,
        requirements=results,
        messages=bus.messages,
    )
    return compliance, traffic


def _results(spec: Spec, bus: BusTiming) -> list[Result]:
    idle = all(result.status == "not_measured" for name, result in bus.results.items() if name != PRESENCE_ID)
    results = [
        bus.results.get(requirement.id) or unmeasured(requirement, "a bus log cannot show it", required=False)
        for requirement in spec.requirements
    ]
    if idle and not any(result.required for result in results):  # a pass rests on what the spec asks for
        results = [replace(result, required=True) for result in results]
    return [*results, bus.results[PRESENCE_ID]]


def _facts(log: LogFile, traffic: Traffic, duration: float, setup: BusSetup) -> LogFacts:
    ledger, requests = log.ledger, sum(len(stream.times) for stream in traffic.requests.values())
    skipped = {"error frames": len(traffic.error_times), "remote frames": requests} | ledger.skipped
    return LogFacts(
        file=str(log.path).encode(errors="replace").decode(),
        read_as=log.format,
        recorded=log.recorded.isoformat(timespec="milliseconds") if log.recorded else None,
        judged=datetime.now(UTC).isoformat(timespec="seconds"),
        frames=sum(len(stream.times) for stream in traffic.streams.values()),
        error_frames=len(traffic.error_times),
        duration_s=round(duration, 6),
        skipped={reason: count for reason, count in skipped.items() if count},
        not_understood=NotUnderstood(
            count=ledger.skipped[UNREADABLE], first_place=ledger.first_place, first_text=ledger.first_text
        ),
        versions={package: version(package) for package in _PACKAGES},
        hashes=setup.hashes(log=log.path),
    )


def _faults_of_the_evidence(
    log: LogFile, facts: LogFacts, spec: Spec, traffic: Traffic, results: list[Result]
) -> tuple[list[str], list[str]]:
    """Those that leave no verdict, and those that are only told: a failure that is sure stays one."""
    errors, doubts = [log.ledger.damage] if log.ledger.damage else [], list[str]()
    failed = any(result.status == "fail" for result in results)
    if lost := facts.not_understood.count:
        much = lost > max(_MANY_LINES, _LARGE_SHARE * facts.frames)
        barred = lost > spec.max_not_understood and (much or not failed)
        (errors if barred else doubts).append(
            f"Not understood: {facts.not_understood}."
            f" The spec allows a pass with {spec.max_not_understood:,} (max_not_understood)."
        )
    for channel, step in traffic.coarse.items():
        if any(result.blocks_pass and result.detail.endswith(too_coarse(step)) for result in results):
            (doubts if failed else errors).append(f"No verdict on periods on {channel}: {too_coarse(step)}.")
    return errors, doubts
