"""A sweep's requirements: its targets, and that its cases are evidence for them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from hil.judging.requirement import Result
from hil.studies.campaign.case import Row
from hil.studies.campaign.file import Targets
from hil.studies.campaign.rates import Rate, rate

_COUNTED = {
    "collisions": ("SWEEP-COLLISIONS", "Collisions"),
    "road_departures": ("SWEEP-DEPARTURES", "Road departures"),
    "breaches": ("SWEEP-BREACHES", "Past the margin or into a solid obstacle, with sound actuators"),
    "unplanned_stops": ("SWEEP-STOPS", "Unplanned stops"),
}
LIMITED_COUNTS = {name for name, _ in _COUNTED.values()}
ALL_PASSED, _FINISHED = "SWEEP-PASSED", "SWEEP-FINISHED"
TARGETS = {*LIMITED_COUNTS, _FINISHED}  # those that a campaign file sets

_LEAST_INJECTED_SHARE = 0.6  # a clear majority, which a sample of five honest cases seldom misses
_NAMED_CASES = 10


class Rates(NamedTuple):
    passed: Rate
    collisions: Rate
    road_departures: Rate
    breaches: Rate
    unplanned_stops: Rate
    finished: Rate


def count_cases(rows: Sequence[Row]) -> Rates:
    """A mishap counts in any case. Its absence counts only in a case that is evidence."""

    def mishaps(happened: Callable[[Row], bool]) -> Rate:
        return rate([happened(row) for row in rows if happened(row) or row.is_evidence])

    return Rates(
        passed=rate([row.verdict == "pass" for row in rows]),
        collisions=mishaps(lambda row: row.collided),
        road_departures=mishaps(lambda row: row.left_the_road),
        breaches=mishaps(lambda row: row.breach is not None and not row.breach.failed),
        unplanned_stops=mishaps(lambda row: row.cause is not None),
        finished=rate([row.verdict == "pass" for row in rows if row.passage == "passable"]),
    )


def judge_targets(targets: Targets | None, rates: Rates) -> list[Result]:
    if targets is None:
        return [_at_least(ALL_PASSED, "Cases passed", rates.passed, 1.0)]
    results = [
        _at_most(name, title, getattr(rates, key), most)
        for key, (name, title) in _COUNTED.items()
        if (most := getattr(targets, key)) is not None
    ]
    if (share := targets.finished_share) is not None:
        results.append(_at_least(_FINISHED, "Passable cases finished", rates.finished, share))
    return results


def judge_evidence(targets: Targets | None, rows: Sequence[Row], *, whole: bool) -> list[Result]:
    """What no `[targets]` can switch off. `whole` is True if `rows` are all of the campaign's cases."""
    rows = [row for row in rows if row.verdict != "error"]
    drives = rate([row.drive_valid for row in rows])
    valid = _at_least(
        "SWEEP-VALID", "Drives in which the car met its test", drives, targets.valid_share if targets else 1.0
    )
    results = [
        _naming(valid, [row for row in rows if not row.drive_valid]),
        _none_of(
            "SWEEP-CONTROLLER",
            "Crashes, hangs and malformed plans of the controller",
            rows,
            lambda row: row.controller_failed,
        ),
    ]
    if faulted := [row for row in rows if row.faults_injected or row.faults_missed]:
        results += _judge_faults(faulted, may_set_aside=targets is not None, whole=whole)
    return results


def _judge_faults(rows: Sequence[Row], *, may_set_aside: bool, whole: bool) -> list[Result]:
    aside = {row.number for row in rows if row.set_aside and may_set_aside}
    title = "Cases with a fault that was never injected" + ", other than those set aside" * bool(aside)
    others = [row for row in rows if row.number not in aside]
    results = [_none_of("SWEEP-FAULTS", title, others, lambda row: bool(row.faults_missed))]
    if aside:
        injected = rate([not row.faults_missed for row in rows])
        share = _at_least("SWEEP-INJECTED", "Cases that got their faults", injected, _LEAST_INJECTED_SHARE)
        results.append(_naming(share, [row for row in rows if row.faults_missed]))
    if aside and whole:
        results.append(_judge_coverage(rows))
    return results


def _judge_coverage(rows: Sequence[Row]) -> Result:
    """Setting cases aside must not leave a kind of fault, or a controller, without any case."""

    def subjects(row: Row) -> set[str]:
        controller = {row.values["controller"]} if "controller" in row.values else set()
        return {*row.faults_injected, *row.faults_missed, *controller}

    asked = {subject for row in rows for subject in subjects(row)}
    untried = asked - {subject for row in rows if row.is_evidence for subject in subjects(row)}
    title = "Kinds of fault, and controllers, without a valid case of a fault"
    result = _at_most("SWEEP-COVERAGE", title, rate([subject in untried for subject in asked]), 0)
    return replace(result, detail=f"NOT VALID: {', '.join(sorted(untried))}" if untried else "none")


def _none_of(name: str, title: str, rows: Sequence[Row], is_one: Callable[[Row], bool]) -> Result:
    return _naming(_at_most(name, title, rate(list(map(is_one, rows))), 0), list(filter(is_one, rows)))


def _naming(result: Result, rows: Sequence[Row]) -> Result:
    """With the numbers of the cases that are not valid, in place of the confidence interval."""
    if not rows:
        return replace(result, detail=f"{'all' if result.bound == 'min' else 'none of'} {result.samples:,}")
    numbers = ", ".join(str(row.number) for row in rows[:_NAMED_CASES]) + ", …" * (len(rows) > _NAMED_CASES)
    return replace(result, detail=f"NOT VALID in {len(rows):,} of {result.samples:,} cases ({numbers})")


def _at_most(name: str, title: str, found: Rate, limit: int) -> Result:
    return Result(
        id=name,
        title=title,
        status="not_measured" if not found.of else "pass" if found.count <= limit else "fail",
        limit=limit,
        worst=found.count if found.of else None,
        samples=found.of,
        detail=str(found),
    )


def _at_least(name: str, title: str, found: Rate, limit: float) -> Result:
    return Result(
        id=name,
        title=title,
        status="not_measured" if not found.of else "pass" if found.count / found.of >= limit else "fail",
        unit="%",
        limit=100 * limit,
        bound="min",
        worst=100 * found.count / found.of if found.of else None,
        samples=found.of,
        detail=str(found),
    )
