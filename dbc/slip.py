"""Something wrong in a CAN database."""

from typing import NamedTuple


class Slip(NamedTuple):
    line: int | None  # None in a format that is not read by the line
    text: str
    message: str | None = None
    defect: bool = False  # it leaves the message's frames in doubt, so no profile may use that message

    def __str__(self) -> str:
        place = f"line {self.line}: " if self.line else ""
        return f"{place}{self.message}: {self.text}" if self.message else place + self.text
