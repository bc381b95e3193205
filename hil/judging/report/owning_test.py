"""test.json: the pytest test that made a run, and how that test ended.

Until the test has passed, the run's reports say that it has not. So a pytest that is killed leaves no pass.
"""

import gzip
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from dbc.errors import InputError
from hil.judging.report.page import save
from hil.judging.requirement import FailedTest

FILE_NAME = "test.json"

_HELD_BACK = ".reports-if-passed.gz"  # rendered at once, since reading the recording again takes far longer
_UNFINISHED = "pytest has not reported the end of this test. It is still running, or its process was killed."


class OwningTest(BaseModel):
    format: Literal[1] = 1
    test: str  # pytest's node ID
    session: str
    result: Literal["unfinished", "pass", "skipped", "fail", "error"] = "unfinished"
    message: str = ""

    @property
    def failure(self) -> FailedTest | None:
        if self.result == "unfinished":
            return FailedTest(test=self.test, result="error", message=_UNFINISHED)
        if self.result == "fail" or self.result == "error":
            return FailedTest(test=self.test, result=self.result, message=self.message)
        return None


def read_owning_test(folder: Path) -> OwningTest | None:
    """None for a run that no test made."""
    path = folder / FILE_NAME
    try:
        return OwningTest.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValidationError as error:
        raise InputError(
            f"{path}: damaged, or of a newer release, so it is not known whether the run's test passed"
        ) from error


def write_owning_test(folder: Path, owner: OwningTest) -> None:
    """Once the test has ended well, the reports that were held back take the place of the others."""
    save(folder / FILE_NAME, owner.model_dump_json(indent=2) + "\n")
    if (held_back := folder / _HELD_BACK).exists():
        if not owner.failure:
            _save_all(folder, json.loads(gzip.decompress(held_back.read_bytes())))
        held_back.unlink()


def save_verdict_files(folder: Path, texts: Callable[[FailedTest | None], Mapping[str, str]]) -> None:
    """`texts` gives, by file name, the reports that must tell of the test's failure if there is one."""
    owner = read_owning_test(folder)
    _save_all(folder, texts(owner.failure if owner else None))
    if owner and owner.result == "unfinished":
        (folder / _HELD_BACK).write_bytes(gzip.compress(json.dumps(texts(None)).encode(), compresslevel=1))


def _save_all(folder: Path, texts: Mapping[str, str]) -> None:
    for name, text in texts.items():
        save(folder / name, text)
