"""Vector's ASC. python-can's reader passes over lines in silence, and loses its way in the header."""

import re
from functools import lru_cache
from itertools import takewhile

from hil.judging.logs.dates import vector_date
from hil.judging.logs.frame import (
    CACHED_IDS,
    CLASSIC_BYTES,
    DLC_BYTES,
    MAX_STANDARD_ID,
    REMOTE,
    LogFrame,
    RawKey,
    channel_number,
    data_bytes,
    error_frame,
    raw_key,
)
from hil.judging.logs.ledger import LOSSES, NOT_FRAMES, OVERLOADS, TX_REQUESTS
from hil.judging.logs.line_reader import FRAMING, LineReader
from hil.judging.logs.traffic import FD_FLAG, FD_UNSWITCHED

_ON_THE_BUS = {"rx": True, "tx": True, "txrq": False}
_BITS = ("0", "1")
_REMOTE_BIT, _FD_BIT = 0x10, 0x1000  # in the flags of a CANFD line
_BYTE = re.compile(r"[0-9A-Fa-f]{1,3}")
_ID = re.compile(r"([0-9A-Fa-f]{1,10})([xX]?)")
_MIN_UNMARKED_DIGITS = 7  # of an extended ID without its x; a shorter word may be a name, such as EBC1
_TAIL = re.compile(
    r"(?:[0-9A-Fa-f]{1,3} ){0,8}(?:Length ?= ?\d+ )?(?:BitCount ?= ?\d+ )?(?:(?:TE|WU|XX) )?"
    r"(?:ID ?= ?(\d+[xX]?) )?(?:(?:TE|WU|XX) )?(?://.*)?"
)
_FD_TAIL = re.compile(r"(?:[0-9A-Fa-f]{1,8} ){0,12}(?://.*)?")
_HEADER = re.compile(
    r"date .*|base (hex|dec)( [a-z ]*)?|timestamps [a-z ]*"
    r"|(no )?internal events logged|(begin|end) trigger ?block\b.*",
    re.IGNORECASE,
)
_ERROR = re.compile(r"(?:CANFD )?(\d+) (?:(?:Rx|Tx) )?ErrorFrame\b", re.IGNORECASE)
_FRAME_INSIDE = re.compile(r"\.\d+ (?:CANFD \d|\d+ ErrorFrame|\d+ \S+ [RT]x [dr]\b)")  # a line end was lost
_EVENTS = {
    FRAMING: r"Start (of measurement|der Messung)$",
    OVERLOADS: r"(CANFD )?\d+ ([RT]x )?OverloadFrame",
    LOSSES: r"CAN(FD)? \d+ Status:.*(overrun|overflow)",
    NOT_FRAMES: (
        r"CAN(FD)? \d+ Status:|(CAN(FD)? )?\d+ (Statistic:|J1939TP )"
        r"|log (trigger|direct) |Trigger ?(Event|Condition)|(\S+ ){4}GMGroup:|Comment:|TFS:"  # the tool's own
        r"|SV:|\S+ ?:=|(\S+ ){0,2}\S+::\S+ ?="  # variables and signals
        r"|GPS[ -]Device:|Diag ?Request|(L(i|\d+|\*)|M\d+|Fr|ETH|AFDX|A429|K-?Line|KL\d+|COM\d+) "  # not CAN
    ),
}
_EVENT_PATTERNS = {reason: re.compile(pattern, re.IGNORECASE) for reason, pattern in _EVENTS.items()}


