"""The frames of a CAN log in any of python-can's formats, going on past what cannot be read."""

import gzip
import logging
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, cast

import can
from can.io.generic import TextIOMessageReader

from dbc.errors import InputError
from hil.record.candump import ERROR_FLAG
from hil.timing.log_lines import Lines, Tally
from hil.timing.traffic import FD_FLAG

REMOTE, ERROR = 1, 2  # a frame's flags, with FD_FLAG
UNREADABLE = "unreadable lines"
NOT_FRAMES = "lines that hold no frame"
CUT_OFF = "cut-off last line or block"
_GZIP_MAGIC = b"\x1f\x8b"
_ID_MASK = 0x1FFFFFFF
_MAX_LEADING_JUNK = 1000
_EATS_A_LINE = (can.ASCReader, can.CSVReader)  # each time that it is started

# time, (channel, ID, extended), data, flags
LogFrame = tuple[float, tuple[Any, int, bool], bytes | bytearray, int]


class LogFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.skipped: Counter[str] = Counter()
        self.damage: str | None = None  # why reading stopped before the file's end
        self.lines: Lines | None = None
        self.relative_times = False
        self._any_frame = False
        try:
            self.size = path.stat().st_size
            self._raw = path.open("rb")
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {error.strerror}") from error

    @property
    def position(self) -> int:
        return self.size if self._raw.closed else self._raw.tell()

    def frames(self) -> Iterator[LogFrame]:
        suffix = Path(self.path.name.lower().removesuffix(".gz")).suffix
        reader_class: Any = can.io.MESSAGE_READERS.get(suffix, can.CanutilsLogReader)
        with ExitStack() as stack:
            file = cast(BinaryIO, stack.enter_context(self._raw))
            if zipped := self._raw.peek(2).startswith(_GZIP_MAGIC):
                file = cast(BinaryIO, stack.enter_context(gzip.GzipFile(fileobj=file)))
            stack.enter_context(self._library_complaints())
            try:
                if issubclass(reader_class, TextIOMessageReader):
                    self.lines = Lines(file)
                    candump = reader_class is can.CanutilsLogReader
                    yield from self._candump(self.lines) if candump else self._text(reader_class, self.lines)
                else:
                    by_name = suffix != ".blf" and not zipped  # or python-can reads an MF4 file into memory
                    reader = stack.enter_context(reader_class(self.path if by_name else file))
                    yield from self._converted(reader)
                    if isinstance(reader, can.BLFReader) and not zipped and reader.file_size > self.size:
                        self.skipped[CUT_OFF] = 1
            except InputError:
                raise
            except NotImplementedError as error:
                raise InputError(f"{self.path}: cannot read it: {error}") from error
            except Exception as error:  # the readers pass on whatever a damaged file makes them raise
                self._stopped_by(error)

    def _stopped_by(self, error: Exception) -> None:
        cause = f"{type(error).__name__}: {str(error)[:200]}".removesuffix(": ")
        if not self._any_frame:
            raise InputError(
                f"{self.path}: not a CAN log of the kind that its name says ({cause})"
            ) from error
        in_binary = self.lines is None and not isinstance(error, zlib.error | gzip.BadGzipFile)
        if self.position >= self.size and (in_binary or isinstance(error, EOFError)):
            self.skipped[CUT_OFF] = 1
        else:
            self.damage = f"The log is damaged, and was read only as far as the damage ({cause})."

    def _converted(self, messages: Iterable[can.Message]) -> Iterator[LogFrame]:
        for message in messages:
            self._any_frame = True
            flags = ERROR if message.is_error_frame else REMOTE if message.is_remote_frame else 0
            key = message.channel, message.arbitration_id, message.is_extended_id
            yield message.timestamp, key, message.data, flags | FD_FLAG if message.is_fd else flags

    def _text(self, reader_class: Any, lines: Lines) -> Iterator[LogFrame]:
        """python-can's readers give up at a bad line, so they are started again after it."""
        source = Tally(lines)
        reader, frames = reader_class(source), 0
        while not lines.exhausted:
            try:
                for frame in self._converted(reader):
                    if source.error_frames:
                        yield from self._errors_at(frame, source)
                    frames += 1
                    yield frame
            except (ValueError, LookupError, OverflowError):
                self._unreadable()
                source.pad = reader_class in _EATS_A_LINE
        if frames:
            yield from self._errors_at(frame, source)
        self.skipped[NOT_FRAMES] = max(source.entries - frames - self.skipped[UNREADABLE], 0)
        self.relative_times = getattr(reader, "timestamps_format", None) == "relative"

    @staticmethod
    def _errors_at(neighbour: LogFrame, source: Tally) -> list[LogFrame]:
        count, source.error_frames = source.error_frames, 0
        return [(neighbour[0], neighbour[1], b"", ERROR)] * count

    def _candump(self, lines: Lines) -> Iterator[LogFrame]:
        """Read here because python-can takes most kinds of error frame in this format for data frames."""
        for line in lines:
            if not (fields := line.split()):
                continue
            try:
                stamp, channel, frame = fields[:3]
                name, payload = frame.split("#", 1)
                frame_id, flags = int(name, 16), 0
                if stamp[0] != "(" or stamp[-1] != ")" or frame_id < 0 or len(fields) > 4:
                    raise ValueError
                if payload[:1] == "#":
                    payload, flags = payload[2:], FD_FLAG
                elif payload[:1] in ("R", "r"):
                    payload, flags = "", REMOTE
                elif "_" in payload:  # the DLC of a classic frame, where it is above 8
                    payload = payload.partition("_")[0]
                key = channel, frame_id & _ID_MASK, len(name) > 3
                parsed = (
                    float(stamp[1:-1]),
                    key,
                    bytes.fromhex(payload),
                    ERROR if frame_id & ERROR_FLAG else flags,
                )
            except ValueError:
                self._unreadable()
            else:
                self._any_frame = True
                yield parsed

    def _unreadable(self) -> None:
        if not (self.lines and self.lines.unterminated):
            self.skipped[UNREADABLE] += 1
        if not self._any_frame and self.skipped[UNREADABLE] > _MAX_LEADING_JUNK:
            raise no_frames(self.path)

    @contextmanager
    def _library_complaints(self) -> Iterator[None]:
        """The TRC reader only logs the lines that it cannot read."""

        def count(record: logging.LogRecord) -> bool:
            if record.levelno >= logging.WARNING:
                self._unreadable()
            return False

        logger = logging.getLogger("can.io.trc")
        logger.addFilter(count)
        try:
            yield
        finally:
            logger.removeFilter(count)


def no_frames(path: Path) -> InputError:
    formats = ", ".join(sorted(can.io.MESSAGE_READERS))
    return InputError(
        f"{path}: no CAN frames in it. The format goes by the suffix ({formats}, each also with .gz);"
        " any other file is read as the output of `candump -L`"
    )
