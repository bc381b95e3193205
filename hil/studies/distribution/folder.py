"""The folder of a distribution's sweep: the results so far, and the files that repeat any case."""

from collections.abc import Mapping
from pathlib import Path

from dbc.errors import InputError
from hil.studies.campaign.case import Case, CaseResult
from hil.studies.campaign.folder import run_command
from hil.studies.campaign.inputs import digest
from hil.studies.campaign.ledger import Ledger, Line
from hil.studies.distribution.cases import Cases
from hil.studies.distribution.scenario_files import copy_scenario


class Folder(Ledger):
    """`model` is any one case: all share its rig and controller."""

    def __init__(
        self, path: Path, cases: Cases, model: Case, pinned: Mapping[str, str], keep_mb: int | None
    ) -> None:
        header = {"campaign": cases.distribution.sha256[:12], "--set": digest(sorted(pinned.items()))}
        super().__init__(path, header | {"seed": model.seed}, keep_mb)
        self._cases, self._model, self._shared = cases, model, model.digests()
        self._sources: dict[int, str] = {}  # by case: the digest of the files that it was read from
        self._scenarios: dict[str, Path] = {}  # by that digest: the file that its command names

    def begin(self, case: Case) -> Case:
        self._sources[case.number] = self._keep_files(case)
        return self.runs.ask(case)

    def add(self, result: CaseResult) -> None:
        self._record(self._shared | {"scenario": self._sources.get(result.number, "")}, result)

    def command(self, number: int) -> str:
        distribution = self._cases.distribution
        settings = distribution.settings(number)
        words = [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]
        scenario = self._scenarios.get(self._sources.get(number, ""), distribution.scenario).absolute()
        return run_command([scenario, *words], self._model, self.path, self.path.absolute())

    def _keep_files(self, case: Case) -> str:
        if (sources := _sources(case)) not in self._scenarios:
            self._scenarios[sources] = copy_scenario(case.scenario, self.path / "inputs" / sources)
        return sources

    def _take_over(self, line: Line) -> None:
        """Of the cases that were read from the same files, one is read again."""
        number, sources = line.result.number, line.digests.get("scenario", "")
        self._refuse_if_other(line.digests, self._shared | {"scenario": sources})
        if sources not in self._scenarios:
            try:
                case = self._cases.case(number)
            except InputError:
                case = None
            self._refuse_if_other(line.digests, {"scenario": _sources(case) if case else "unreadable"})
            assert case is not None
            self._keep_files(case)
        self._sources[number] = sources


def _sources(case: Case) -> str:
    assert case.scenario.imported is not None
    return digest(sorted(case.scenario.imported.hashes.items()))
