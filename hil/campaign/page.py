"""The campaign's page: the rates, maps of pass and fail, and the worst cases."""

from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hil.campaign.file import Campaign
from hil.campaign.summary import CampaignSummary, Rate, Row, percent, rate, worst_first
from hil.report.charts import HALF_WIDTH, Chart
from hil.report.page import render, save
from hil.report.words import failures, figure

_BINS = 6
_MAPS = 10
_LISTED_FAILURES = 200
_NEAR_MISSES = 10
_MARKS = {  # in the order of drawing, so that the worst lies on top
    "passed": "green",
    "failed otherwise": "orange",
    "error": "grey",
    "left the road": "purple",
    "collision": "red",
}


class Band(NamedTuple):
    label: str
    passed: Rate


def write_reports(folder: Path, campaign: Campaign, summary: CampaignSummary) -> None:
    rows, worst = summary.cases, worst_first(summary.cases)
    varied = [key for key in (rows[0].values if rows else ()) if len({str(r.values[key]) for r in rows}) > 1]
    numeric = [key for key in varied if all(type(row.values[key]) in (int, float) for row in rows)]
    page = render(
        "campaign.html",
        campaign=campaign,
        summary=summary,
        failures=failures(summary.requirements),
        percent=percent,
        shown=shown,
        passages=[
            (passage, rate([row.verdict == "pass" for row in rows if row.passage == passage]))
            for passage in ("passable", "tight", "blocked")
        ],
        bands={key: _bands(rows, key, key in numeric) for key in varied},
        maps=_maps(rows, numeric),
        failed=[row for row in worst if row.verdict != "pass"][:_LISTED_FAILURES],
        near_misses=[row for row in worst if row.verdict == "pass"][:_NEAR_MISSES],
    )
    save(folder / "summary.json", summary.model_dump_json(indent=1) + "\n")
    save(folder / "report.html", page)


def shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(shown, value)) or "none"
    return figure(value, 4) if type(value) is float else str(value)


def _bands(rows: list[Row], key: str, numeric: bool) -> list[Band]:
    """The pass rate for each value, or for each stretch of a range."""
    values = [row.values[key] for row in rows]
    if numeric and len(set(values)) > 2 * _BINS:
        edges = np.linspace(min(values), max(values), _BINS + 1)
        places = np.digitize(values, edges[1:-1]).tolist()
        labels = [f"{figure(edges[place])} to {figure(edges[place + 1])}" for place in places]
    else:
        labels = list(map(shown, values))
    groups: dict[str, list[bool]] = {}
    for index in sorted(range(len(rows)), key=lambda index: values[index] if numeric else labels[index]):
        groups.setdefault(labels[index], []).append(rows[index].verdict == "pass")
    return [Band(label, rate(hits)) for label, hits in groups.items()]


def _maps(rows: list[Row], keys: list[str]) -> list[Chart]:
    """Pairs of the keys that go most with failure. Keys with few values come last: their points overlap."""
    failed = np.array([row.verdict != "pass" for row in rows], dtype=float)
    columns = {key: np.array([row.values[key] for row in rows], dtype=float) for key in keys}

    def telling(key: str) -> float:
        column = columns[key]
        return abs(float(np.mean((column - column.mean()) * failed) / column.std())) + (
            len(set(column)) > 2 * _BINS
        )

    pairs = sorted(combinations(keys, 2), key=lambda pair: -sum(map(telling, pair)))[:_MAPS]
    if len(keys) == 1:
        columns["case"], pairs = np.array([row.number for row in rows], dtype=float), [(keys[0], "case")]
    marks = np.array([_mark(row) for row in rows])
    charts = []
    for across, up in pairs:
        chart = Chart(across, up, width=HALF_WIDTH, height=300)
        for mark, colour in _MARKS.items():
            if (chosen := marks == mark).any():
                chart.points(columns[across][chosen], columns[up][chosen], mark, colour)
        charts.append(chart)
    return charts


def _mark(row: Row) -> str:
    if row.collided or row.left_the_road:
        return "collision" if row.collided else "left the road"
    return {"pass": "passed", "fail": "failed otherwise", "error": "error"}[row.verdict]
