"""results.jsonl: a line for each case as it ends, from which a sweep resumes."""

import fcntl
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ValidationError

from dbc.errors import InputError
from hil.studies.campaign.case import VERSION, CaseResult
from hil.studies.campaign.inputs import code_digest
from hil.studies.campaign.kept_runs import KeptRuns

RESULTS = "results.jsonl"
REPORTS = ("summary.json", "junit.xml", "report.html")


class Line(BaseModel):
    digests: dict[str, str]
    result: CaseResult


class Ledger(ABC):
    """A context manager, which keeps other sweeps out. `results` has the last result of each case."""

    def __init__(self, path: Path, header: Mapping[str, object], keep_mb: int | None) -> None:
        self.path = path
        self.results: dict[int, CaseResult] = {}
        self.runs = KeptRuns(path, keep_mb)
        self._header = {"format": 1, **header}

    def __enter__(self) -> Self:
        path = self.path
        if path.exists() and not (path / RESULTS).is_file() and (not path.is_dir() or any(path.iterdir())):
            raise InputError(f"{path}: already exists, and holds no campaign; choose another folder")
        path.mkdir(parents=True, exist_ok=True)
        self._file = (path / RESULTS).open("a+b")
        try:
            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{path}: another `hil sweep` is writing here") from None
            self._resume()
            self.runs.take_over(self.results.values())
        except BaseException:
            self._file.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def left_of(self, numbers: Iterable[int]) -> list[int]:
        """Those that are still to run: a case that ended in an error runs again."""
        return [n for n in numbers if n not in self.results or self.results[n].verdict == "error"]

    def covered(self, numbers: Iterable[int]) -> list[int]:
        """The cases of the folder's verdict: those that were asked for, and all that it holds."""
        return sorted({*numbers, *self.results})

    @abstractmethod
    def _take_over(self, line: Line) -> None:
        """Refuse an earlier result that no longer stands for its case."""

    def _record(self, digests: dict[str, str], result: CaseResult) -> None:
        for name in REPORTS:  # so that a sweep that is killed leaves no verdict that lacks this result
            (self.path / name).unlink(missing_ok=True)
        self._append(Line(digests=digests, result=result).model_dump_json())
        self.results[result.number] = result.model_copy(update={"run_files": {}})
        self.runs.add(result)

    def _append(self, line: str) -> None:
        self._file.write(line.encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())

    def _resume(self) -> None:
        self._file.seek(0)
        *lines, cut_off = self._file.read().split(b"\n")
        if not lines and not cut_off:
            self._append(json.dumps(self._header))
            return
        header, earlier = self._read_header(lines[0] if lines else b""), []
        for number, text in enumerate(lines[1:], 2):
            try:
                earlier.append(Line.model_validate_json(text))
            except ValidationError:
                raise InputError(
                    f"{self.path / RESULTS}: line {number}: not a result; the file is damaged"
                ) from None
        if judged := next((line for line in earlier if line.result.verdict != "error"), None):
            self._refuse_if_other(
                judged.digests, {VERSION: code_digest()}
            )  # which may be why all else differs
        self._refuse_if_other(header, self._header)
        for line in earlier:
            if line.result.verdict != "error":
                self._take_over(line)
            self.results[line.result.number] = line.result
        self._file.truncate(self._file.tell() - len(cut_off))  # half a line, from a power cut

    def _read_header(self, text: bytes) -> dict[str, object]:
        try:
            header = dict(json.loads(text))
        except (ValueError, TypeError, RecursionError):
            raise InputError(f"{self.path / RESULTS}: line 1: not the results of a campaign") from None
        if header.get("format") != 1:
            raise InputError(
                f"{self.path / RESULTS}: this release cannot read format {header.get('format')!r};"
                " a newer one may"
            )
        return header

    def _refuse_if_other(self, theirs: Mapping[str, object], ours: Mapping[str, object]) -> None:
        if changed := [part for part in ours if theirs.get(part) != ours[part]]:
            raise InputError(
                f"{self.path}: was made with another {' and another '.join(changed)},"
                " and results are never mixed; choose another folder"
            )
