"""Putting a test's result into its runs' folders and reports."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from dbc.errors import InputError
from hil.judging.record.reader import read_recording
from hil.judging.record.signal_test import is_signal_test
from hil.judging.report.folder import write_reports
from hil.judging.report.owning_test import FILE_NAME, OwningTest, read_owning_test, write_owning_test
from hil.judging.report.signal_page import rebuild_signal_reports
from hil.judging.scoring.summary import judge
from hil.run.signals import signals_deferred
from pytest_koopman_hil.outcome import Outcome


def claim(folder: Path, test: str, session: str) -> None:
    """A new run's reports will say that this test has not ended, until `conclude` is called."""
    if folder.is_dir() and not (folder / FILE_NAME).exists():
        write_owning_test(folder, OwningTest(test=test, session=session))


def claimed_by(suite_folder: Path, test: str, session: str) -> list[Path]:
    """The runs of a test that could not name them itself."""
    found = []
    for path in sorted(suite_folder.glob(f"*/{FILE_NAME}")):
        with suppress(InputError, OSError):
            if (owner := read_owning_test(path.parent)) and (owner.test, owner.session) == (test, session):
                found.append(path.parent)
    return found


def conclude(folders: Iterable[Path], test: str, session: str, outcome: Outcome) -> None:
    """A test that was expected to fail has failed all the same, so nobody may sign its runs."""
    result = {"xfailed": "fail", "xpassed": "pass"}.get(outcome.result, outcome.result)
    ended = OwningTest.model_validate(
        {"test": test, "session": session, "result": result, "message": outcome.message}
    )
    with signals_deferred():
        for folder in filter(Path.is_dir, folders):
            try:
                _conclude_run(folder, ended)
            except (InputError, OSError) as error:
                with suppress(OSError):
                    print(f"HIL: {folder} could not be given its test's result: {error}", file=sys.stderr)


def _conclude_run(folder: Path, ended: OwningTest) -> None:
    """Of several tests that use one run, the first that fails is the one that its reports name."""
    owner = read_owning_test(folder)
    if owner and owner.result != "unfinished":
        if owner.failure or not ended.failure:
            return
        for name in ("report.html", "junit.xml"):  # no pass may stay, even if they cannot be written again
            (folder / name).unlink(missing_ok=True)
    elif owner and owner.test != ended.test and not ended.failure:
        return
    write_owning_test(folder, ended)
    if not ended.failure:
        return
    if is_signal_test(folder):
        rebuild_signal_reports(folder)
    else:
        recording = read_recording(folder)
        write_reports(folder, recording, judge(recording))
