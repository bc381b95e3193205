"""The reports in a signal test's folder."""

from pathlib import Path

import numpy as np

from hil.judging.record.signal_test import Check, SignalRecording, read_signal_test
from hil.judging.report.charts import Chart
from hil.judging.report.failing_messages import failing_messages
from hil.judging.report.junit import junit_xml
from hil.judging.report.owning_test import save_verdict_files
from hil.judging.report.page import render, save
from hil.judging.report.words import failures, listed, quantity, verdict_word
from hil.judging.requirement import FailedTest, verdict
from hil.judging.scoring.signal_test import EXPECT_PREFIX, SignalSummary, judge_signal_test
from hil.judging.timing.compliance import Compliance
from planner.controller import Array

_MAX_CHARTS = 20
_MAX_STEPS = 300
_STEPS = {
    "set": "Set",
    "send": "Sent",
    "fault": "Fault begins",
    "fault_end": "Fault ends",
    "replay": "Replay begins",
    "replay_end": "Replay ends",
}


def rebuild_signal_reports(folder: Path) -> SignalSummary:
    recording = read_signal_test(folder)
    write_signal_reports(folder, recording, summary := judge_signal_test(recording))
    return summary


def write_signal_reports(folder: Path, recording: SignalRecording, summary: SignalSummary) -> None:
    """summary.json, timing.json, junit.xml and report.html."""
    on_timing = [result for result in summary.requirements if not result.id.startswith(EXPECT_PREFIX)]
    compliance = Compliance(
        verdict="error" if summary.errors else verdict(on_timing),
        spec=summary.spec,
        errors=summary.errors,
        requirements=on_timing,
        messages=summary.messages,
    )
    properties = summary.model_dump(include={"rig", "spec", "outcome"}) | {"commit": recording.header.commit}

    def verdict_files(failed_test: FailedTest | None) -> dict[str, str]:
        told = summary.model_copy(update={"failed_test": failed_test})
        return {
            "summary.json": told.model_dump_json(indent=2) + "\n",
            "junit.xml": junit_xml(
                told.test, told.verdict, told.requirements, told.errors, properties, failed_test
            ),
            "report.html": _page(recording, told),
        }

    save_verdict_files(folder, verdict_files)
    save(folder / "timing.json", compliance.model_dump_json(indent=2) + "\n")


def _page(recording: SignalRecording, summary: SignalSummary) -> str:
    header, checks = recording.header, recording.checks
    sent = sum(frame.sent for frame in recording.frames)
    drawn = sorted((each for each in enumerate(checks, 1) if each[1].signal), key=lambda each: each[1].passed)
    steps = [(e.time, _STEPS[e.kind], f"{e.name} {e.detail}") for e in recording.events if e.kind in _STEPS]
    steps += [
        (check.time, "Expected" if check.passed else "Expected in vain", check.title) for check in checks
    ]
    seen = {(row.id, row.extended) for row in summary.messages}
    return render(
        "signal_test.html",
        summary=summary,
        own_verdict=verdict_word(summary.verdict, valid=summary.valid),
        header=header,
        failing=failing_messages(summary.messages),
        failures=failures(summary.requirements),
        tiles=[
            ("Expectations met", f"{sum(check.passed for check in checks)} of {len(checks)}"),
            ("Duration", quantity(summary.duration_s, "s")),
            ("Frames sent", f"{sent:,}"),
            ("Frames heard", f"{len(recording.frames) - sent:,}"),
        ],
        charts=[
            (f"{EXPECT_PREFIX}{number}: {check.title}", check.names, _chart(check, recording))
            for number, check in drawn[:_MAX_CHARTS]
        ],
        steps=sorted(steps)[:_MAX_STEPS],
        more_steps=max(len(steps) - _MAX_STEPS, 0),
        facts=[
            ("Database", header.dbc),
            ("Simulated", ", ".join(header.simulate) or "nothing"),
            ("Channel", f"{header.channel}: {header.wiring['interface']} {header.wiring['channel']}"),
            *(("Sender", event.detail) for event in recording.events if event.kind == "scheduling"),
            *(
                (m.name, f"counter: {m.counter or 'none'}; checksum: {m.checksum or 'none'}")
                for m in header.messages
                if (m.counter or m.checksum) and (m.frame_id, m.extended) in seen
            ),
            ("Versions", listed(header.versions)),
            ("Commit", header.commit or "unknown"),
        ],
    )


def _chart(check: Check, recording: SignalRecording) -> Chart:
    def after_the_call(times: tuple[float, ...]) -> Array:
        return np.array([(time - check.time) * 1e3 for time in times])

    chart = Chart("After the call (ms)", f"{check.signal} ({check.unit})" if check.unit else check.signal)
    times = after_the_call(check.times)
    chart.line(np.repeat(times, 2)[1:], np.repeat(check.values, 2)[:-1], colour="blue")
    chart.points(times, check.values, "frames", "blue")
    if check.bad_times:
        level = np.full(len(check.bad_times), min(check.values, default=check.target or 0.0))
        chart.points(after_the_call(check.bad_times), level, "frames that do not count", "red")
    if check.target is not None:
        span = after_the_call((check.time, check.until))
        chart.line(span, [check.target] * 2, "expected", "green", dashed=True)
    chart.mark(0, "call").mark((check.until - check.time) * 1e3, "end")
    first = min([check.time, *check.times[:1]])
    last = check.until if check.took is None else check.time + check.took
    near = [e for e in recording.events if e.kind in _STEPS and first <= e.time <= last]
    for event in near[-2:]:
        chart.mark((event.time - check.time) * 1e3, f"{event.name} {event.detail}")
    return chart
