"""What the readers of text logs have in common."""

from abc import ABC, abstractmethod
from datetime import datetime

from hil.judging.logs.frame import LogFrame

NOT_UNDERSTOOD = (ValueError, LookupError, OverflowError)
FRAMING = ""  # a header, a comment or a blank line: the file's own, and no event on any bus


class LineReader(ABC):
    name: str
    shows_error_frames = True
    counts_channels_from_1 = False

    def __init__(self) -> None:
        self.recognised = False  # by a line that only this format has
        self.says_relative: bool | None = None  # whether each stamp counts from the line before
        self.relative: bool | None = None  # overrules the file's word
        self.origin: datetime | None = None  # when the stamps read 0, by the lines so far
        self._now = 0.0

    @abstractmethod
    def read(self, line: str) -> LogFrame | str:
        """The line's frame, or the reason why it holds none. Raises one of `NOT_UNDERSTOOD` otherwise."""

    def is_whole(self, line: str, frame: LogFrame, length_before: int | None) -> bool:
        """Of a last line that was read, but has no line end. `length_before` is its message's so far."""
        return len(line.split()[-1]) > 1 or not frame[2]

    def _time(self, stamp: float) -> float:
        if self.says_relative if self.relative is None else self.relative:
            if not 0 <= stamp < float("inf"):
                raise ValueError("no time since the line before")
            self._now += stamp
            return self._now
        return stamp
