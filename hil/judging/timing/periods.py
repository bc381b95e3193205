"""What is expected of each message, and the guess at a period where nobody gave one."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hil.judging.logs.traffic import ANY_CHANNEL, Key, Traffic
from hil.judging.timing import j1939
from hil.judging.timing.spec import MessageTable, Spec
from planner.controller import Array

Source = Literal["spec", "profile", "dbc", "inferred"]

MIN_STEPS = 2  # of coarse stamps, in a period that they can show
MIN_FRAMES = 8  # from which a period is inferred, or a mean period judged
_MAX_SAMPLE = 200_000
_SPAN_FRAMES = 8  # over this many intervals a logger's jitter evens out, and randomness does not
_TOLERANCE = 0.15
_ON_GRID_SHARE = 0.95
_UNBROKEN_SHARE = 0.5
_STEADY_SHARE = 0.7
_PERIOD_SPAN_FRAMES = 200
_BURST_S = 2.0
_BURST_SHARE = 0.1
_PAUSE_PERIODS = 10
_MIN_PAUSES = 3


@dataclass(frozen=True, kw_only=True)
class Expectation:
    name: str | None = None
    period: float | None = None
    source: Source | None = None
    event_driven: bool = False
    also_on_events: bool = False  # cyclic, with more frames in between
    command: bool = False
    must_appear: bool = False
    has_counter: bool = False
    has_checksum: bool = False
    j1939_id: int | None = None  # as the DBC has it, for a message that is matched by its PGN


def expectations(known: dict[Key, Expectation], spec: Spec, traffic: Traffic) -> dict[Key, Expectation]:
    """For each message that was seen or should have been: the spec's word, else `known`, else a guess."""
    found = {
        key: known.get(key) or known.get(key._replace(channel=ANY_CHANNEL)) or Expectation()
        for key in traffic.streams
    }
    seen_anywhere = {key._replace(channel=ANY_CHANNEL) for key in found}
    found |= {key: wanted for key, wanted in known.items() if key not in found and key not in seen_anywhere}
    for number, table in enumerate(spec.messages):
        keys = [key for key, wanted in found.items() if _names(table, key, wanted)]
        if not keys:  # a name that no DBC knows still gets a row, under an ID that no frame can have
            frame_id = -1 - number if table.id is None else table.id
            frame_id = frame_id if table.pgn is None else j1939.stand_in_id(table)
            keys = [Key(table.channel or ANY_CHANNEL, frame_id, table.is_extended)]
        for key in keys:
            found[key] = _amended(found.get(key, Expectation()), table)
    for key, stream in traffic.streams.items():
        if found[key].period is None and not found[key].event_driven:
            period = infer_period(stream.between(traffic.start, traffic.end), traffic.end - traffic.start)
            if period and period < MIN_STEPS * traffic.coarse.get(key.channel, 0.0):
                period = None
            found[key] = replace(found[key], period=period, source="inferred" if period else None)
    return {key: wanted for key, wanted in found.items() if key in traffic.streams or wanted.must_appear}


def _names(table: MessageTable, key: Key, wanted: Expectation) -> bool:
    if table.channel not in (None, key.channel):
        return False
    if table.pgn is not None:
        return j1939.names(table, key)
    if table.id is None:
        return table.name == wanted.name
    return table.is_extended == key.extended and table.id in (key.frame_id, wanted.j1939_id)


def _amended(wanted: Expectation, table: MessageTable) -> Expectation:
    if table.event_driven:
        wanted = replace(wanted, period=None, source=None, event_driven=True)
    elif table.period_ms is not None:
        wanted = replace(wanted, period=table.period_ms / 1e3, source="spec", event_driven=False)
    return replace(
        wanted,
        name=table.name or wanted.name,
        command=table.command or wanted.command,
        must_appear=not (table.optional or wanted.event_driven),
    )


def infer_period(times: Array, duration: float) -> float | None:
    """The period of a message that keeps a steady pace; None for one that comes at random or in bursts."""
    if times.size < MIN_FRAMES:
        return None
    frames, times = times.size, times[:_MAX_SAMPLE]
    intervals = np.diff(times)
    on_grid = _grid_period(intervals)
    spans = _spans(times, _SPAN_FRAMES)
    usual = on_grid or np.median(spans)
    steady = np.mean(np.abs(spans - usual) <= _TOLERANCE * usual) >= _STEADY_SHARE
    if usual <= 0 or not (on_grid or steady):
        return None
    paused = intervals > _PAUSE_PERIODS * usual
    if paused.sum() >= _MIN_PAUSES and intervals[paused].sum() > intervals[~paused].sum():
        return None
    period = on_grid or float(np.median(_spans(np.cumsum(intervals[~paused]), _PERIOD_SPAN_FRAMES)))
    one_burst = frames * period < min(_BURST_S, _BURST_SHARE * duration)
    return None if one_burst or period <= 0 else period


def _grid_period(intervals: Array) -> float | None:
    """Where stamps are sharp, lost frames show as whole multiples, and must not stretch the period."""
    usual = np.median(intervals)
    if usual <= 0:
        return None
    multiples = np.round(intervals / usual)
    fits = (np.abs(intervals / usual - multiples) <= _TOLERANCE) & (multiples > 0)
    if fits.mean() < _ON_GRID_SHARE or np.mean(fits & (multiples == 1)) < _UNBROKEN_SHARE:
        return None
    counted = fits & (multiples <= _PAUSE_PERIODS)
    return float(intervals[counted].sum() / multiples[counted].sum())


def _spans(times: Array, most: int) -> Array:
    """The mean interval over each stretch of up to `most` intervals."""
    length = max(min(most, times.size // 8), 1)
    return (times[length:] - times[:-length]) / length
