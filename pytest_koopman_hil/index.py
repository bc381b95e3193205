"""The session's page: gathering pytest's reports for it, and deciding when it is written."""

import sys
import time
from collections import defaultdict
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path

import pytest

from pytest_koopman_hil import short_flags
from pytest_koopman_hil.clashes import NameClash, require_harness
from pytest_koopman_hil.options import option, session_id, suite_folder
from pytest_koopman_hil.outcome import Outcome, exception_text, printable
from pytest_koopman_hil.termination import handle_termination

_SAVING_SHARE = 0.05  # of the session's time, at most, goes into writing the page after each failure


def uses_rig(item: pytest.Item) -> bool:
    """Another project may have a fixture called `bench` of its own."""
    fixtures = getattr(getattr(item, "_fixtureinfo", None), "name2fixturedefs", {})
    definitions = [each for name in ("bench", "restbus") for each in fixtures.get(name, ())[-1:]]
    ours = any(definition.func.__module__.startswith("pytest_koopman_hil.") for definition in definitions)
    return ours or item.get_closest_marker("rig_needs") is not None


class SuiteIndex:
    """Gathers the reports, also those of pytest-xdist's workers.

    The page is written as the first test of the rig begins, so that a killed session leaves no earlier pass.
    """

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._started = time.time()
        self._outcomes: dict[str, Outcome] = defaultdict(Outcome)  # of tests, and of what was not collected
        self._folders: dict[str, list[Path]] = {}
        self._begun: set[str] = set()
        self._left_out: set[str] = set()
        self._rig_collected = self._rig_used = False
        self._stopped_by = ""
        self._save_due = 0.0

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if not report.passed:
            self._outcomes[report.nodeid].add(report)

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self._rig_collected = any(map(uses_rig, session.items))

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self._begun.add(nodeid)
        self._outcomes.setdefault(nodeid, Outcome())

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> Generator[None, None, None]:
        if uses_rig(item):
            self._note_use_of_the_rig()
        return (yield)

    @pytest.hookimpl(trylast=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self._left_out.update(getattr(report, "hil_left_out", ()))
        (outcome := self._outcomes[report.nodeid]).add(report)
        if folders := getattr(report, "hil_runs", ()):
            self._folders[report.nodeid] = list(map(Path, folders))
        if report.when not in ("setup", "call", "teardown"):  # its worker has crashed
            self._conclude_lost_runs(report.nodeid)
        if getattr(report, "uses_rig", False) or report.nodeid in self._folders:
            self._note_use_of_the_rig()
        failed = outcome.ended and outcome.result in ("fail", "error")
        if self._rig_used and failed and time.monotonic() >= self._save_due:
            began = time.monotonic()
            self._save_so_far()
            self._save_due = began + (time.monotonic() - began) / _SAVING_SHARE

    def pytest_keyboard_interrupt(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        self._stopped_by = printable(str(excinfo.value) or "Ctrl-C")
        for outcome in self._outcomes.values():
            if not outcome.ended:
                outcome.interrupt(excinfo.value)

    def pytest_internalerror(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        self._stopped_by = printable(exception_text(excinfo.value))

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> Generator[None, None, None]:
        """After every other plugin, since one may yet change the exit status, or fail on a lost terminal."""
        try:
            return (yield)
        except BaseException as error:
            self._stopped_by = self._stopped_by or printable(exception_text(error))
            session.exitstatus = session.exitstatus or pytest.ExitCode.INTERNAL_ERROR
            raise
        finally:
            if self._has_a_page(session.exitstatus):
                self._finish(session)

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter, exitstatus: int) -> None:
        for note in sorted(self._left_out):
            terminalreporter.write_line(f"HIL: {note}")
        if self._has_a_page(exitstatus):
            terminalreporter.write_line(f"HIL report: {suite_folder(self._config) / 'index.html'}")
            for flag in short_flags.taken(self._config):
                terminalreporter.write_line(
                    f"HIL: the rig was {self._rig()}. {flag} belongs to a conftest.py or another plugin"
                    f" here; the harness takes {short_flags.LONG[flag]}."
                )

    def _rig(self) -> str:
        return option(self._config, "hil_rig")[0] or "sim"

    def _has_a_page(self, status: int) -> bool:
        """A session that has nothing to do with the rig writes nothing, and does not import the harness."""
        config = self._config
        meant_for_the_rig = self._rig_collected or option(config, "hil_out")[0]
        wanted = self._rig_used or config.getoption("hil_out") or (status and meant_for_the_rig)
        return bool(wanted) and not config.getoption("collectonly") and _harness_is_there()

    def _note_use_of_the_rig(self) -> None:
        if not self._rig_used and _harness_is_there():
            self._rig_used = True
            handle_termination(self._config)
            self._save_so_far()

    def _conclude_lost_runs(self, test: str) -> None:
        """For a test that ended without the report on its teardown, which names its runs."""
        folder, session = suite_folder(self._config), session_id(self._config)
        if folder.is_dir() and _harness_is_there():
            from hil.plugin.verdicts import claimed_by, conclude

            known = [*self._folders.get(test, ()), *claimed_by(folder, test, session)]
            if known:
                self._folders[test] = list(dict.fromkeys(known))
                conclude(self._folders[test], test, session, self._outcomes[test])

    def _save_so_far(self) -> None:
        with suppress(OSError):  # the session's end tries again, and says so
            self._save(None, not_run=0)

    def _finish(self, session: pytest.Session) -> None:
        from hil.run.signals import signals_deferred

        self._stopped_by = self._stopped_by or str(session.shouldfail or session.shouldstop or "")
        try:
            with signals_deferred():
                for test, outcome in self._outcomes.items():
                    if outcome.cut_short:
                        self._conclude_lost_runs(test)
                self._save(session.exitstatus, not_run=max(session.testscollected - len(self._begun), 0))
        except OSError as error:
            session.exitstatus = session.exitstatus or pytest.ExitCode.INTERNAL_ERROR
            print(f"HIL: the session's page could not be written: {error}", file=sys.stderr)

    def _save(self, status: int | None, *, not_run: int) -> None:
        from hil.judging.report.session_page import add_session
        from hil.judging.report.session_record import SessionRecord
        from hil.plugin.session import counts_of, judge_session, row_of

        folder = suite_folder(self._config)
        rows = [
            row_of(test, outcome, self._folders.get(test, ()), folder)
            for test, outcome in self._outcomes.items()
        ]
        counts = counts_of(self._config, rows) | ({"not run": not_run} if not_run else {})
        verdict, reasons = judge_session(status, rows, counts, self._stopped_by)
        record = SessionRecord(
            id=session_id(self._config),
            started=self._started,
            rig=self._rig(),
            verdict=verdict,
            reasons=reasons,
            counts=counts,
            left_out=sorted(self._left_out),
            rows=rows,
        )
        add_session(folder, record)


def _harness_is_there() -> bool:
    """If a module of the project's hides it, each test of the rig says so."""
    try:
        require_harness()
    except NameClash:
        return False
    return True
