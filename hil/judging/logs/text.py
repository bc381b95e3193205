"""A text log: its first lines pick the reader, and every line is accounted for."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, islice
from typing import BinaryIO

from hil.judging.logs.asc import Asc
from hil.judging.logs.busmaster import Busmaster
from hil.judging.logs.candump import Candump
from hil.judging.logs.frame import ERROR, MAX_BYTES, REMOTE, LogFrame, RawKey
from hil.judging.logs.ledger import CUT_OFF, Ledger
from hil.judging.logs.line_reader import NOT_UNDERSTOOD, LineReader
from hil.judging.logs.lines import Damage, Lines
from hil.judging.logs.stamps import are_differences, are_times
from hil.judging.logs.tables import Table
from hil.judging.logs.trc import Trc

READERS: tuple[type[LineReader], ...] = (Candump, Asc, Trc, Busmaster, Table)
MAX_STAMP_S = 1e11
_HEAD_LINES = 2000
_LINE_START = re.compile(r'["(-]?(\d|$)|\*|E(n(d.{0,12})?)?$|\x00')  # of a frame or a footer
_STAMPLESS = re.compile(r"\s*\S+\s+(?:[RT]X . .\s+)?[0-9A-F]{3,8}(?:\s+\[\d+\]|#)")


class TextLog:
    def __init__(self, file: BinaryIO, ledger: Ledger) -> None:
        self._lines, self._ledger = Lines(file), ledger
        self._head = list(islice(self._lines, _HEAD_LINES))
        sample = [*self._head, self._lines.unterminated]
        trial, frames = max(
            (_tried(kind(), sample) for kind in READERS), key=lambda t: (len(t[1]), t[0].recognised)
        )
        if not (frames or trial.recognised):
            if any(map(_STAMPLESS.match, sample)):
                raise Damage("candump wrote no timestamps; record with -L or -ta")
            raise self._lines.stopped_by or Damage("it is in none of the formats")
        self.kind = trial
        self._reader = type(trial)()
        self._settle_stamps(trial, frames)

    def _settle_stamps(self, trial: LineReader, frames: list[LogFrame]) -> None:
        """On one channel, since another may have another clock."""
        channels = defaultdict(list)
        for stamp, key, _, _ in frames:
            channels[key[0]].append(stamp)
        stamps = max(channels.values(), key=len, default=[])
        if trial.says_relative and are_times(stamps):
            self._reader.relative = False
            self._ledger.notes.append(
                "The header calls the stamps relative, but they only rise: read as times."
            )
        elif trial.says_relative is None and isinstance(trial, Candump | Asc) and are_differences(stamps):
            self._reader.relative = True
            self._ledger.notes.append("The stamps do not rise: read as differences from the line before.")

    def frames(self) -> Iterator[LogFrame]:
        read, ledger, number = self._reader.read, self._ledger, 0
        lengths: dict[RawKey, int] = {}
        for number, line in enumerate(chain(self._head, self._lines), 1):
            try:
                found = read(line)
            except NOT_UNDERSTOOD:
                ledger.not_understood(f"line {number}", line)
                continue
            if isinstance(found, str):
                if found:
                    ledger.skipped[found] += 1
            elif -MAX_STAMP_S < found[0] < MAX_STAMP_S and (length := len(found[2])) <= MAX_BYTES:
                if not lengths:
                    ledger.origin = self._reader.origin
                if length:
                    lengths[found[1]] = length
                yield found
            else:
                ledger.not_understood(f"line {number}", line)
        if self._lines.stopped_by:
            raise self._lines.stopped_by
        if last := self._lines.unterminated:
            yield from self._last(last, number + 1, lengths)

    def _last(self, line: str, number: int, lengths: dict[RawKey, int]) -> Iterator[LogFrame]:
        """No line end follows it, so the logger may have been stopped in the middle of it."""
        ledger = self._ledger
        try:
            found = self._reader.read(line)
        except NOT_UNDERSTOOD:
            if _LINE_START.match(line):
                ledger.skipped[CUT_OFF] = 1
            else:
                ledger.not_understood(f"line {number}", line)
            return
        if isinstance(found, str):
            if found:
                ledger.skipped[found] += 1
        elif not -MAX_STAMP_S < found[0] < MAX_STAMP_S or len(found[2]) > MAX_BYTES:
            ledger.not_understood(f"line {number}", line)
        elif found[3] in (ERROR, REMOTE) or self._reader.is_whole(line, found, lengths.get(found[1])):
            ledger.origin = ledger.origin or self._reader.origin
            yield found
        else:
            ledger.skipped[CUT_OFF] = 1


def _tried(reader: LineReader, lines: list[str]) -> tuple[LineReader, list[LogFrame]]:
    """The frames that it finds, with their stamps as written."""
    reader.relative, frames = False, []
    for line in lines:
        try:
            found = reader.read(line)
        except NOT_UNDERSTOOD:
            continue
        if not isinstance(found, str):
            frames.append(found)
    return reader, frames
