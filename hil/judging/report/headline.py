"""What is said first about a run: on its page, in the terminal and in the live view."""

import re
from pathlib import PurePath
from typing import NamedTuple

from hil.judging.report.words import describe, give_or_take, quantity
from hil.judging.requirement import DRIVE_VALID
from hil.judging.scoring.summary import Summary
from hil.judging.timing.spec import DRIVE_PREFIX

NOT_A_RATING = "This is not an official rating or approval."

_ABOUT_A_FILE = re.compile(r"(?:(?:(?!: ).)*/)?(?P<place>[^/]+\.(?:xosc|xodr):\d+: \w+): (?P<text>.*)", re.I)
_ABOUT_SCENERY = re.compile(r".* are not simulated|the road is taken as (?:flat|smooth)")
_END, _GAP, _ROAD = (DRIVE_PREFIX + name for name in ("END", "GAP", "ROAD"))


class Remarks(NamedTuple):
    """A summary's warnings, with files named without their folders."""

    warnings: list[str]
    notes: dict[str, str]  # by place in the scenario's file: scenery that is left out, such as weather


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."


def reasons(summary: Summary) -> dict[str, str]:
    """Why the run is no pass, the gravest reason first, each by the ID of the requirement that it explains.

    Other requirements give a reason only if the drive gives none, and then only the first that is not met.
    The ID is empty for a reason that belongs to no requirement.
    """
    unmet = {result.id: result for result in summary.requirements if result.blocks_pass}
    found = {}
    if contact := summary.contact:
        found[_GAP] = f"contact at t = {contact.t:z.2f} s: {contact}"
    if invalid := unmet.get(DRIVE_VALID):
        found[DRIVE_VALID] = ": ".join(filter(None, ["the test did not take place", invalid.detail]))
    if (road := unmet.get(_ROAD)) and road.worst is not None and road.worst < 0:
        beyond = quantity(-road.worst, "m")
        found[_ROAD] = f"the car left the road, by {beyond}{_when(summary, road.worst_time_s)}"
    if summary.cause and (end := unmet.get(_END)):
        found[_END] = f"an unplanned stop began{_when(summary, end.worst_time_s)}, for {summary.cause}"
    if found or summary.verdict != "fail":
        return found
    if first := next(iter(unmet.values()), None):
        return {first.id: f"{first.id} is not met. {first.title}: {describe(first)}"}
    if summary.shadow:
        return {"": f"the shadow run was cut short: {summary.cause or summary.outcome}"}
    return {"": "no requirement was measured"}


def _when(summary: Summary, time: float | None) -> str:
    return "" if time is None else f" at t = {time - summary.scenario_zero_s:z.2f} s"


def closest(summary: Summary) -> str:
    """How near the car came to a contact. Empty after one, and without road users."""
    metrics = summary.metrics
    if summary.contact or metrics.min_gap_m is None:
        return ""
    text = f"smallest gap {give_or_take(metrics.min_gap_m, metrics.gap_uncertainty_m)} to {summary.nearest}"
    if metrics.min_ttc_s is None:
        return text
    return f"{text}, least time to collision {quantity(metrics.min_ttc_s, 's')}"


def deadlines_count(summary: Summary) -> bool:
    """The lockstep clock waits for the planner, so there only a miss is news."""
    return summary.run.clock == "real" or summary.timing.deadline_misses > 0


def compute_title(summary: Summary) -> str:
    """Of an external controller, only the time from question to answer on the wire is known."""
    return "Compute time" if summary.timing.ecu_latency_ms is None else "ECU latency"


def remarks(summary: Summary) -> Remarks:
    found = Remarks([], {})
    for warning in summary.warnings:
        if not (parts := _ABOUT_A_FILE.fullmatch(warning)):
            found.warnings.append(warning)
        elif _ABOUT_SCENERY.fullmatch(parts["text"]):
            found.notes[parts["place"]] = parts["text"]
        else:
            found.warnings.append(f"{parts['place']}: {parts['text']}")
    return found


def source(summary: Summary) -> list[str]:
    """A line on an imported scenario's file, if there is one."""
    if (imported := summary.run.imported) is None:
        return []
    values = "".join(f", {name} = {value}" for name, value in imported.parameters.items())
    return [f"{imported.kind}: {PurePath(imported.source).name}{values}. {NOT_A_RATING}"]
