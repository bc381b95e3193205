"""A distribution in the terminal: choose its cases, run what is left of them, and report."""

import math
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from pathlib import Path

from dbc.errors import InputError
from hil.studies.campaign.case import Case, CaseResult, Row
from hil.studies.campaign.file import Campaign
from hil.studies.campaign.folder import save_bench
from hil.studies.campaign.interrupts import check_interrupt, interruptible, interrupts_noted
from hil.studies.campaign.page import write_reports
from hil.studies.campaign.selection import parse_list
from hil.studies.campaign.summary import CampaignSummary, Combinations, conclude
from hil.studies.campaign.sweep import Results, follow, lines, run_cases, terminal
from hil.studies.distribution.cases import Cases, widened
from hil.studies.distribution.folder import Folder
from rigs.world.openscenario.distribution import read_distribution
from rigs.world.openscenario.distribution_cases import choose


@interrupts_noted()
def sweep_distribution(
    campaign: Campaign,
    out: Path,
    *,
    pinned: Mapping[str, str],
    listed: str | None = None,
    sample: int | None = None,
    jobs: int,
    scheduler: str | None = None,
    keep_mb: int | None = None,
) -> CampaignSummary:
    """`campaign.scenario` is the file. A case that cannot be driven is an error, and the others still run."""
    console, distribution = terminal(), read_distribution(Path(campaign.scenario), pinned, campaign.seed)
    cases = Cases(distribution, campaign)
    among = None if listed is None else parse_list(listed, distribution.size)
    with interruptible():
        choice = choose(distribution, sample, campaign.seed, among)
        model = cases.any_of(list(choice.cases))
    if left_out := choice.left_out(distribution.size):
        console.print(f"{campaign.name}: {left_out}")
    with Folder(out, cases, model, pinned, keep_mb) as folder:
        save_bench(model, out, out)
        left = folder.left_of(choice.cases)
        done = len(choice.cases) - len(left)
        console.print(f"{campaign.name}: {len(left)} cases to run, {done} already in {out}")
        follow(_results(left, cases, folder, jobs, scheduler), len(left), console, folder.add)
        choice = widened(choice, distribution, folder.covered(choice.cases))
        rows = [
            Row(
                **result.model_dump(),
                passage=None,
                values={name: _value(settings.get(name, "")) for name in distribution.varied},
                command=folder.command(number),
            )
            for number, settings in choice.cases.items()
            if (result := folder.results.get(number))
        ]
        summary = conclude(campaign, rows, size=distribution.size, selected=len(choice.cases))
        summary.distribution = Combinations(
            scenario=str(distribution.scenario),
            settings={k: v for k, v in distribution.settings(1).items() if k not in distribution.varied},
            tried=choice.tried,
            ruled_out=choice.ruled_out,
            whole=choice.whole,
            avoidable_contacts=sum(row.avoidance.avoidable for row in rows if row.avoidance),
        )
        folder.runs.link(summary)
        write_reports(out, campaign.model_copy(update={"description": distribution.description}), summary)
    print("\n".join(lines(summary, out)))
    return summary


def _results(numbers: list[int], cases: Cases, folder: Folder, jobs: int, scheduler: str | None) -> Results:
    refused: list[CaseResult] = []

    def prepared() -> Iterator[Case]:
        for number in numbers:
            check_interrupt()
            try:
                yield folder.begin(cases.case(number))
            except InputError as error:
                refused.append(CaseResult(number=number, verdict="error", problems=[str(error)]))

    with closing(run_cases(prepared(), jobs, scheduler)) as results:
        for result in results:
            yield result
            while refused:
                yield refused.pop(0)
    yield from refused


def _value(text: str) -> str | float:
    """A number, for the maps, if it is one."""
    for kind in (int, float):
        with suppress(ValueError, OverflowError):
            if math.isfinite(number := kind(text)):
                return number
    return text
