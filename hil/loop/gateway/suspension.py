"""Whether the process that started the run is suspended, as by Ctrl-Z, SIGSTOP or a debugger.

The kernel is asked. A heartbeat would also fail when that process is only busy, or short of a core.
"""

import os
from collections.abc import Iterable
from contextlib import ExitStack, suppress

from hil.ipc.protocol import PERIOD_S
from hil.loop.safety.following import Persistence

_SUSPENDED_S = 0.1  # a profiler or a tracer holds a process for a few milliseconds
_STOPPED_STATES = (b"T", b"t")  # by a signal, and by a tracer: see proc_pid_stat(5)
_STAT_BYTES = 64  # enough for the ID, the name and the state


class SuspensionMonitor:
    """Reads each process's state from /proc, which touches no disk and does not wait for that process."""

    def __init__(self, pids: Iterable[int], stack: ExitStack) -> None:
        self._files: list[int] = []
        self._lasting = Persistence(_SUSPENDED_S, PERIOD_S)
        for pid in pids:
            with suppress(FileNotFoundError, ProcessLookupError):  # one that has died shows as a closed link
                # The main thread's own file: that of the process adds up all its threads.
                self._files.append(os.open(f"/proc/{pid}/task/{pid}/stat", os.O_RDONLY))
                stack.callback(os.close, self._files[-1])

    def suspended(self) -> bool:
        """Call once a cycle."""
        return self._lasting.holds(any(map(_is_stopped, self._files)))


def _is_stopped(file: int) -> bool:
    try:
        stat = os.pread(file, _STAT_BYTES, 0)
    except ProcessLookupError:
        return False
    return stat.rpartition(b") ")[2].startswith(_STOPPED_STATES)
