"""Figures and results as people read them, the same on a page, in JUnit and in the terminal."""

import math
from collections.abc import Iterable, Mapping

from hil.judging.requirement import Result, Verdict

NOTHING = "–"
_MAX_DECIMALS = 5


def verdict_word(verdict: Verdict, *, valid: bool) -> str:
    """PASS, FAIL or ERROR; NOT VALID for a failure in which the test did not take place."""
    return "NOT VALID" if verdict == "fail" and not valid else verdict.upper()


def figure(value: float | None, digits: int = 3) -> str:
    """A number to about `digits` significant digits, without an exponent."""
    if value is None or not math.isfinite(value):
        return NOTHING
    if (value := round(value, _MAX_DECIMALS)) == round(value):
        return f"{round(value):,}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{value:,.{min(max(decimals, 0), _MAX_DECIMALS)}f}"


def quantity(value: float | None, unit: str, digits: int = 3) -> str:
    return NOTHING if value is None else f"{figure(value, digits)} {_agreeing(unit, value)}".rstrip()


def give_or_take(metres: float | None, uncertainty: float | None) -> str:
    if metres is None or uncertainty is None:
        return quantity(metres, "m")
    return f"{metres:.2f} ± {uncertainty:.2f} m"


def limit_of(result: Result) -> str:
    if result.limit is None:
        return NOTHING
    return f"{'≤' if result.bound == 'max' else '≥'} {result.limit:g} {_agreeing(result.unit, result.limit)}"


def _agreeing(unit: str, value: float) -> str:
    return unit[:-1] if value == 1 and unit in ("cycles", "frames", "periods", "messages") else unit


def describe(result: Result) -> str:
    parts = ["not measured"] if result.status == "not_measured" else []
    if result.worst is not None:
        limit = "" if result.limit is None else f" (limit {limit_of(result)})"
        parts.append(quantity(result.worst, result.unit, 4) + limit)
    return ": ".join(filter(None, [*parts, result.detail])) or "met"


def failures(results: Iterable[Result]) -> list[str]:
    """A line for each requirement that stands in the way of a pass."""
    return [f"{result.id} {result.title}: {describe(result)}" for result in results if result.blocks_pass]


def listed(items: Mapping[str, object]) -> str:
    return "; ".join(f"{name}: {value}" for name, value in items.items())
