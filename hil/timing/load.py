"""Bus load, with worst-case bit stuffing."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hil.requirement import Result
from hil.timing.periods import ANY_CHANNEL
from hil.timing.results import measured, unmeasured
from hil.timing.spec import Requirement
from hil.timing.traffic import FD_FLAG, Traffic

_DEFAULT_WINDOW_MS = 1000.0
_BATCH = 2**20  # frames at a time, to bound memory
_TAIL_BITS = 13  # CRC delimiter, acknowledgement, end of frame and intermission: never stuffed
_STUFFING = 1.25


class Bitrate(NamedTuple):
    nominal: int
    data: int | None = None  # of CAN FD's data phase


def frame_seconds(size: int, extended: bool, bitrate: Bitrate) -> float:
    """The longest that a frame can hold the bus. `size` is as in `Stream.sizes`."""
    data_bits = 8 * (size & ~FD_FLAG)
    if not size & FD_FLAG:
        stuffable = (54 if extended else 34) + data_bits
        return (stuffable + (stuffable - 1) // 4 + _TAIL_BITS) / bitrate.nominal
    slow = (36 if extended else 17) * _STUFFING + _TAIL_BITS
    fast = (5 + data_bits) * _STUFFING + (
        27 if data_bits <= 128 else 32
    )  # stuff count, CRC, fixed stuff bits
    return slow / bitrate.nominal + fast / (bitrate.data or bitrate.nominal)


def judge_load(requirement: Requirement, traffic: Traffic, bitrates: Mapping[str, Bitrate]) -> Result:
    """The busiest window on any channel."""
    window = min((requirement.window_ms or _DEFAULT_WINDOW_MS) / 1e3, traffic.end - traffic.start)
    if window <= 0 or not traffic.streams:
        return unmeasured(requirement, "no traffic over any length of time", required=True)
    busy: Counter[tuple[str, int]] = Counter()
    unknown = set()
    for key, stream in (*traffic.streams.items(), *traffic.requests.items()):
        bitrate = bitrates.get(key.channel) or bitrates.get(ANY_CHANNEL)
        if bitrate is None:
            unknown.add(key.channel)
            continue
        all_times, all_sizes = np.frombuffer(stream.times), np.frombuffer(stream.sizes, dtype=np.uint8)
        for first in range(0, all_times.size, _BATCH):
            times, sizes = all_times[first : first + _BATCH], all_sizes[first : first + _BATCH]
            inside = (times >= traffic.start) & (times < traffic.end)
            seconds = np.zeros(256)
            for size in np.unique(sizes).tolist():
                seconds[size] = frame_seconds(size, key.extended, bitrate)
            slots, index = np.unique((times[inside] - traffic.start) // window, return_inverse=True)
            totals = np.bincount(index, weights=seconds[sizes[inside]])
            for slot, total in zip(slots.tolist(), totals.tolist(), strict=True):
                busy[key.channel, slot] += total
    if busy:
        (channel, slot), seconds_busy = busy.most_common(1)[0]
        detail = f"{channel}, busiest {window * 1e3:.0f} ms"
        result = measured(
            requirement, seconds_busy / window, len(busy), traffic.start + slot * window, detail
        )
        if result.status == "fail" or not unknown:
            return result
    reason = f"no bit rate is known for {', '.join(sorted(unknown))}" if unknown else "no traffic"
    return unmeasured(requirement, reason, required=not (unknown and requirement.optional))
