"""report.html for a run."""

from collections import Counter
from datetime import UTC, datetime
from typing import NamedTuple

from hil.judging.record.recording import Recording
from hil.judging.report import run_charts
from hil.judging.report.baseline import Comparison
from hil.judging.report.charts import Chart
from hil.judging.report.failing_messages import failing_messages
from hil.judging.report.headline import (
    NOT_A_RATING,
    closest,
    compute_title,
    deadlines_count,
    reasons,
    remarks,
    sentence,
)
from hil.judging.report.metrics import METRICS
from hil.judging.report.page import render
from hil.judging.report.resting import resting_place
from hil.judging.report.top_view import TopView, top_view
from hil.judging.report.words import failures, figure, give_or_take, listed, quantity, verdict_word
from hil.judging.requirement import Result
from hil.judging.scoring.clearance import meetings
from hil.judging.scoring.courses import courses_of
from hil.judging.scoring.summary import Summary, scenario_of
from hil.judging.scoring.track import scored_track
from hil.judging.timing.loop import stage_samples
from hil.judging.timing.misses import deadlines, miss_statement
from hil.judging.timing.results import Spread
from planner.controller import Vehicle
from rigs.world.scenario import KMH, Scenario

_MAX_EVENTS = 100
_KINDS = {"pedestrian": "pedestrian", "bicycle": "bicycle", "motorcycle": "bicycle", "object": "object"}
_ROUTINE = ("notice", "limit", "ecu")  # the first to be left out of a long list
_SCORED = {
    "truth": "the simulator's ground truth",
    "ins": "the INS pose",
    None: "nothing: the drive was not scored",
}


class _Drive(NamedTuple):
    """The parts of the page that need the car's poses."""

    view: TopView
    kinds: set[str]  # of road users, for the legend
    resting_place: str
    path: Chart
    responses: list[tuple[str, Chart]]


def run_page(recording: Recording, summary: Summary, baseline: Comparison | None = None) -> str:
    scenario, zero, run = scenario_of(recording), summary.scenario_zero_s, summary.run
    stages, slots = stage_samples(recording), deadlines(recording)
    events = [event for event in recording.events if event.kind not in ("memory", "scheduling", "adaptation")]
    shown = sorted(events, key=lambda event: event.kind in _ROUTINE)[:_MAX_EVENTS]
    noticed = Counter(event.name for event in events if event.kind == "notice")
    own_verdict = verdict_word(summary.verdict, valid=summary.valid)
    warnings, notes = remarks(summary)
    problems = [f"Not met: {line}" for line in failures(summary.requirements)]
    if baseline and baseline.regressions:
        problems.append(
            f"Worse than the baseline: {'; '.join(change.name for change in baseline.regressions)}."
        )
    drive = _drive(recording, summary, scenario)
    cycle_times = run_charts.cycle_times(recording, stages, slots, zero, compute_title(summary))
    view = drive.view if drive else None
    values = summary.metrics.model_dump(exclude_none=True)
    measured = [(metric, values[name]) for name, metric in METRICS.items() if name in values]
    return render(
        "run.html",
        summary=summary,
        verdict=summary.failed_test.result if summary.failed_test else summary.verdict,
        word=own_verdict if summary.verdict == "fail" and not (summary.valid or summary.failed_test) else "",
        own_verdict=own_verdict,
        reasons=[sentence(text) for text in reasons(summary).values()],
        description=scenario.description,
        closest=(near := closest(summary)) and sentence(near),
        not_a_rating=NOT_A_RATING,
        chips=[
            "Physical rig" if run.physical else "Simulated rig",
            f"{run.clock.capitalize()} clock",
            f"Controller: {run.controller}",
            f"Timing spec: {run.spec}",
            *(f"Fault: {fault}" for fault in run.faults),
            _date(run.started),
        ],
        failures=problems,
        notes=notes,
        simulated=[result for result in summary.requirements if _met_in_simulated_time(result)],
        warnings=warnings + ([f"Noticed: {listed(noticed)}."] if noticed else []),
        tiles=_tiles(summary),
        baseline=baseline,
        failing=failing_messages(summary.messages, zero),
        misses=miss_statement(slots, run.clock == "real") if slots and deadlines_count(summary) else "",
        histograms=run_charts.histograms(stages, compute_title(summary)),
        cycle_times=run_charts.in_time(cycle_times, recording, summary, view),
        stages=_stages(summary, recording.header.period_s),
        events=sorted(shown, key=lambda event: event.time),
        events_left_out=len(events) - len(shown),
        metrics=[(metric, value) for metric, value in measured if not metric.subscript],
        indices=[(metric, value) for metric, value in measured if metric.subscript],
        facts=_facts(recording, summary),
        drive=drive,
        view=view,
    )


