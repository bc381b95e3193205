"""When a log was recorded. A date without a zone is the logger's own local time."""

import re
from datetime import UTC, datetime, timedelta

LOCAL_EPOCH = datetime(1970, 1, 1)
_UNIX_EPOCH = LOCAL_EPOCH.replace(tzinfo=UTC)
_YEARS = range(1990, 2100)  # any other comes from a clock that nobody set
_LEAST_UNIX_S = (datetime(_YEARS[0], 1, 1) - LOCAL_EPOCH).total_seconds()  # no logger has been up for so long
_MONTHS = (
    "jan",
    "feb",
    "mar|m.{1,2}r",
    "apr",
    "ma[iy]",
    "jun",
    "jul",
    "aug",
    "sep",
    "o[ck]t",
    "nov",
    "de[cz]",
)
_VECTOR = re.compile(r"(\S+) (\d\d?) (\d\d?):(\d\d):(\d\d)(?:\.(\d{1,3}))?\d*(?: ([ap]m))? (\d{4})")


def date_of_stamp(stamp: float, origin: datetime | None) -> datetime | None:
    """`origin` is when the stamps read 0, if a header tells. None where the date cannot be known."""
    if stamp >= _LEAST_UNIX_S and origin != LOCAL_EPOCH:
        origin = _UNIX_EPOCH
    try:
        date = origin and origin + timedelta(seconds=stamp)
    except OverflowError:
        return None
    return date if date and date.year in _YEARS else None


def date_from(
    year: int, month: int, day: int, hour: int, minute: int, second: int, millisecond: int
) -> datetime | None:
    """None for a date that does not exist: a wrong header costs the date, and not the log."""
    try:
        return datetime(year, month, day, hour, minute, second, millisecond * 1000)
    except (ValueError, OverflowError):
        return None


def vector_date(text: str) -> datetime | None:
    """From a line in lower case that ends as "mar 4 10:15:02.120 am 2025" does, in English or German."""
    if not (found := _VECTOR.search(text[-80:])):
        return None
    name, day, hour, minute, second, milliseconds, half, year = found.groups()
    month = next((number for number, month in enumerate(_MONTHS, 1) if re.match(f"(?:{month})", name)), 0)
    hours = int(hour) % 12 + 12 * (half == "pm") if half and int(hour) <= 12 else int(hour)
    return date_from(int(year), month, int(day), hours, int(minute), int(second), int(milliseconds or 0))
