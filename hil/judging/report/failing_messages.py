"""The section on messages that fail, for any page: see `templates/failing_messages.html`."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hil.judging.logs.traffic import Key
from hil.judging.report.charts import HALF_WIDTH, Chart
from hil.judging.timing.message import MessageTiming
from hil.judging.timing.spec import PRESENCE_ID
from hil.judging.timing.violations import COLUMNS
from planner.controller import Array

_MAX_CHARTS = 200
_HEIGHT = 170
_COLOURS = ("red", "orange", "purple", "teal", "grey")


class FailingMessage(NamedTuple):
    label: str
    row: MessageTiming
    chart: Chart | None


def failing_messages(rows: Iterable[MessageTiming], zero: float = 0.0) -> list[FailingMessage]:
    """Most violations first, and last those that never appear. Charts show times less `zero`."""
    failing = sorted((row for row in rows if row.violations), key=lambda r: (not r.count, -r.violation_count))
    return [
        FailingMessage(_label(row), row, _chart(row, zero) if place < _MAX_CHARTS else None)
        for place, row in enumerate(failing)
    ]


def _label(row: MessageTiming) -> str:
    frame_id = "" if row.id is None else Key(row.channel, row.id, row.extended).hex_id
    return " ".join(filter(None, [row.channel, frame_id, row.name]))


def _chart(row: MessageTiming, zero: float) -> Chart | None:
    """Each interval stands where it begins. None for a row that was read back from a file."""
    arrivals = row.arrivals
    if arrivals.span is None:
        return None
    (start, end), times = arrivals.span, arrivals.times
    chart = Chart("Time (s)", "Interval (ms)", width=HALF_WIDTH, height=_HEIGHT).limit(0)
    begins, shortest, longest = _intervals(times, start, end)
    chart.line(
        np.array([start, end]) - zero, [row.expected_period_ms or np.nan] * 2, colour="grey", dashed=True
    )
    chart.line(np.repeat(begins, 2) - zero, np.column_stack([shortest, longest]).ravel(), "interval", "blue")
    first = times[0] if times.size else end
    top = max(longest.max(initial=0.0), 2 * (row.expected_period_ms or 0.5))
    for number, (requirement, marks) in enumerate(arrivals.marks.items()):
        colour = _COLOURS[number % len(_COLOURS)]
        if requirement == PRESENCE_ID:
            for mark in marks:
                until = first if mark < first else end
                chart.shape(np.repeat([mark, until], 2) - zero, [0, top, top, 0], "missing", colour)
        else:
            column = np.maximum(np.searchsorted(begins, marks, side="right") - 1, 0)
            chart.points(marks - zero, longest[column] if begins.size else 0 * marks, requirement, colour)
    if arrivals.gap_limit_ms:
        chart.limit(arrivals.gap_limit_ms, f"limit {arrivals.gap_limit_ms:g} ms")
    return chart


def _intervals(times: Array, start: float, end: float) -> tuple[Array, Array, Array]:
    """Of the intervals that begin in each column: the first's start, and the shortest and longest in ms."""
    if times.size < 2:
        return np.empty(0), np.empty(0), np.empty(0)
    firsts = np.unique(np.searchsorted(times, np.linspace(start, end, COLUMNS, endpoint=False)))
    firsts, intervals = firsts[firsts < times.size - 1], np.diff(times)
    shortest, longest = (extreme.reduceat(intervals, firsts) * 1e3 for extreme in (np.minimum, np.maximum))
    return times[firsts], shortest, longest
