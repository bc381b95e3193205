"""The runs that the current test has made or read, and the hooks that tell them how it ended."""

from collections.abc import Callable, Generator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from pytest_koopman_hil.options import session_id
from pytest_koopman_hil.outcome import Outcome


@dataclass
class _RunningTest:
    item: pytest.Item
    outcome: Outcome = field(default_factory=Outcome)
    folders: dict[Path, None] = field(default_factory=dict)  # a set, in the order of first use
    on_interrupt: ExitStack = field(default_factory=ExitStack)


_running: list[_RunningTest] = []  # several only while a test runs pytest in its own process


def use_run(folder: Path) -> None:
    """A run may outlive the test that made it, so it belongs to whichever test is running now."""
    if _running and folder not in (test := _running[-1]).folders:
        from hil.plugin.verdicts import claim

        test.folders[folder] = None
        claim(folder, test.item.nodeid, session_id(test.item.config))


def stop_if_interrupted(stop: Callable[[], object]) -> None:
    """After Ctrl-C in a fixture, pytest tears nothing down until the session's end."""
    if _running:
        _running[-1].on_interrupt.callback(stop)


@pytest.hookimpl(wrapper=True, tryfirst=True)  # outside pytest-timeout's timer
def pytest_runtest_protocol(item: pytest.Item) -> Generator[None, object, object]:
    _running.append(test := _RunningTest(item))
    try:
        return (yield)
    except BaseException as error:
        test.outcome.interrupt(error)
        test.on_interrupt.close()
        raise
    finally:
        _running.pop()
        if test.folders:
            from hil.plugin.verdicts import conclude

            conclude(test.folders, item.nodeid, session_id(item.config), test.outcome)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport() -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if _running and _running[-1].folders:  # on the report, which reaches pytest-xdist's controller
        vars(report)["hil_runs"] = [str(folder) for folder in _running[-1].folders]
    return report


@pytest.hookimpl(trylast=True)
def pytest_runtest_logreport(report: pytest.TestReport) -> None:
    if _running and _running[-1].item.nodeid == report.nodeid:
        _running[-1].outcome.add(report)
