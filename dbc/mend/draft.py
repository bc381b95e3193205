"""What has been read of a DBC so far."""

import re
from dataclasses import dataclass, field

from dbc.mend.statements import integer
from dbc.slip import Slip

EXTENDED_FLAG = 1 << 31
_SHOWN_CHARACTERS = 60


@dataclass
class DraftSignal:
    line: int
    name: str
    alias: str  # the name that cantools parses; the real one is put back afterwards
    marker: str  # M, m3, m3M or nothing
    width: int
    rest: str  # of its line, mended
    pages: int = 1  # how many values of its multiplexer it is sent with
    linked: bool = False  # to its multiplexer, by SG_MUL_VAL_


@dataclass
class DraftMessage:
    line: int
    name: str
    dbc_id: int  # with the extended flag
    length: int
    sender: str
    real: bool = True  # else it is not passed on, and neither is anything about it
    signals: dict[str, DraftSignal] = field(default_factory=dict)  # by the name on the SG_ line
    slips: list[Slip] = field(default_factory=list)

    def warn(self, line: int, text: str, *, defect: bool = False) -> None:
        self.slips.append(Slip(line, text, defect=defect))


@dataclass
class Draft:
    messages: list[DraftMessage] = field(default_factory=list)
    by_id: dict[int, list[DraftMessage]] = field(default_factory=dict)  # by the ID as written
    nodes: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)  # the mended statements that follow the messages
    slips: list[Slip] = field(default_factory=list)

    def warn(self, line: int, text: str) -> None:
        self.slips.append(Slip(line, text))

    def message(self, line: int, keyword: str, written_id: str, signal: str = "") -> DraftMessage | None:
        """The message that a statement is about; None, with a warning, if the statement is an orphan."""
        number = integer(written_id)
        found = self.by_id.get(number) or self.by_id.get(number ^ EXTENDED_FLAG)
        if not found:
            self.warn(line, f"{keyword} is about message {written_id}, which is not defined; left out")
            return None
        message = next((message for message in found if signal in message.signals), found[0])
        if signal and signal not in message.signals:
            message.warn(line, f"{keyword} is about the signal {shown(signal)}, which it lacks; left out")
            return None
        return message if message.real else None


def node_name(name: str) -> str:
    """A name that cantools takes for a word, and not for a number or a keyword."""
    word = re.sub(r"[^A-Za-z0-9_]", "_", name)
    return f"_{word}_" if re.fullmatch(r"\d.*|[A-Z_]*[A-Z]_|VERSION|FILTER", word) else word


def shown(text: str) -> str:
    text = " ".join(text[: 4 * _SHOWN_CHARACTERS].split())
    return repr(text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "...")
