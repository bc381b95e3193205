"""PEAK's traces, versions 1.0 to 3.0. python-can's reader lacks two of them, and drops error frames."""

import re
from datetime import datetime, timedelta

from hil.judging.logs.dates import date_from
from hil.judging.logs.frame import (
    CACHED_IDS,
    CLASSIC_BYTES,
    DLC_BYTES,
    REMOTE,
    LogFrame,
    RawKey,
    channel_number,
    data_bytes,
    error_frame,
    hex_key,
)
from hil.judging.logs.ledger import LOSSES, NOT_FRAMES, OVERLOADS
from hil.judging.logs.line_reader import FRAMING, LineReader
from hil.judging.logs.traffic import FD_FLAG, FD_UNSWITCHED

_FRAME_TYPES = {"DT": 0, "RR": REMOTE, "FD": FD_UNSWITCHED, "FE": FD_UNSWITCHED, "FB": FD_FLAG, "BI": FD_FLAG}
_OTHER_TYPES = {"EC": NOT_FRAMES, "EV": NOT_FRAMES, "OF": OVERLOADS}  # error counters, events, overloads
_OLD_TYPES = ("Rx", "Tx", "Warng", "Error")
_USUAL_COLUMNS = {"2.0": "NOTIdlD", "2.1": "NOTBIdRLD", "3.0": "NOTBIdRVSArsLD"}
_FILLERS = "RVSArs"  # the reserved column and CAN XL's
_STATUS_ID = "FFFFFFFF"
_OVERRUN_BITS = 0x42  # in a status: the controller's, and the receive queue's
_SETTING = re.compile(r";\s*\$(FILEVERSION|STARTTIME|COLUMNS)\s*=([^;]*);?\s*")
_FRAME_INSIDE = re.compile(
    r"\d[.,]\d+ +(?:\d+ +)?(?:DT|FD|FB|FE|BI|RR|ER|ST|EC|EV|OF|XL|Rx|Tx|Error) "
)  # a line end was lost
_DAY_S = 86400.0
_DAY_ZERO, _MOST_DAYS = datetime(1899, 12, 30), 100_000  # of $STARTTIME
_STARTED = re.compile(r";\s*Start time: (\d\d?)\.(\d\d?)\.(\d{4}) (\d\d?):(\d\d):(\d\d)\.(\d{3})")


