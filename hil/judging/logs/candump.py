"""can-utils' candump: its log form (-l, -L) and its screen form, with any kind of stamp."""

import re
from datetime import datetime
from functools import lru_cache

from hil.judging.logs.dates import LOCAL_EPOCH
from hil.judging.logs.frame import (
    CACHED_IDS,
    CLASSIC_BYTES,
    ERROR,
    FD_UNSURE,
    ID_MASK,
    MAX_STANDARD_ID,
    REMOTE,
    LogFrame,
    RawKey,
    data_bytes,
)
from hil.judging.logs.ledger import LOSSES, NOT_FRAMES
from hil.judging.logs.line_reader import FRAMING, LineReader
from hil.judging.logs.traffic import FD_FLAG, FD_UNSWITCHED
from hil.judging.record.candump import ERROR_FLAG

_ID = re.compile(r"[0-9A-Fa-f]{1,8}")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_REMOTE = re.compile(r"[Rr](\d(_[0-9A-Fa-f])?)?")
_LONG_DLC = re.compile(r"_[9A-Fa-f]$")  # of a classic frame, where it is above 8
_DIRECTIONS = ("R", "T", "r", "t")
_LINE = re.compile(r"\s*\(([^)]{1,40})\)\s+(\S+)\s+(.*)")
_SCREEN = re.compile(r"(?:[RT]X\s+([B-])\s+[E-]\s+)?(\w+)\s+(?:\[(\d\d?)\]|\{([0-9A-F])\})(.*)")
_AFTER_DATA = re.compile(r"\s(?:ERRORFRAME|'.{0,64}'|`.{0,64}`)$")  # -a repeats the data as text
_ERROR_DETAIL = re.compile(r"\s+[a-z-]+(\{.*\})?\s*")  # -e explains an error frame in the lines after it
_NOTICE = re.compile(
    r"\S+: interface down|(Enabling|Disabled) (Logfile '.*'|standard output while logging\.)"
)
_DROPPED = re.compile(r"DROPCOUNT: dropped \d+ CAN frames? on '[^']*'( socket)? \(total drops \d+\)")


class Candump(LineReader):
    name = "candump"
    _after_error = False

    def read(self, line: str) -> LogFrame | str:
        words = line.split()
        if len(words) == 3 and (stamp := words[0])[0] == "(" and stamp[-1] == ")" and "#" in words[2]:
            return self._logged(self._time(float(stamp[1:-1].replace(",", "."))), words[1], words[2])
        if not words or words[0][0] == "#":
            return NOT_FRAMES if words else FRAMING  # candump writes no comments, so these are counted
        if "\x1b" in line:
            line = _COLOUR.sub("", line)
        if found := _LINE.fullmatch(line.rstrip()):
            time, channel, rest = self._time(_seconds(found[1])), found[2], found[3]
            self.origin = LOCAL_EPOCH if ":" in found[1] else None
            frame, *direction = rest.split()
            if "#" in frame and (not direction or " ".join(direction) in _DIRECTIONS):
                return self._logged(time, channel, frame)
            return self._shown(time, channel, rest)
        if not line.strip() or (self._after_error and _ERROR_DETAIL.fullmatch(line)):
            return FRAMING
        if _DROPPED.fullmatch(line.strip()):
            return LOSSES
        if _NOTICE.fullmatch(line.strip()):
            return NOT_FRAMES
        raise ValueError

    def is_whole(self, line: str, frame: LogFrame, length_before: int | None) -> bool:
        """The log form does not state a frame's length."""
        if "#" in line.split()[-1]:
            return len(frame[2]) == (length_before or CLASSIC_BYTES)
        return line.endswith(_DIRECTIONS) or super().is_whole(line, frame, length_before)

    def _logged(self, time: float, channel: str, frame: str) -> LogFrame:
        name, payload = frame.split("#", 1)
        key, flags = _key(channel, name)
        if payload[:1] == "#":
            payload, flags = payload[2:], flags or (FD_FLAG if int(payload[1], 16) & 1 else FD_UNSWITCHED)
        try:
            return time, key, bytes.fromhex(payload), flags
        except ValueError:
            if _REMOTE.fullmatch(payload):
                return time, key, b"", flags if flags == ERROR else REMOTE
            return time, key, bytes.fromhex(_LONG_DLC.sub("", payload).replace(".", " ")), flags

    def _shown(self, time: float, channel: str, text: str) -> LogFrame:
        if not (found := _SCREEN.fullmatch(text)):
            raise ValueError
        switch, name, length, dlc, rest = found.groups()
        key, flags = _key(channel, name)
        self._after_error = flags == ERROR
        if rest.split() == ["remote", "request"]:
            return time, key, b"", REMOTE
        if length and len(length) == 2 and not flags:  # only CAN FD has two digits
            flags = FD_FLAG if switch == "B" else FD_UNSWITCHED if switch else FD_UNSURE
        rest = _AFTER_DATA.sub("", rest)
        words = rest.strip().split("`")[::-1] if "`" in rest else rest.split()  # -S swaps the bytes
        count = int(length) if length else min(int(dlc, 16), CLASSIC_BYTES)
        data = data_bytes(words, count, 2 if words and len(words[0]) == 8 else 16)  # -i prints bits
        return time, key, b"" if flags == ERROR else data, flags


@lru_cache(CACHED_IDS)
def _key(channel: str, name: str) -> tuple[RawKey, int]:
    extended = len(name) > 3
    if not _ID.fullmatch(name) or not (extended or int(name, 16) <= MAX_STANDARD_ID):
        raise ValueError("no CAN ID")
    if int(name, 16) & ERROR_FLAG:
        return (channel, 0, False), ERROR
    return (channel, int(name, 16) & ID_MASK, extended), 0


def _seconds(stamp: str) -> float:
    if ":" in stamp:  # -tA
        return (datetime.fromisoformat(stamp).replace(tzinfo=None) - LOCAL_EPOCH).total_seconds()
    return float(stamp.replace(",", "."))
