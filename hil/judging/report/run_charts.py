"""The charts on a run's page. Times are shown less `zero`, as scenario time."""

import math
from collections.abc import Sequence

import numpy as np

from hil.judging.record.recording import Recording
from hil.judging.record.road_lines import stations
from hil.judging.report.charts import HALF_WIDTH, Chart
from hil.judging.report.top_view import TopView
from hil.judging.scoring.boxes import gaps, times_to_collision
from hil.judging.scoring.clearance import TTC_HORIZON_S, Meeting
from hil.judging.scoring.summary import Summary
from hil.judging.scoring.track import Track
from hil.judging.timing.loop import Samples
from hil.judging.timing.misses import BLAMES, Deadline
from planner.controller import Array
from planner.road import Road

TIME = "Scenario time (s)"
_BINS = 60
_MAX_SHAPES, _MAX_SAMPLES = 200, 2000
_AHEAD_M, _WIDEST_GAP_M = 30.0, 100.0
_ADAPTED = {
    "steering_gain": ("The steering gain that the controller has learnt", "Times the model's"),
    "delay_s": ("The delay that the controller has learnt", "Delay (s)"),
    "grip_mps2": ("The most grip that the controller counts on", "Grip (m/s²)"),
    "rear_slip": ("The rear tyres' slip that the controller has learnt", "Times the usual"),
}
_BLAME_COLOURS = {"controller": "red", "computer": "purple", "sensor": "teal"}


def _histogram(values: Array, label: str) -> Chart:
    """Counts on a log scale, so that a single slow sample shows."""
    chart = Chart(label, "Cycles (log scale)", width=HALF_WIDTH, log_y=True)
    if values.size:
        counts, edges = np.histogram(values, _BINS, (min(values.min(), 0.0), max(values.max() * 1.02, 1e-6)))
        chart.bars(edges, counts).mark(float(np.percentile(values, 99)), "p99")
    return chart


def histograms(stages: dict[str, Samples], title: str) -> list[tuple[str, Chart]]:
    latency, compute = stages["latency"][0] * 1e3, stages["compute"][0] * 1e3
    harness = stages["harness"][0] * 1e3
    if latency.size:
        other = "Sensor-to-command latency", _histogram(latency, "Latency (ms)")
    else:
        other = "The gateway's own time", _histogram(harness, "Time (ms)")
    return [other, (title, _histogram(compute, f"{title} (ms)"))]


def cycle_times(
    recording: Recording, stages: dict[str, Samples], slots: list[Deadline], zero: float, title: str
) -> Chart:
    header = recording.header
    deadline = header.deadline_s * 1e3
    chart = Chart(TIME, "Time (ms, log scale)", log_y=True).limit(deadline, f"deadline, {deadline:g} ms")
    asked = [cycle for cycle in recording.cycles if cycle.asked]
    times = np.array([cycle.time for cycle in asked])
    if header.clock == "real" and not header.shadow:
        sent = np.array([cycle.sent for cycle in asked], dtype=float)
        chart.line(times - zero, sent * 1e3, "slot due to commands sent", "orange")
    computes = np.full(times.size, np.nan)
    computes[np.isin(times, stages["compute"][1])] = stages["compute"][0]
    chart.line(times - zero, computes * 1e3, title, "blue")
    for blame in BLAMES:
        if missed := [slot.time - zero for slot in slots if slot.blame == blame]:
            chart.points(missed, [deadline] * len(missed), f"missed: {blame}", _BLAME_COLOURS[blame])
    return chart


def path_along_road(track: Track, road: Road, met: Sequence[Meeting], view: TopView) -> Chart:
    places = np.interp(view.times, track.time, track.s)
    chart = Chart("Distance along the path (m)", "Offset, left is positive (m)").follows("s", places)
    if view.data["contact"]:
        chart.mark(float(places[view.first]), "contact", alarm=True)
    ends, half = (
        [min(track.s.min(), 0.0), max(track.s.max(), min(track.s.max() + _AHEAD_M, road.length))],
        road.lane_width / 2,
    )
    s = stations(road, *ends)
    for edge in road.edges_along(s):
        chart.line(s, edge, "edges", "grey")
    for side in (half, -half):
        chart.line(ends, [side, side], "lane", "grey", dashed=True)
    for course, times, car, other in met[:_MAX_SHAPES]:
        at = int(np.abs(other.centre - car.centre).argmin())
        ours = float(np.interp(times[at], track.time, track.s))
        along, offset = course.place(times[at], road, ours)
        right, left = road.edges(along)
        # One that only ever drove ahead would look as if the car had gone through it.
        reach = car.radius + other.radius + _AHEAD_M * (not other.velocity[at])
        if abs(along - ours) <= reach and right - other.radius < offset < left + other.radius:
            turned = np.exp(-1j * road.pose(along)[2])
            outline = (course.at(times[at : at + 1]).outline()[0] - other.centre[at]) * turned
            chart.shape(along + outline.real, offset + outline.imag, "road users")
    return chart.line(track.s, track.offset, "the car's centre", "blue")


