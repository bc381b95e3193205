"""The `restbus` fixture."""

from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

import pytest

from pytest_koopman_hil.clashes import require_harness
from pytest_koopman_hil.runs import stop_if_interrupted
from pytest_koopman_hil.termination import handle_termination

if TYPE_CHECKING:
    from hil.testing.restbus.desk import Desk

_DESK = pytest.StashKey["Desk"]()


@pytest.fixture
def restbus(request: pytest.FixtureRequest) -> Iterator["Desk"]:
    """restbus(DBC, simulate=[NODE, ...]) sends those nodes' messages on the rig's bus: set, break, expect."""
    require_harness()
    from hil.plugin.desk import desk_for, record

    handle_termination(request.config)
    desk = request.node.stash[_DESK] = desk_for(request)
    stop_if_interrupted(desk._stop_all)
    yield desk
    try:
        record(request.node, desk._stop_all())
    finally:
        desk._release()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    __tracebackhide__ = True
    try:
        yield
    finally:  # at once: a debugger or a slow fixture may come before the teardown
        if desk := item.stash.get(_DESK, None):
            desk._stop_all()
    if desk:
        desk._raise_if_broken()
