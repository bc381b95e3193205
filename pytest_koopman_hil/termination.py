"""SIGTERM and SIGHUP end a session that uses the rig as Ctrl-C does: a safe stop, then the reports."""

from contextlib import ExitStack

import pytest

_HANDLED = pytest.StashKey[bool]()


def handle_termination(config: pytest.Config) -> None:
    """From now until pytest ends. The harness must be importable."""
    if _HANDLED not in config.stash:
        from hil.run.signals import termination_as_interrupt

        config.stash[_HANDLED], stack = True, ExitStack()
        stack.enter_context(termination_as_interrupt())
        config.add_cleanup(stack.close)
