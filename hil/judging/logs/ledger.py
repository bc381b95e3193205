"""The account of all that a log holds besides frames."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime

# The reasons, as timing.json has them.
UNREADABLE = "unreadable lines"
NOT_FRAMES = "lines that hold no frame"
OTHER_OBJECTS = "objects that hold no CAN frame"
TX_REQUESTS = "transmit requests"
OVERLOADS = "overload frames"
LOSSES = "notices of lost frames"
CUT_OFF = "cut-off last line or block"
_SHOWN_CHARACTERS = 100


@dataclass
class Ledger:
    skipped: Counter[str] = field(default_factory=Counter)
    first_place: str | None = None  # of what was not understood
    first_text: str | None = None
    notes: list[str] = field(default_factory=list)  # on how the log was read
    damage: str | None = None  # why reading stopped before the file's end
    origin: datetime | None = None  # when the stamps read 0, if a header before the first frame tells

    def not_understood(self, place: str, text: str, count: int = 1) -> None:
        self.skipped[UNREADABLE] += count
        if self.first_place is None:
            shown = " ".join(text.split())[:_SHOWN_CHARACTERS]
            self.first_place = place
            self.first_text = "".join(letter if letter.isprintable() else "?" for letter in shown)
