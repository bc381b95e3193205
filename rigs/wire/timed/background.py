"""What the other nodes of a loaded bus send."""

from collections.abc import Container, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import can

from dbc.errors import InputError
from dbc.layout import CLASSIC_BYTES, FD_LENGTHS
from dbc.load import load_dbc
from rigs.rig import Channel
from rigs.wire.marked import MadeUpFrame
from rigs.wire.timed.bits import NS, nanoseconds
from rigs.wire.timed.config import WireConfig

MAX_SHARE = 2.0  # of the wire's time

_LOAD_MESSAGES = 20
_LOAD_SPREAD = 4.0  # the longest of their periods, over the shortest
_LOAD_DATA = b"\x3c" * 8  # takes the most stuff bits, so the share is near to the worst-case load


class Cyclic(NamedTuple):
    frame: can.Message
    period: int  # in nanoseconds


def from_database(name: str, channel: Channel, config: WireConfig) -> list[Cyclic]:
    """Every message that has a cycle time, filled with zeros."""
    if config.background is None:
        return []
    path = Path(config.background)
    messages = load_dbc(path).database.messages
    buses = sorted({message.bus_name or "" for message in messages})
    if len(buses) > 1 and name not in buses:
        raise InputError(f"{path}: it describes several buses ({', '.join(buses)}), and none is named {name}")
    found = []
    for message in messages:
        fd = message.is_fd or message.length > CLASSIC_BYTES
        if (message.cycle_time or 0) <= 0 or (len(buses) > 1 and message.bus_name != name):
            continue
        if message.length > FD_LENGTHS[-1] or (fd and not channel.fd):
            raise InputError(
                f"{path}: {message.name}, of {message.length} bytes, does not fit a frame of this channel"
                + ("; set fd = true" if message.length <= FD_LENGTHS[-1] else "")
            )
        frame = MadeUpFrame(
            arbitration_id=message.frame_id,
            is_extended_id=message.is_extended_frame,
            data=bytes(can.util.dlc2len(can.util.len2dlc(message.length))),
            is_fd=fd,
            bitrate_switch=fd,
        )
        found.append(Cyclic(frame, max(round((message.cycle_time or 0) * NS / 1000), 1)))
    if not found:
        raise InputError(f"{path}: no message has a cycle time, so it loads nothing; give load_percent")
    share = sum(nanoseconds(frame, channel.bitrate, channel.data_bitrate) / period for frame, period in found)
    if share > MAX_SHARE:
        raise InputError(
            f"{path}: its messages need {share:.0%} of {channel.bitrate} bit/s; the limit is {MAX_SHARE:.0%}"
        )
    return found


def from_share(channel: Channel, config: WireConfig, taken: Container[tuple[int, bool]]) -> Iterator[Cyclic]:
    """Periods without a common beat, so that the frames bunch now and then, as on a car's bus."""
    if not config.load_percent:
        return
    upwards = [*range(config.load_id, 0x800), *range(config.load_id - 1, -1, -1)]
    free = list(islice((each for each in upwards if (each, False) not in taken), _LOAD_MESSAGES))
    rates = [_LOAD_SPREAD ** (-number / (_LOAD_MESSAGES - 1)) for number in range(len(free))]
    for frame_id, rate in zip(free, rates, strict=True):
        frame = MadeUpFrame(arbitration_id=frame_id, is_extended_id=False, data=_LOAD_DATA)
        share = max(config.load_percent / 100 * rate / sum(rates), 1e-12)
        yield Cyclic(frame, round(nanoseconds(frame, channel.bitrate, channel.data_bitrate) / share))
