"""BUSMASTER's logs."""

import re
from datetime import datetime, timedelta

from hil.judging.logs.dates import date_from
from hil.judging.logs.frame import (
    FD_UNSURE,
    REMOTE,
    LogFrame,
    channel_number,
    data_bytes,
    error_frame,
    hex_key,
    raw_key,
)
from hil.judging.logs.line_reader import FRAMING, LineReader

_STAMP = re.compile(r"(\d{1,4}):(\d\d?):(\d\d?):(\d{1,6})")
_STARTED = re.compile(r"START DATE AND TIME (\d\d?):(\d\d?):(\d{4}) (\d\d?):(\d\d?):(\d\d?):(\d{1,3})")
_TYPES = {"": 0, "r": REMOTE, "-fd": FD_UNSURE}  # after the s or the x
_DAY_S = 86400.0


class Busmaster(LineReader):
    name = "BUSMASTER"
    _base = 16
    _time_of_day = False
    _days = _before = 0.0
    _started: datetime | None = None

    def read(self, line: str) -> LogFrame | str:
        words = line.split()
        if not words:
            return FRAMING
        if words[0].startswith("***") and words[-1].endswith("***"):
            return self._header(line.strip("* \t"))
        stamp, direction, channel, name, kind, *rest = words
        time = self._seconds(stamp)
        if self._started and not self.origin:
            self.origin = _origin(self._started, time, self._time_of_day)
        if any(map(_STAMP.search, rest[1:][-16:] if kind == "ERR" else ())):
            raise ValueError("a line end was lost")
        if kind == "ERR":
            return error_frame(time, channel_number(channel))
        flags, extended = _TYPES[kind[1:].lower()], bool("sx".index(kind[0].lower()))
        if direction.lower() not in ("rx", "tx"):
            raise ValueError
        if self._base == 16 or name.startswith("0x"):
            key = hex_key(channel, name, extended)
        else:
            key = raw_key(channel_number(channel), int(name), extended)
        if flags == REMOTE:
            data_bytes(rest[1:], len(rest) - 1, self._base)  # it may print bytes that the frame has not
            return time, key, b"", flags
        return time, key, data_bytes(rest[1:], int(rest[0]), self._base), flags

    def _header(self, text: str) -> str:
        self.recognised |= text.startswith("BUSMASTER")
        if text in ("HEX", "DEC"):
            self._base = 16 if text == "HEX" else 10
        elif text.endswith(" MODE"):
            self.says_relative, self._time_of_day = text == "RELATIVE MODE", text == "SYSTEM MODE"
        elif started := _STARTED.match(text):
            day, month, year, *time = map(int, started.groups())
            self._started = date_from(year, month, day, *time)
        return FRAMING

    def _seconds(self, stamp: str) -> float:
        if not (found := _STAMP.fullmatch(stamp)):
            raise ValueError
        seconds = int(found[1]) * 3600 + int(found[2]) * 60 + float(f"{found[3]}.{found[4]}")
        if not self.says_relative:  # the time of day starts again at midnight
            self._days += round((self._before - seconds) / _DAY_S) if self._before else 0
            self._before = seconds
        return self._time(seconds + self._days * _DAY_S)


def _origin(started: datetime, first_stamp: float, time_of_day: bool) -> datetime | None:
    """Other stamps count from a moment that the log does not tell, so the first is taken for the start."""
    try:
        origin = started - timedelta(seconds=first_stamp)
        if time_of_day:  # the nearest midnight
            return (origin + timedelta(hours=12)).replace(hour=0, minute=0, second=0, microsecond=0)
    except OverflowError:
        return None
    return origin
