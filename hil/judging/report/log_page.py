"""The reports on a CAN log."""

from datetime import datetime
from pathlib import Path

import numpy as np

from hil.judging.logs.traffic import Key, Traffic
from hil.judging.report.charts import HALF_WIDTH, Chart
from hil.judging.report.failing_messages import failing_messages
from hil.judging.report.junit import junit_xml
from hil.judging.report.page import render, save
from hil.judging.report.words import failures, listed, quantity
from hil.judging.timing.compliance import Compliance, LogFacts

_BINS = 120
_MAX_PERIODS = 6.0  # longer intervals fall in the histogram's last bin
_BATCH = 2**20


def write_log_reports(folder: Path, compliance: Compliance, traffic: Traffic) -> None:
    """timing.json, junit.xml and report.html."""
    log = compliance.log
    assert log is not None
    name, rows = Path(log.file).name, compliance.messages
    properties = {"spec": compliance.spec, "recorded": log.recorded, "judged": log.judged}
    junit = junit_xml(name, compliance.verdict, compliance.requirements, compliance.errors, properties)
    recorded, judged = _dates(log)
    page = render(
        "log.html",
        name=name,
        compliance=compliance,
        log=log,
        dates=[f"Recorded: {recorded}", f"Judged: {judged}"],
        failures=failures(compliance.requirements),
        failing=failing_messages(rows),
        tiles=[
            ("Frames", f"{log.frames:,}"),
            ("Duration", quantity(log.duration_s, "s")),
            ("Channels", len({key.channel for key in traffic.streams})),
            ("Messages", len(rows)),
            ("Messages that fail", sum(row.verdict == "fail" for row in rows)),
            ("Error frames", f"{log.error_frames:,}"),
        ],
        charts=_charts(compliance, traffic),
        facts=[
            ("Log", log.file),
            ("Read as", log.read_as),
            ("Recorded", recorded),
            ("Judged", judged),
            ("Skipped", listed(log.skipped) or "nothing"),
            ("Not understood", str(log.not_understood)),
            ("Versions", listed(log.versions)),
        ],
    )
    save(folder / "timing.json", compliance.model_dump_json(indent=2) + "\n")
    save(folder / "junit.xml", junit)
    save(folder / "report.html", page)


def _dates(log: LogFacts) -> tuple[str, str]:
    def in_words(text: str) -> str:
        date = datetime.fromisoformat(text)
        return f"{date:%Y-%m-%d %H:%M:%S}" + (" UTC" if date.tzinfo else ", the logger's local time")

    recorded = in_words(log.recorded) if log.recorded else f"this {log.read_as} log does not tell when"
    return recorded, in_words(log.judged) if log.judged else "not known"


def _charts(compliance: Compliance, traffic: Traffic) -> list[tuple[str, Chart]]:
    spread, frames = np.zeros(_BINS), dict[str, np.ndarray]()
    span = traffic.start, max(traffic.end, traffic.start + 1e-3)
    for row in compliance.messages:
        if row.id is None or not row.count:
            continue
        times = traffic.streams[Key(row.channel, row.id, row.extended)].between(*span)
        frames[row.channel] = frames.get(row.channel, 0) + np.histogram(times, _BINS, span)[0]
        for first in range(0, times.size if row.expected_period_ms else 0, _BATCH):
            periods = np.diff(times[first : first + _BATCH + 1]) * 1e3 / (row.expected_period_ms or 1)
            spread += np.histogram(np.minimum(periods, _MAX_PERIODS), _BINS, (0, _MAX_PERIODS))[0]
    intervals = Chart(
        f"Interval, in periods (the last bin: {_MAX_PERIODS:g} or more)",
        "Frames (log scale)",
        width=HALF_WIDTH,
        log_y=True,
    )
    intervals.bars(np.linspace(0, _MAX_PERIODS, _BINS + 1), spread).mark(1, "on time")
    rates, edges = (
        Chart("Time (s)", "Frames a second", width=HALF_WIDTH).limit(0),
        np.linspace(*span, _BINS + 1),
    )
    for channel, counts in frames.items():
        rates.line((edges[1:] + edges[:-1]) / 2, counts / np.diff(edges), channel)
    return [("Intervals of the cyclic messages", intervals), ("Traffic", rates)]
