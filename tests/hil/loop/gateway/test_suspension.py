from contextlib import ExitStack

import psutil

from hil.loop.gateway.suspension import SuspensionMonitor
from tests.drives import eventually, started


def test_only_a_process_that_stays_stopped_is_suspended(tmp_path):
    (program := tmp_path / "a) T (b").symlink_to("/bin/sh")  # its name is part of the line that is read

    with started(program, "-c", "read line") as process, ExitStack() as stack:
        monitor = SuspensionMonitor([process.pid], stack)

        def over_five_cycles():
            return [monitor.suspended() for _ in range(5)]

        assert not any(over_five_cycles())
        process.suspend()
        eventually(lambda: process.status() == psutil.STATUS_STOPPED)
        assert over_five_cycles() == [False] * 4 + [True]
        process.kill()
        process.wait()
        assert not any(over_five_cycles())
        assert not SuspensionMonitor([process.pid], stack).suspended()