def closeness(track: Track, met: Sequence[Meeting], shown: Array, zero: float) -> list[tuple[str, Chart]]:
    """Of whichever road user has the least. Sampled also at `shown`, and where each is nearest."""
    nearest = [each.time[np.abs(each.other.centre - each.car.centre).argmin()] for each in met]
    times = np.unique([*track.time[:: math.ceil(track.time.size / _MAX_SAMPLES)], *shown, *nearest])
    gap, ttc = np.full((2, times.size), np.inf)
    for _, moments, *bodies in met:
        there = np.flatnonzero((times >= moments[0]) & (times <= moments[-1]))
        car, other = (body.between(moments, times[there]) for body in bodies)
        ttc[there] = np.minimum(ttc[there], times_to_collision(car, other))
        there = there[np.abs(other.centre - car.centre) - car.radius - other.radius < gap[there]]
        gap[there] = np.minimum(gap[there], gaps(*(body.between(moments, times[there]) for body in bodies)))

    charts = []
    for caption, label, values, most in [
        ("Gap to the nearest road user", "Gap (m)", gap, _WIDEST_GAP_M),
        (f"Time to collision, up to {TTC_HORIZON_S:g} s", "Time to collision (s)", ttc, TTC_HORIZON_S),
    ]:
        if (near := values <= most).any():
            chart = Chart(TIME, label, width=HALF_WIDTH, height=200).limit(0.0)
            charts.append((caption, chart.line(times - zero, np.where(near, values, np.nan))))
    return charts


def responses(recording: Recording, track: Track, zero: float) -> list[tuple[str, Chart]]:
    cycles, t = recording.cycles, track.time - zero
    times = np.array([cycle.time for cycle in cycles]) - zero
    steer, accel, target = (
        np.array(
            [
                (
                    cycle.steer if cycle.enabled else None,
                    cycle.accel if cycle.enabled else None,
                    cycle.observation.target_speed if cycle.observation else None,
                )
                for cycle in cycles
            ],
            dtype=float,
        )
        .reshape(-1, 3)
        .T
    )

    def pair(label: str, wanted: Array, actual: Array, name: str = "command") -> Chart:
        chart = Chart(TIME, label, width=HALF_WIDTH, height=200)
        return chart.line(times, wanted, name, "orange").line(t, actual, "response", "blue")

    lateral = Chart(TIME, "Acceleration (m/s²)", width=HALF_WIDTH, height=200).line(t, track.lateral_accel)
    charts = {
        "Speed": pair("Speed (km/h)", target * 3.6, track.speed * 3.6, "target"),
        "Acceleration": pair("Acceleration (m/s²)", accel, track.accel),
        "Steering": pair("Front-wheel angle (°)", np.degrees(steer), np.degrees(track.steer)),
        "Lateral acceleration": lateral,
    }
    for name, (caption, label) in _ADAPTED.items():
        noted = [(e.time - zero, float(e.detail)) for e in recording.events if e[1:3] == ("adaptation", name)]
        if len(noted) > 1:
            since, values = np.array(noted).T
            steps = np.append(since, t[-1]).repeat(2)[1:-1], values.repeat(2)
            charts[caption] = Chart(TIME, label, width=HALF_WIDTH, height=200).line(*steps)
    return list(charts.items())


def in_time(chart: Chart, recording: Recording, summary: Summary, view: TopView | None) -> Chart:
    """Mark the run's events in a chart over scenario time, and tie it to the top view."""
    zero = summary.scenario_zero_s
    if summary.contact:
        chart.mark(summary.contact.t, "contact", alarm=True)
    if fault := recording.first("fault"):
        chart.mark(fault.time - zero, fault.name)
    if braking := recording.first("braking"):
        chart.mark(braking.time - zero, "braking")
    if over := recording.first("story_end"):
        chart.mark(over.time - zero, "story ends")
    return chart.follows("t", view.times - zero) if view else chart
