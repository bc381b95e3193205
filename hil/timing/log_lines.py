"""A text log's lines, a block at a time, in whatever encoding it was saved."""

import codecs
import io
from collections.abc import Iterator
from itertools import chain
from typing import BinaryIO

from dbc.textfile import detect_encoding

_BLOCK_BYTES = 2**18
MAX_LINE_CHARS = 2**16


class LineTooLong(Exception):
    """So long a line is not part of a CAN log."""


class Lines:
    """Enough of a text file for python-can's readers."""

    def __init__(self, file: BinaryIO) -> None:
        self.unterminated = ""  # the last line, from when it is handed out, if no line end follows it
        self.exhausted = False
        self._lines = chain.from_iterable(self._blocks(file))
        self._inserted: list[str] = []

    def __iter__(self) -> Iterator[str]:
        inserted, self._inserted = self._inserted, []
        return chain(inserted, self._lines)

    def insert(self, line: str) -> None:
        self._inserted.append(line)

    def close(self) -> None:
        """The file is its opener's to close."""

    def _blocks(self, file: BinaryIO) -> Iterator[list[str]]:
        rest = ""
        try:
            for text in _decoded(file):
                *whole, rest = (rest + text).split("\n")
                yield whole
                if len(rest) > MAX_LINE_CHARS:
                    raise LineTooLong(f"a line is longer than the limit of {MAX_LINE_CHARS:,} characters")
            if rest := rest.removesuffix("\x1a").strip():
                self.unterminated = rest
                yield [rest]
        finally:
            self.exhausted = True


def _decoded(file: BinaryIO) -> Iterator[str]:
    """Frames are ASCII, so a comment in some other code page does no harm."""
    read = getattr(file, "read1", file.read)  # so that a cut-off gzip file yields all it has
    block = read(_BLOCK_BYTES)
    decoder = codecs.getincrementaldecoder(detect_encoding(block))(errors="replace")
    newlines = io.IncrementalNewlineDecoder(decoder, translate=True)
    while block:
        yield newlines.decode(block)
        block = read(_BLOCK_BYTES)
    yield newlines.decode(b"", final=True)
