"""Charts as inline SVG. Build one by chaining, and put it in a template as `{{ chart }}`:

    Chart("Time (s)", "Offset (m)").line(t, offset, "measured").limit(1.75, "lane edge")

Colours are the style sheet's: blue, orange, teal, purple, grey, red (failed) and green (passed).
"""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple, Self

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike

from hil.judging.report.axis import Axis
from hil.judging.report.words import NOTHING
from planner.controller import Array

FULL_WIDTH, HALF_WIDTH = 1000, 490
COLOURS = ("blue", "orange", "teal", "purple", "grey")
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 12, 10, 38
_LABEL_ROWS, _ROW_HEIGHT, _LETTER_WIDTH = 4, 13, 7
_UNIT = re.compile(r"\(([^,)]+)[^)]*\)$")  # in an axis's label, as in "Time (ms, log scale)"

Kind = Literal["line", "dashed", "points", "bars", "shape"]


class _Item(NamedTuple):
    kind: Kind
    x: Array
    y: Array
    name: str
    colour: str


class _Mark(NamedTuple):
    x: float
    label: str
    alarm: bool


class Chart:
    def __init__(
        self, x_label: str, y_label: str, *, width: int = FULL_WIDTH, height: int = 230, log_y: bool = False
    ) -> None:
        self._labels, self._width, self._height, self._log_y = (x_label, y_label), width, height, log_y
        self._items: list[_Item] = []
        self._limits: list[tuple[float, str]] = []
        self._marks: list[_Mark] = []
        self._follows = ""
        self._stops = np.empty(0)

    def line(
        self, x: ArrayLike, y: ArrayLike, name: str = "", colour: str = "", dashed: bool = False
    ) -> Self:
        """NaN breaks the line. A long line is thinned, and keeps its peaks."""
        return self._add("dashed" if dashed else "line", x, y, name, colour)

    def points(self, x: ArrayLike, y: ArrayLike, name: str = "", colour: str = "") -> Self:
        return self._add("points", x, y, name, colour)

    def bars(self, edges: ArrayLike, heights: ArrayLike, name: str = "", colour: str = "") -> Self:
        """A histogram, as `numpy.histogram` gives it: one more edge than heights."""
        return self._add("bars", edges, np.append(heights, 0.0), name, colour)

    def shape(self, x: ArrayLike, y: ArrayLike, name: str = "", colour: str = "grey") -> Self:
        """A filled polygon."""
        return self._add("shape", x, y, name, colour)

    def limit(self, y: float, label: str = "") -> Self:
        """A horizontal rule."""
        self._limits.append((y, label))
        return self

    def mark(self, x: float, label: str = "", *, alarm: bool = False) -> Self:
        """A vertical rule, solid and red for an alarm."""
        self._marks.append(_Mark(x, label, alarm))
        return self

    def follows(self, field: str, stops: ArrayLike = ()) -> Self:
        """Tie it to the page's top view, whose frames have this field as its x.

        With the x of each frame as `stops`, the legend gives the value at the cursor of each solid line,
        except for grey ones, which are background.
        """
        self._follows, self._stops = field, np.asarray(stops, dtype=float)
        return self

    def _add(self, kind: Kind, x: ArrayLike, y: ArrayLike, name: str, colour: str) -> Self:
        colour = colour or COLOURS[sum(item.kind != "shape" for item in self._items) % len(COLOURS)]
        self._items.append(_Item(kind, np.asarray(x, dtype=float), np.asarray(y, dtype=float), name, colour))
        return self

    def __html__(self) -> Markup:
        right, bottom = self._width - _RIGHT, self._height - _BOTTOM
        xs = np.concatenate([[mark.x for mark in self._marks], *(item.x for item in self._items)])
        ys = np.concatenate([[y for y, _ in self._limits], *(item.y for item in self._items)])
        across = Axis(xs, (_LEFT, right), log=False, ticks=self._width // 70, pad=0.01)
        up = Axis(ys, (bottom, _TOP), log=self._log_y, ticks=self._height // 36, pad=0.08)
        parts = [*self._grid(across, up), *(_drawn(item, across, up, bottom) for item in self._items)]
        for y, label in self._limits:
            parts.append(f'<path class="rule" d="M{_LEFT} {up(y):.1f}H{right}"/>')
            parts.append(_text(_LEFT + 6, up(y) - 4, label, "note"))
        for row, (x, label, alarm) in enumerate(self._marks):
            tone = " alarm" * alarm
            parts.append(f'<path class="rule{tone}" d="M{across(x):.1f} {_TOP}V{bottom}"/>')
            shift, side = (-4, "end") if across(x) + _LETTER_WIDTH * len(label) > right else (4, "start")
            height = _TOP + _ROW_HEIGHT * (row % _LABEL_ROWS + 1)
            parts.append(_text(across(x) + shift, height, label, f"{side} note{tone}"))
        keys = {item.name: item for item in self._items if item.name or self._is_read(item)}
        legend = "".join(
            ("<span>" if name else '<span class="on-screen">')  # paper has no cursor
            + f'<i class="key {item.kind} {escape(item.colour)}"></i>{escape(name)}'
            f"{self._readings(item)}</span>"
            for name, item in keys.items()
        )
        axis = " ".join(f"{value:.8g}" for value in (*across.ends, _TOP, bottom))
        tied = f' data-follows="{escape(self._follows)}" data-axis="{axis}"' if self._follows else ""
        return Markup(
            f'<div class="legend">{legend}</div>'
            f'<svg class="chart" viewBox="0 0 {self._width} {self._height}" role="img"{tied}'
            f' aria-label="{escape(self._labels[1])} over {escape(self._labels[0])}">{"".join(parts)}</svg>'
        )

    def _is_read(self, item: _Item) -> bool:
        return bool(self._stops.size and item.x.size) and item.kind == "line" and item.colour != "grey"

    def _readings(self, item: _Item) -> str:
        """A place for the value at the cursor, which holds the values of all frames."""
        if not self._is_read(item):
            return ""
        values = np.interp(self._stops, item.x, item.y, left=np.nan, right=np.nan)
        known = np.isfinite(values)
        largest = np.abs(values[known]).max(initial=0.0)
        decimals = 1 if largest >= 100 else 2 if largest >= 1 else 3
        texts = (f"{value:z.{decimals}f}" if ok else NOTHING for value, ok in zip(values, known, strict=True))
        unit = found[1] if (found := _UNIT.search(self._labels[1])) else ""
        return f'<b class="reading" data-unit="{escape(unit)}" data-values="{" ".join(texts)}"></b>'

    def _grid(self, across: Axis, up: Axis) -> Iterator[str]:
        right, bottom = self._width - _RIGHT, self._height - _BOTTOM
        for tick in across.ticks:
            yield f'<path class="grid" d="M{across(tick):.1f} {_TOP}V{bottom}"/>'
            yield _text(across(tick), bottom + 15, f"{tick:.8g}", "middle")
        for tick in up.ticks:
            yield f'<path class="grid" d="M{_LEFT} {up(tick):.1f}H{right}"/>'
            yield _text(_LEFT - 6, up(tick) + 4, f"{tick:.8g}", "end")
        yield f'<path class="axis" d="M{_LEFT} {_TOP}V{bottom}H{right}"/>'
        yield _text((_LEFT + right) / 2, self._height - 5, self._labels[0], "middle")
        yield f'<g transform="rotate(-90)">{_text(-(_TOP + bottom) / 2, 12, self._labels[1], "middle")}</g>'


def _text(x: float | Array, y: float | Array, text: str, classes: str) -> str:
    return f'<text class="{classes}" x="{x:.1f}" y="{y:.1f}">{escape(text)}</text>' if text else ""


def _drawn(item: _Item, across: Axis, up: Axis, bottom: float) -> str:
    x, y = across(item.x), up(item.y)
    known = np.isfinite(x) & np.isfinite(y)
    if item.kind == "bars":
        filled = np.flatnonzero(item.y > 0)
        path = "".join(f"M{x[n]:.1f} {bottom}V{y[n]:.1f}H{x[n + 1]:.1f}V{bottom}" for n in filled)
    elif item.kind == "points":
        places = np.unique(np.column_stack([x, y])[known].round(), axis=0)
        path = "".join(f"M{a:.0f} {b:.0f}h0" for a, b in places.tolist())
    else:
        pieces = np.split(np.arange(x.size), np.flatnonzero(np.diff(known)) + 1)
        path = "".join(_polyline(x[piece], y[piece]) for piece in pieces if known[piece].any())
        path += "Z" if item.kind == "shape" and path else ""
    return f'<path class="{item.kind} {escape(item.colour)}" d="{path}"/>'


def _polyline(x: Array, y: Array) -> str:
    """Of the points that follow each other within one column of pixels, only the extremes show."""
    column = np.cumsum(np.diff(x.round(), prepend=np.nan) != 0)
    order = np.lexsort((y, column))
    firsts = np.flatnonzero(np.diff(column, prepend=0))
    kept = np.unique([0, *order[firsts], *order[firsts - 1], x.size - 1])
    return "M" + " ".join(f"{a:.1f} {b:.1f}" for a, b in zip(x[kept].tolist(), y[kept].tolist(), strict=True))