class Trc(LineReader):
    name = "TRC"

    def __init__(self) -> None:
        super().__init__()
        self._columns: dict[str, int] = {}  # none before version 2.0
        self._filled: dict[str, int] = {}  # the same, without the fillers
        self._data_at = 0  # where the columns are in their usual order
        self._known: dict[tuple[str, ...], tuple[RawKey, int, int]] = {}  # key, length, flags
        self._first_day: float | None = None
        self._start = 0.0  # of this trace, where several were joined

    def read(self, line: str) -> LogFrame | str:
        """The columns between the time and the data repeat, so each set of them is read only once."""
        words = line.split(None, self._data_at)
        if known := self._known.get(middle := tuple(words[2:-1])):
            key, count, flags = known
            try:
                if len(data := bytes.fromhex(words[-1])) == count and words[0].isdigit():
                    return self._start + float(words[1]) / 1e3, key, data, flags
            except ValueError:
                pass
        found = self._read(line)
        if isinstance(found, str) or not (self._data_at and found[2]) or len(self._known) == CACHED_IDS:
            return found
        if len(line.split()) == self._data_at + len(found[2]):
            self._known[middle] = found[1], len(found[2]), found[3]
        return found

    def _read(self, line: str) -> LogFrame | str:
        words = line.split()
        if not words:
            return FRAMING
        if words[0][0] == ";":
            if setting := _SETTING.fullmatch(line.strip()):
                self._set(setting[1], "".join(setting[2].split()))
            elif not self.origin and (started := _STARTED.match(line.strip())):  # all that version 1.0 has
                day, month, year, *time = map(int, started.groups())
                self.origin = date_from(year, month, day, *time)
            return FRAMING
        if not self._columns:
            return self._old(words)
        try:
            return self._new(words, self._columns)
        except (ValueError, LookupError):
            return self._new([word for word in words if word != "-"], self._filled)

    def is_whole(self, line: str, frame: LogFrame, length_before: int | None) -> bool:
        return super().is_whole(line, frame, length_before) and (bool(frame[2]) or not length_before)

    def _set(self, name: str, value: str) -> None:
        self.recognised = True
        if name == "STARTTIME":
            day = float(value.replace(",", "."))
            self._first_day = day if self._first_day is None else self._first_day
            if 0 < self._first_day < _MOST_DAYS:
                self.origin = _DAY_ZERO + timedelta(self._first_day)
            self._start = (day - self._first_day) * _DAY_S
            return
        letters = value.replace(",", "") if name == "COLUMNS" else _USUAL_COLUMNS.get(value, "")
        self._data_at, self._known = len(letters) - 1 if re.fullmatch("NO.*D", letters) else 0, {}
        self._columns = {letter: at for at, letter in enumerate(letters)}
        self._filled = {letter: at for at, letter in enumerate(c for c in letters if c not in _FILLERS)}

    def _seconds(self, word: str) -> float:
        return self._start + float(word.replace(",", ".")) / 1e3

    def _new(self, words: list[str], at: dict[str, int]) -> LogFrame | str:
        time, kind = self._seconds(words[at["O"]]), words[at["T"]]
        channel = words[at["B"]] if "B" in at else "1"
        flags = _FRAME_TYPES.get(kind)
        if flags is None:
            if _FRAME_INSIDE.search(" ".join(words[at["T"] :])):
                raise ValueError
            if kind == "ER":
                return error_frame(time, channel_number(channel))
            return _status(words[-4:]) if kind == "ST" else _OTHER_TYPES[kind]
        if "d" in at and words[at["d"]] not in ("Rx", "Tx"):
            raise ValueError
        stated = int(words[at["l"] if "l" in at else at["L"]])
        count = DLC_BYTES[stated] if "l" not in at and flags in (FD_FLAG, FD_UNSWITCHED) else stated
        return _frame(time, channel, words[at["I"]], count, words[at["D"] :], flags)

    def _old(self, words: list[str]) -> LogFrame | str:
        """Versions 1.1 to 1.3 each add a column: the type, the bus, and a reserved one before the length."""
        if not words[0].removesuffix(")").isdigit():
            raise ValueError
        time, channel, kind, rest = self._seconds(words[1]), "1", "Rx", words[2:]
        if has_bus := rest[1] in _OLD_TYPES:
            channel, *rest = rest
        if rest[0] in _OLD_TYPES:
            kind, *rest = rest
        elif not words[0].endswith(")"):
            raise ValueError
        if kind in ("Warng", "Error") or rest[0] == _STATUS_ID or "ERROR" in rest:
            if _FRAME_INSIDE.search(" ".join(rest)) or any(word.endswith(")") for word in rest):
                raise ValueError
            if kind == "Error" or "ERROR" in rest:
                return error_frame(time, channel_number(channel))
            return _status(rest[3:7] if rest[1] == "-" else rest[2:6])
        name, *rest = rest
        if rest[0] == "-" or (has_bus and len(rest[0]) == 2 and rest[1] == str(len(rest) - 2)):
            rest = rest[1:]  # reserved; J1939 has the destination there
        if rest[1:] == ["RTR"]:
            return _frame(time, channel, name, 0, [], REMOTE)
        return _frame(time, channel, name, int(rest[0]), rest[1:], 0)


def _frame(time: float, channel: str, name: str, count: int, words: list[str], flags: int) -> LogFrame | str:
    key = hex_key(channel, name, len(name) > 4)
    if flags == REMOTE:
        count = 0
    elif not flags and count > CLASSIC_BYTES:
        if key[2] and len(words) == count:
            data_bytes(words, count)
            return NOT_FRAMES  # a J1939 message, put together from the frames of its transport protocol
        count = min(DLC_BYTES[count], CLASSIC_BYTES)
    return time, key, data_bytes(words, count), flags


def _status(words: list[str]) -> str:
    return LOSSES if data_bytes(words, 4)[3] & _OVERRUN_BITS else NOT_FRAMES
