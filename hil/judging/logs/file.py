"""The frames of a CAN log. Its content picks the reader, and what is no frame goes into the ledger."""

import gzip
import io
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import BinaryIO, cast

from dbc.errors import InputError
from hil.judging.logs import blf, mf4_blocks
from hil.judging.logs.dates import date_of_stamp
from hil.judging.logs.frame import MAX_BYTES, REMOTE, LogFrame, error_frame, raw_key
from hil.judging.logs.ledger import CUT_OFF, Ledger
from hil.judging.logs.mf4 import Mf4
from hil.judging.logs.text import MAX_STAMP_S, TextLog

FORMATS = "candump, ASC, BLF, TRC, MF4, BUSMASTER, and the CSV of python-can, SavvyCAN or CANedge"
_GZIP_MAGIC, _SQLITE_MAGIC = b"\x1f\x8b", b"SQLite format 3\0"


class LogFile:
    """`format`, `recorded` and `counts_channels_from_1` hold from the first frame on.

    The rest holds after the last.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.ledger = path, Ledger()
        self.format = ""
        self.recorded: datetime | None = None  # the date of the first frame, if the log tells
        self.counts_channels_from_1 = False
        self.shows_error_frames = True
        try:
            self.size = path.stat().st_size
            self._raw = path.open("rb")
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {error.strerror}") from error

    @property
    def position(self) -> int:
        return self.size if self._raw.closed else self._raw.tell()

    def frames(self) -> Generator[LogFrame, None, None]:
        first = None
        with ExitStack() as stack:
            file = cast(BinaryIO, stack.enter_context(self._raw))
            if packed := self._raw.peek(2).startswith(_GZIP_MAGIC):
                file = cast(BinaryIO, stack.enter_context(gzip.GzipFile(fileobj=file)))
            try:
                frames = self._reader(file, packed)
                if first := next(frames, None):
                    self.recorded = date_of_stamp(first[0], self.ledger.origin)
                    yield first
                    yield from frames
            except Exception as error:  # gzip, SQLite and asammdf raise all kinds for a damaged file
                cause = str(error)[:200] or type(error).__name__
                if not first:
                    raise self.no_frames(cause) from error
                if isinstance(error, EOFError):
                    self.ledger.skipped[CUT_OFF] = 1
                else:
                    self.ledger.damage = (
                        f"The log is damaged, and was read only as far as the damage ({cause})."
                    )

    def no_frames(self, cause: str = "") -> InputError:
        if not cause and self.ledger.first_place:
            cause = f"{self.ledger.first_place} is not understood: {self.ledger.first_text}"
        read_as = f"Read as {self.format}" if self.format else f"The formats are {FORMATS}"
        return InputError(f"{self.path}: no CAN frames in it{': ' * bool(cause)}{cause}. {read_as}.")

    def _reader(self, file: BinaryIO, packed: bool) -> Iterator[LogFrame]:
        start = cast(io.BufferedReader, file).peek(len(_SQLITE_MAGIC))
        if start.startswith(blf.MAGIC):
            self.format, self.counts_channels_from_1 = "BLF", True
            return blf.blf_frames(file, self.ledger)
        if start.startswith(mf4_blocks.MAGICS):
            self.format = "MF4"
            return self._mf4(file, packed)
        if start.startswith(_SQLITE_MAGIC) and not packed:
            self.format = "SQLite"
            return self._sqlite()
        text = TextLog(file, self.ledger)
        self.format, self.counts_channels_from_1 = text.kind.name, text.kind.counts_channels_from_1
        self.shows_error_frames = text.kind.shows_error_frames
        return text.frames()

    def _mf4(self, file: BinaryIO, packed: bool) -> Iterator[LogFrame]:
        reader = Mf4(self.ledger)
        yield from reader.frames(file, packed=packed)
        self.shows_error_frames = reader.shows_error_frames

    def _sqlite(self) -> Iterator[LogFrame]:
        import can

        with can.SqliteReader(self.path) as reader:
            for row, message in enumerate(reader, 1):
                time, data = message.timestamp, bytes(message.data)
                if not -MAX_STAMP_S < time < MAX_STAMP_S or len(data) > MAX_BYTES:
                    self.ledger.not_understood(f"row {row}", "no CAN frame")
                elif message.is_error_frame:
                    yield error_frame(time, "0")
                else:
                    key = raw_key("0", message.arbitration_id, message.is_extended_id)
                    yield time, key, data, REMOTE * message.is_remote_frame
