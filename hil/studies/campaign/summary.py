"""The verdict on a campaign: summary.json."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from importlib import metadata
from typing import Literal

from pydantic import BaseModel

from hil.judging.report.words import figure, limit_of, listed, quantity, verdict_word
from hil.judging.requirement import Result, Verdict, verdict
from hil.studies.campaign.case import Case, CaseResult, Row
from hil.studies.campaign.file import Campaign
from hil.studies.campaign.inputs import code_digest
from hil.studies.campaign.rates import Rate
from hil.studies.campaign.targets import (
    ALL_PASSED,
    LIMITED_COUNTS,
    TARGETS,
    count_cases,
    judge_evidence,
    judge_targets,
)


class Combinations(BaseModel):
    """What only the sweep of a distribution has."""

    scenario: str
    settings: dict[str, str]  # that all cases share
    tried: int
    ruled_out: int  # of those, by the scenario's constraints
    whole: bool  # no case was left aside
    avoidable_contacts: int


class CampaignSummary(BaseModel):
    format: Literal[1] = 1
    verdict: Verdict
    valid: bool = True  # False: in too many cases the test did not take place
    name: str
    seed: int
    version: str
    size: int  # of the whole campaign
    selected: int  # those that were asked for, and those that the folder held already
    errors: int
    not_valid: int = 0  # cases
    warnings: dict[str, int]  # by kind, the cases that have one
    passed: Rate
    collisions: Rate
    road_departures: Rate
    breaches: Rate | None = None  # but for those with a failed actuator
    unplanned_stops: Rate | None = None
    finished: Rate  # of the passable cases
    outcomes: dict[str, int]
    requirements: list[Result]
    keep_mb: int | None = None  # the disk budget for the runs of cases that did not pass
    distribution: Combinations | None = None
    cases: list[Row]  # those that have run

    @property
    def sampled(self) -> bool:
        return not self.distribution.whole if self.distribution else self.selected < self.size

    @property
    def reason_for_pass(self) -> str:
        """Why it is a pass though some cases are not; otherwise empty."""
        endings = Counter(
            row.outcome.replace("_", " ") if row.valid else "not valid"
            for row in self.cases
            if row.verdict != "pass"
        )
        if self.verdict != "pass" or not endings:
            return ""
        met = "; ".join(
            f"{each.title.lower()} ({quantity(each.worst, each.unit)}, limit {limit_of(each).strip()})"
            for each in self.requirements
            if each.id in TARGETS
        )
        return (
            f"The campaign passes because its targets are met: {met}. They do not ask every case to pass,"
            f" and {endings.total():,} of {len(self.cases):,} did not"
            f" ({listed(dict(endings.most_common()))})."
        )

    @property
    def runs_not_kept(self) -> str:
        """How many cases that did not pass have no run in the folder; empty if all have one."""
        failed = [row for row in self.cases if row.verdict != "pass"]
        if not (count := sum(row.report is None for row in failed)):
            return ""
        return (
            f"Not kept: the runs of {count:,} of the {len(failed):,} cases that did not pass."
            f" The worst are kept first, up to {figure(self.keep_mb)} MB (--keep-mb)"
            + ", and a case that could not be driven has none" * bool(self.errors)
            + "."
        )

    @property
    def word(self) -> str:
        """A target that was missed in earnest makes it FAIL, whatever else is not valid."""
        failed = {result.id for result in self.requirements if result.status == "fail"}
        in_earnest = any(row.verdict == "fail" and (row.valid or row.harmed) for row in self.cases)
        missed = bool(failed & LIMITED_COUNTS) or (ALL_PASSED in failed and in_earnest)
        return verdict_word(self.verdict, valid=self.valid or missed)


def summarise(
    campaign: Campaign,
    cases: Sequence[Case],
    results: Mapping[int, CaseResult],
    command: Callable[[Case], str],
) -> CampaignSummary:
    rows = [
        Row(
            **result.model_dump(),
            passage=case.passage,
            values=case.values,
            command=None if result.verdict == "pass" else command(case),
        )
        for case in cases
        if (result := results.get(case.number))
    ]
    return conclude(campaign, rows, size=campaign.size, selected=len(cases))


def conclude(campaign: Campaign, rows: list[Row], *, size: int, selected: int) -> CampaignSummary:
    """A case that is no evidence counts against every rate of success."""
    errors = sum(row.verdict == "error" for row in rows)
    rates = count_cases(rows)
    validity = judge_evidence(campaign.targets, rows, whole=len(rows) == size)
    requirements = judge_targets(campaign.targets, rates) + validity
    return CampaignSummary(
        verdict="error" if errors or len(rows) < selected else verdict(requirements),
        valid=not any(result.status == "fail" for result in validity),
        name=campaign.name,
        seed=campaign.seed,
        version=f"{metadata.version('koopman-hil')} ({code_digest()})",
        size=size,
        selected=selected,
        errors=errors,
        not_valid=sum(not row.valid for row in rows),
        warnings=Counter(kind for row in rows for kind in sorted(set(map(_kind, row.warnings)))),
        **rates._asdict(),
        outcomes=Counter("error" if row.verdict == "error" else row.outcome for row in rows),
        requirements=requirements,
        cases=rows,
    )


def _kind(warning: str) -> str:
    """Its first words; of one about a line of a file, all but that place."""
    place = re.match(r".*?:\d+: ", warning)
    return warning[place.end() :] if place and ": " not in place[0][:-2] else warning.split(":")[0]


def worst_first(rows: Sequence[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: row.rank)
