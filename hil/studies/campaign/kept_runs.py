"""The runs of cases that did not pass, in a sweep's folder: the worst, within a disk budget."""

import math
import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hil.studies.campaign.case import Case, CaseResult, Rank, RunWanted
from hil.studies.campaign.inputs import unpack
from hil.studies.campaign.summary import CampaignSummary

_KEEP_MB = 500  # 200 to 500 runs
_MB = 10**6
_LARGEST_RUN_MB = 1000  # a run comes back as one message, in memory


def home_of(number: int) -> Path:
    """A failed case's folder, within the sweep's."""
    return Path("failed", str(number))


class KeptRuns:
    def __init__(self, folder: Path, keep_mb: int | None) -> None:
        """Without `keep_mb`, the budget is the default, or as much as the folder holds already."""
        self._folder, self._given = folder, keep_mb is not None
        self._keep_mb = _KEEP_MB if keep_mb is None else keep_mb
        self._sizes: dict[Rank, int] = {}  # in bytes
        self._worst_dropped: Rank | None = None

    def take_over(self, results: Iterable[CaseResult]) -> None:
        """Count the runs that the folder holds against the budget, which may be a smaller one now."""
        for draft in self._folder.glob("failed/*/run.part"):
            shutil.rmtree(draft)
        for result in results:
            if (run := self._run(result.number)).is_dir():
                self._sizes[result.rank] = sum(path.stat().st_size for path in run.iterdir())
        if not self._given:
            self._keep_mb = max(self._keep_mb, math.ceil(sum(self._sizes.values()) / _MB))
        self._make_room()

    def ask(self, case: Case) -> Case:
        """The case, set to bring back its run if that could be kept."""
        if not (most_bytes := min(self._keep_mb, _LARGEST_RUN_MB) * _MB):
            return case
        return replace(case, run_wanted=RunWanted(self._folder.absolute(), most_bytes, self._worst_dropped))

    def add(self, result: CaseResult) -> None:
        """It takes the place of an earlier run of its case, and of less severe ones if there is no room."""
        self._drop(result.number)
        if not result.run_files or (self._worst_dropped and result.rank > self._worst_dropped):
            return
        self._sizes[result.rank] = sum(map(len, result.run_files.values()))
        self._make_room()
        if result.rank in self._sizes:
            draft = self._run(result.number).with_suffix(".part")
            try:
                unpack(result.run_files, draft)
                draft.rename(self._run(result.number))
            except OSError:  # on a full disk, the results matter more
                shutil.rmtree(draft, ignore_errors=True)
                self._drop(result.number)

    def link(self, summary: CampaignSummary) -> None:
        """Give each of its cases its report, where there is one."""
        kept = {rank.number for rank in self._sizes}
        summary.keep_mb = self._keep_mb
        for row in summary.cases:
            if row.number in kept:
                row.report = (self._run(row.number) / "report.html").relative_to(self._folder).as_posix()

    def _run(self, number: int) -> Path:
        return self._folder / home_of(number) / "run"

    def _make_room(self) -> None:
        while sum(self._sizes.values()) > self._keep_mb * _MB:
            self._worst_dropped = max(self._sizes)
            self._drop(self._worst_dropped.number)

    def _drop(self, number: int) -> None:
        self._sizes = {rank: size for rank, size in self._sizes.items() if rank.number != number}
        shutil.rmtree(self._run(number), ignore_errors=True)
        with suppress(OSError):  # unless it holds the case's other files
            self._run(number).parent.rmdir()
