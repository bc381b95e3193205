"""The options, the marker, the fixture and the hooks."""

import re
from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING, Any

import pytest

from pytest_koopman_hil import short_flags
from pytest_koopman_hil.clashes import NameClash, clashes, require_harness
from pytest_koopman_hil.index import SuiteIndex, uses_rig
from pytest_koopman_hil.options import add_options, session_id, suite_folder
from pytest_koopman_hil.runs import stop_if_interrupted, use_run
from pytest_koopman_hil.termination import handle_termination

if TYPE_CHECKING:
    from hil.testing.bench import Bench

_BENCH = pytest.StashKey["Bench"]()
_LEFT_OUT = pytest.StashKey[dict[str, list[str]]]()  # notes, by test function
_OUR_IMPORT = re.compile(r"hil\.(testing|suites)|planner\.controller|No module named 'hil\.")


def pytest_addoption(parser: pytest.Parser) -> None:
    add_options(parser)


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(
    early_config: pytest.Config, args: list[str]
) -> Generator[None, None, None]:
    short_flags.keep_rig_from_paths(early_config, args)
    try:
        return (yield)
    finally:
        short_flags.add_where_free(early_config)


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config: pytest.Config) -> None:
    short_flags.step_aside(config)
    config.addinivalue_line(
        "markers",
        "rig_needs(*features, speed_kmh=0): skip where the rig lacks a feature, or may not go that fast",
    )
    config.addinivalue_line(
        "markers",
        "each_scenario(*paths, sample=None, seed=0, settings=None): run once for each scenario or case,"
        " given as the argument `scenario`",
    )
    if not hasattr(config, "workerinput"):
        config.pluginmanager.register(SuiteIndex(config))


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node: Any) -> None:
    """pytest-xdist's workers write into one folder."""
    node.workerinput["hil_out"] = str(suite_folder(node.config))
    node.workerinput["hil_session"] = session_id(node.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(
    collector: pytest.Collector,
) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
    report = yield
    if report.failed and _OUR_IMPORT.search(report.longreprtext) and (found := clashes(collector.path)):
        report.longrepr = f"{report.longreprtext}\n\n{found}"
    return report


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if marker := metafunc.definition.get_closest_marker("each_scenario"):
        require_harness()
        from hil.plugin.scenarios import parametrise

        metafunc.config.stash.setdefault(_LEFT_OUT, {})[metafunc.definition.nodeid] = parametrise(
            metafunc, marker
        )


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item: pytest.Item) -> None:
    for marker in item.iter_markers("rig_needs"):
        require_harness()
        from hil.plugin.needs import lacking
        from hil.plugin.station import station_of

        if reason := lacking(station_of(item.config), *marker.args, **marker.kwargs):
            raise pytest.skip.Exception(reason, _use_item_location=True)


@pytest.fixture
def bench(request: pytest.FixtureRequest) -> Iterator["Bench"]:
    """The rig that --hil-rig names: drive scenarios or open loop, inject faults, read signals."""
    require_harness()
    from hil.plugin.properties import properties_of, run_folders
    from hil.plugin.station import station_of
    from hil.testing.bench import Bench

    item = request.node
    handle_termination(request.config)
    bench = item.stash[_BENCH] = Bench(station_of(request.config), run_folders(item).__next__, use_run)
    stop_if_interrupted(bench._stop_all)
    yield bench
    item.user_properties += properties_of(bench._stop_all())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    __tracebackhide__ = True
    try:
        yield
    finally:  # at once: a debugger or a slow fixture may come before the teardown
        if bench := item.stash.get(_BENCH, None):
            bench._stop_all()
    if bench:
        bench._raise_if_broken()


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if call.when == "setup" and isinstance(item, pytest.Function) and item.parent:
        function = f"{item.parent.nodeid}::{item.originalname}"
        if notes := item.config.stash.get(_LEFT_OUT, {}).get(function):
            vars(report)["hil_left_out"] = notes  # on the report, since xdist's workers do the collecting
    if not (_BENCH in item.stash or uses_rig(item)):
        return report
    vars(report)["uses_rig"] = True
    if call.excinfo and _could_not_run(call.excinfo.value):
        # pytest has no error in the call phase; a set-up error says that the test could not be run.
        report.when = "teardown" if call.when == "teardown" else "setup"
        report.outcome, report.longrepr = "failed", str(call.excinfo.value)
        vars(report).pop("wasxfail", None)
    return report


def _could_not_run(error: BaseException) -> bool:
    if clashes():
        return isinstance(error, NameClash)
    from dbc.errors import InputError
    from hil.testing.live import RigError
    from planner.controller import SetupError

    return isinstance(error, RigError | InputError | SetupError)