def _drive(recording: Recording, summary: Summary, scenario: Scenario) -> _Drive | None:
    road, zero = scenario.road.build(), summary.scenario_zero_s
    track = scored_track(recording, road)
    if track is None:
        return None
    courses = courses_of(recording, scenario, road, track)
    met = meetings(track, courses, road, Vehicle(**recording.header.vehicle))
    view = top_view(recording, summary, scenario, road, track, courses)
    charts = run_charts.responses(recording, track, zero)
    charts[2:2] = run_charts.closeness(track, met, view.times, zero)
    return _Drive(
        view=view,
        kinds={_KINDS.get(course.kind, "vehicle") for course in courses},
        resting_place=sentence(resting_place(recording, summary, road, track, courses))
        if summary.scored
        else "",
        path=run_charts.path_along_road(track, road, met, view),
        responses=[
            (caption, run_charts.in_time(chart, recording, summary, view)) for caption, chart in charts
        ],
    )


def _met_in_simulated_time(result: Result) -> bool:
    """The timing judge says so at the end of the detail."""
    return result.status == "pass" and result.detail.endswith("in simulated time")


def _tiles(summary: Summary) -> list[tuple[str, str]]:
    timing, metrics = summary.timing, summary.metrics
    tiles = [("Outcome", summary.outcome.replace("_", " "))]
    if summary.cause:
        reaction = None if summary.reaction_time_s is None else round(summary.reaction_time_s * 1e3, 1)
        tiles += [
            ("Cause", summary.cause.replace("_", " ")),
            ("Reaction time", quantity(reaction, "ms")),
            ("Stopping distance", quantity(summary.stopping_distance_m, "m")),
        ]
    if contact := summary.contact:
        tiles += [
            ("Speed at impact", quantity(contact.speed_mps / KMH, "km/h")),
            ("Relative speed", quantity(contact.relative_speed_mps / KMH, "km/h")),
        ]
        if contact.side in ("front", "rear"):
            tiles.append(("Overlap", f"{contact.overlap_percent:.0f}% of the {contact.side}"))
    elif summary.scored and not summary.cause:
        tiles += [
            ("Least gap", give_or_take(metrics.min_gap_m, metrics.gap_uncertainty_m)),
            ("Least time to collision", quantity(metrics.min_ttc_s, "s")),
            ("Peak lateral acceleration", quantity(metrics.max_lateral_accel_mps2, "m/s²")),
        ]
    tiles.append((f"{compute_title(summary)}, p99", quantity(timing.compute_ms.p99, "ms")))
    if deadlines_count(summary):
        tiles.append(("Deadlines missed", f"{timing.deadline_misses:,} of {timing.deadlines:,}"))
    return tiles


def _stages(summary: Summary, period_s: float) -> list[tuple[str, Spread, float | None]]:
    timing = summary.timing
    within_a_period = {
        "Wake-up lateness": timing.wake_late_ms,
        "Hand-over to the planner and back": timing.handover_ms,
        compute_title(summary): timing.compute_ms,
        "The gateway's own time": timing.harness_ms,
    }
    return [
        ("Sensor age", timing.sensor_age_ms, None),
        *((name, s, min((s.mean or 0.0) / 1e3 / period_s, 1.0)) for name, s in within_a_period.items()),
        ("Sensor to command, in all", timing.latency_ms, None),
    ]


def _facts(recording: Recording, summary: Summary) -> list[tuple[str, object]]:
    header, run = recording.header, summary.run
    memory = {
        name: f"{figure(first)} to {figure(last)} MB" for name, (first, last) in summary.memory_mb.items()
    }
    wire = []
    if ecu := header.ecu:
        held = f"a cycle holds the bus for at most {ecu.wire_time_s * 1e3:.1f} ms"
        wire = [("ECU's channel", f"room for {ecu.most_users} road users; {held}")]
    return [
        ("Started", _date(run.started)),
        ("Rig", f"{run.rig}, {'physical' if run.physical else 'simulated'}; vehicle profile {run.profile}"),
        (
            "Clock",
            f"{run.clock}; period {header.period_s * 1e3:g} ms, deadline {header.deadline_s * 1e3:g} ms",
        ),
        ("Scored on", _SCORED[summary.scored]),
        ("Controller", run.controller + (f"; model {header.model}" if header.model else "")),
        ("Parameters", listed(header.parameters) or "the controller's own"),
        *wire,
        ("Seed", run.seed),
        ("Scheduling", listed(run.scheduling) or "not recorded"),
        ("Memory, first to last", listed(memory) or "not recorded"),
        ("Versions", listed(run.versions)),
        ("Commit", run.commit or "not known"),
    ]


def _date(unix_time: float) -> str:
    return f"{datetime.fromtimestamp(unix_time, UTC):%Y-%m-%d %H:%M:%S} UTC"
