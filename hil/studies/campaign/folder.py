"""A campaign's folder: the results so far, and each failing case as files for `hil run`."""

import os
import shlex
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

import tomli_w

from hil.judging.report.page import save
from hil.studies.campaign.case import Case, CaseResult, as_judged
from hil.studies.campaign.file import Campaign
from hil.studies.campaign.inputs import digest, unpack
from hil.studies.campaign.kept_runs import home_of
from hil.studies.campaign.ledger import Ledger, Line
from hil.studies.campaign.modules import python_path

_NOT_THE_CASES = {"description", "targets", "scenario", "rig", "controller", "model", "parameters", "seed"}


class Folder(Ledger):
    def __init__(
        self, path: Path, campaign: Campaign, case: Callable[[int], Case], keep_mb: int | None = None
    ) -> None:
        identity = digest(campaign.model_dump(exclude=_NOT_THE_CASES))
        super().__init__(path, {"campaign": identity, "seed": campaign.seed}, keep_mb)
        self._case = case

    def add(self, case: Case, result: CaseResult) -> None:
        if result.verdict != "pass":
            self._save(case, result)
        elif self._home(case).is_dir():  # from an error in an earlier go
            shutil.rmtree(self._home(case))
        self._record(case.digests(), result)

    def command(self, case: Case) -> str:
        home = self._home(case).absolute()
        return run_command([home / "scenario.toml"], case, self.path, home)

    def _home(self, case: Case) -> Path:
        return self.path / home_of(case.number)

    def _save(self, case: Case, result: CaseResult) -> None:
        home = self._home(case)
        save_bench(case, self.path, home)
        table = as_judged(case, result.outcome).model_dump(mode="json", exclude_none=True)
        save(home / "scenario.toml", tomli_w.dumps(table))
        save(home / "command.txt", self.command(case) + "\n")

    def _take_over(self, line: Line) -> None:
        case = self._case(line.result.number)
        self._refuse_if_other(line.digests, case.digests())
        if line.result.verdict == "fail" and not self._home(case).is_dir():
            self._save(case, line.result)


def save_bench(case: Case, folder: Path, home: Path) -> None:
    """A case's rig and parameters in `home`, which is the sweep's `folder` or lies within it."""
    home.mkdir(parents=True, exist_ok=True)
    unpack(case.files, folder)
    rig = case.rig_in(Path(*[".."] * len(home.relative_to(folder).parts)))
    tables = {"rig": rig.model_dump(mode="json", exclude_none=True, exclude={"source"})}
    for name, table in (tables | ({"parameters": case.parameters} if case.parameters else {})).items():
        save(home / f"{name}.toml", tomli_w.dumps({"format": 1} | table))


def run_command(scenario: Sequence[str | Path], case: Case, folder: Path, home: Path) -> str:
    """Reproduces a case, from any folder, with the folder's copy of a user's controller."""
    words = [
        *_with_modules(case, folder),
        "hil",
        "run",
        *scenario,
        "--rig",
        home / "rig.toml",
        "--controller",
        case.controller_in(folder.absolute()),
    ]
    words += ["--model", folder.absolute() / case.model] if case.model else []
    words += ["--parameters", home / "parameters.toml"] if case.parameters else []
    words += [word for fault in case.faults for word in ("--fault", str(fault))]
    return shlex.join(map(str, [*words, "--clock", "lockstep", "--seed", str(case.seed)]))


def _with_modules(case: Case, folder: Path) -> list[str]:
    """Python looks along PYTHONPATH first, so the copies are found before today's files."""
    if (modules := case.modules_in(folder.absolute())) is None:
        return []
    return ["env", "PYTHONPATH=" + os.pathsep.join(map(str, [modules, *python_path()]))]
