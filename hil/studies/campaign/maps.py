"""Pass and fail over the keys that a campaign varies: one at a time, and in pairs."""

from collections.abc import Collection, Sequence
from itertools import combinations, takewhile
from typing import Any, NamedTuple

import numpy as np

from hil.judging.report.charts import HALF_WIDTH, Chart
from hil.judging.report.words import listed
from hil.studies.campaign.case import Row
from hil.studies.campaign.rates import Rate, rate

_BINS = 6
_FEW = 12  # values, each of which gets a row of its own
_MAPS = 6
_MARKS = {  # in the order of drawing, so that the worst lies on top
    "passed": "passed",
    "failed otherwise": "orange",
    "not valid": "blue",
    "error": "grey",
    "left the road": "purple",
    "collision": "red",
}


class Key(NamedTuple):
    name: str
    numbers: list[float] | None  # of each case, if the key is numeric
    bands: dict[str, set[int]]  # the cases of each value, or of each stretch of a range
    continuous: bool


class Grid(NamedTuple):
    """A map of keys with few values, whose cases would hide each other as points."""

    across: Key
    down: Key
    cells: dict[str, list[Rate]]


def shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(shown, value)) or "none"
    if isinstance(value, dict):
        return f"({listed(value)})"
    return f"{value:.8g}" if type(value) is float else str(value) or "none"


def shared_folder(values: Sequence[Any]) -> str:
    """What paths all begin with, up to a slash; a page leaves it out."""
    folders = [shown(value).split("/")[:-1] for value in values]
    levels = takewhile(lambda names: len(set(names)) == 1, zip(*folders, strict=False))
    return "".join(f"{names[0]}/" for names in levels)


def varied_keys(rows: Sequence[Row], from_lists: Collection[str]) -> list[Key]:
    names = rows[0].values if rows else ()
    keys = [_key(name, [row.values[name] for row in rows], drawn=name not in from_lists) for name in names]
    return [key for key in keys if len(key.bands) > 1]


def passed(rows: Sequence[Row], band: set[int]) -> Rate:
    return rate([rows[index].verdict == "pass" for index in band])


def draw_maps(rows: Sequence[Row], keys: list[Key]) -> list[Chart | Grid]:
    """Pairs of the keys that tell most about failure; without a failure, of the first keys."""
    overall = sum(row.verdict == "pass" for row in rows) / max(len(rows), 1)

    def telling(key: Key) -> float:
        """Chi-squared per degree of freedom, but for a factor that all keys share."""
        rates = [passed(rows, band) for band in key.bands.values()]
        return sum(each.of * (each.count / each.of - overall) ** 2 for each in rates) / (len(rates) - 1)

    ranked = sorted(keys, key=telling, reverse=True)
    pairs = sorted(combinations(ranked, 2), key=lambda pair: ranked.index(pair[1]))[:_MAPS]
    if len(keys) == 1 and keys[0].numbers:
        return [_points(rows, keys[0], _key("case", [row.number for row in rows], drawn=False))]
    return [
        _points(rows, a, b)
        if a.numbers and b.numbers and (a.continuous or b.continuous)
        else _grid(rows, a, b)
        for a, b in pairs
    ]


def _key(name: str, values: list[Any], *, drawn: bool) -> Key:
    numeric = all(type(value) in (int, float) for value in values)
    continuous = numeric and len(set(values)) > (1 if drawn and float in map(type, values) else _FEW)
    if continuous:
        edges = np.linspace(min(values), max(values), _BINS + 1)
        decimals = max(1 - int(np.floor(np.log10(edges[1] - edges[0]))), 0)
        places = np.digitize(values, edges[1:-1]).tolist()
        labels = [f"{edges[place]:.{decimals}f} to {edges[place + 1]:.{decimals}f}" for place in places]
    else:
        folder = shared_folder(values)
        labels = [shown(value).removeprefix(folder) for value in values]
    bands: dict[str, set[int]] = {}
    for index in sorted(range(len(values)), key=(values if numeric else labels).__getitem__):
        bands.setdefault(labels[index], set()).add(index)
    return Key(name, values if numeric else None, bands, continuous)


def _points(rows: Sequence[Row], across: Key, up: Key) -> Chart:
    chart, marks = Chart(across.name, up.name, width=HALF_WIDTH, height=300), np.array(list(map(_mark, rows)))
    for mark, colour in _MARKS.items():
        if (chosen := marks == mark).any():
            chart.points(np.array(across.numbers)[chosen], np.array(up.numbers)[chosen], mark, colour)
    return chart


def _grid(rows: Sequence[Row], *keys: Key) -> Grid:
    across, down = sorted(keys, key=lambda key: len(key.bands))
    cells = {
        label: [passed(rows, band & other) for other in across.bands.values()]
        for label, band in down.bands.items()
    }
    return Grid(across, down, cells)


def _mark(row: Row) -> str:
    if row.harmed:
        return "collision" if row.collided else "left the road"
    failure = "failed otherwise" if row.valid else "not valid"
    return {"pass": "passed", "fail": failure, "error": "error"}[row.verdict]