class Asc(LineReader):
    name = "ASC"
    counts_channels_from_1 = True
    _base = 16

    def read(self, line: str) -> LogFrame | str:
        words = line.split()
        if not words or words[0].startswith("//"):
            return FRAMING
        if words[0][0].isalpha():
            return self._header(" ".join(words).lower())
        time = self._time(float(words[0].replace(",", ".")))
        if len(words) > 4:
            if words[4] in ("d", "r", "D", "R") and words[1].isdigit() and words[3].lower() in _ON_THE_BUS:
                return self._frame(time, words[1], words[2], words[3], words[4:], 0)
            if words[1].upper() == "CANFD" and words[4].lower() not in ("errorframe", "overloadframe"):
                if words[3].lower() in _ON_THE_BUS:
                    return self._fd_frame(time, words)
                if words[4].lower() in _ON_THE_BUS:  # as version 8.0 wrote it
                    flags = FD_FLAG if _BITS.index(words[5]) else FD_UNSWITCHED
                    return self._frame(time, words[2], words[3], words[4], words[7:], flags)
        return _event(time, " ".join(words[1:]))

    def is_whole(self, line: str, frame: LogFrame, length_before: int | None) -> bool:
        """A cut in the ID at the line's end would give a message that never was."""
        words = line.split()
        if length_before is None and "ID" in words[-3:]:
            return words[2][0].isdigit() or words[2].upper().removesuffix("X") == f"{frame[1][1]:X}"
        return self._base == 10 or "CANFD" in words or super().is_whole(line, frame, length_before)

    def _header(self, text: str) -> str:
        if not _HEADER.fullmatch(text) or _FRAME_INSIDE.search(text.replace(" rx ", " Rx ")):
            raise ValueError
        self.recognised |= not text.startswith(("date", "timestamps"))
        if text.startswith(
            ("date", "begin")
        ):  # python-can dates the file as it writes, and the block rightly
            self.origin = vector_date(text) or self.origin
        if text.startswith("base"):
            self._base = 16 if text.startswith("base hex") else 10
        if stamps := re.search(r"timestamps (\w*)", text):
            self.says_relative = bool(("absolute", "relative").index(stamps[1]))
        return FRAMING

    def _frame(
        self, time: float, channel: str, name: str, direction: str, words: list[str], flags: int
    ) -> LogFrame | str:
        """`words` begin with the d or the r."""
        if words[0] in "rR":
            data, flags, rest = b"", REMOTE, words[1:]
        else:
            start = 3 if flags else 2
            count = int(words[2]) if flags else self._length(words)
            data, rest = data_bytes(words[start : start + count], count, self._base), words[start + count :]
        stated = None
        if rest:
            if not (tail := _TAIL.fullmatch(" ".join(rest) + " ")):
                raise ValueError
            stated = None if name[0].isdigit() else tail[1]  # no name begins with a digit
        if not _ON_THE_BUS[direction.lower()]:
            return TX_REQUESTS
        return time, _key(channel, stated, 10) if stated else _key(channel, name, self._base), data, flags

    def _length(self, words: list[str]) -> int:
        """Some writers put a CAN FD frame on a classic line, with its length or its code."""
        if len(words) > 2 + CLASSIC_BYTES and _BYTE.fullmatch(words[2 + CLASSIC_BYTES]):
            count = len(list(takewhile(_BYTE.fullmatch, words[2:])))
            if count != int(words[1], self._base) and count != DLC_BYTES[_dlc(words[1])]:
                raise ValueError
            return count
        return min(_dlc(words[1]), CLASSIC_BYTES)

    def _fd_frame(self, time: float, words: list[str]) -> LogFrame | str:
        """A CANFD line holds any frame of a channel that can do CAN FD, so its flags say which kind."""
        at = 5 if words[5] in _BITS else 6  # after the name, if there is one
        switched, dlc, count = _BITS.index(words[at]), _dlc(words[at + 2]), int(words[at + 3])
        data, rest = data_bytes(words[at + 4 : at + 4 + count], count, self._base), words[at + 4 + count :]
        if not _FD_TAIL.fullmatch(" ".join([*rest, ""])):
            raise ValueError
        if not _ON_THE_BUS[words[3].lower()]:
            return TX_REQUESTS
        bits = int(rest[2], 16) if len(rest) > 2 else _FD_BIT
        if not count and (dlc or bits & _REMOTE_BIT):
            flags = REMOTE
        else:
            flags = FD_FLAG if switched else FD_UNSWITCHED if bits & _FD_BIT or count > CLASSIC_BYTES else 0
        return time, _key(words[2], words[4], self._base), data, flags


def _event(time: float, text: str) -> LogFrame | str:
    if not _FRAME_INSIDE.search(text):
        if error := _ERROR.match(text):
            return error_frame(time, channel_number(error[1]))
        for reason, pattern in _EVENT_PATTERNS.items():
            if pattern.match(text):
                return reason
    raise ValueError


@lru_cache(64)
def _dlc(word: str) -> int:
    """One digit is hexadecimal and two are decimal, but for a leading zero."""
    return range(16).index(int(word, 10 if word[0] == "1" else 16))


@lru_cache(CACHED_IDS)
def _key(channel: str, name: str, base: int) -> RawKey:
    if not (found := _ID.fullmatch(name)):
        raise ValueError("a name without its ID")
    number = int(found[1], base)
    if number > MAX_STANDARD_ID and not found[2] and base == 16 and len(name) < _MIN_UNMARKED_DIGITS:
        raise ValueError("a name without its ID")
    return raw_key(channel_number(channel), number, bool(found[2]))
