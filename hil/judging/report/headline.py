"""What is said first about a run, on its page and in the terminal."""

from hil.judging.report.words import give_or_take, quantity
from hil.judging.requirement import DRIVE_VALID
from hil.judging.scoring.summary import Summary

NOT_A_RATING = "This is not an official rating or approval."


def not_valid(summary: Summary) -> str:
    """Why the test did not take place. Empty if it did."""
    reasons = [each.detail for each in summary.requirements if each.id == DRIVE_VALID and each.blocks_pass]
    return ": ".join(filter(None, ["the test did not take place", *reasons])) if reasons else ""


def closest(summary: Summary) -> str:
    """The contact, or how near the car came to one. Empty without road users."""
    metrics = summary.metrics
    if summary.contact:
        return f"contact at t = {summary.contact.t:z.2f} s: {summary.contact}"
    if metrics.min_gap_m is None:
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


def source(summary: Summary) -> list[str]:
    """A line on an imported scenario's file, if there is one."""
    if (imported := summary.run.imported) is None:
        return []
    values = "".join(f", {name} = {value}" for name, value in imported.parameters.items())
    return [f"{imported.kind}: {imported.source}{values}. {NOT_A_RATING}"]
