"""One user at a time on a rig's buses, across processes. A lock ends with the last process that holds it."""

import hashlib
import pwd
import socket
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from dbc.errors import InputError
from rigs.rig import Rig
from rigs.wire.unix import bind, connect, peer_of


def lock_rig(rig: Rig, stack: ExitStack, wait_s: float = 0.0) -> list[socket.socket]:
    """Hold all named channels until `stack` closes, or none. Rig files that name one bus share its lock."""
    buses = {f"{c.interface} channel {c.channel}" for c in rig.channels.values() if c.channel is not None}
    deadline = time.monotonic() + wait_s
    held = []
    with ExitStack() as so_far:
        for bus in sorted(buses):
            name = f"hil-rig/{hashlib.sha256(bus.encode()).hexdigest()[:32]}"
            while not (lock := bind(name)):
                if time.monotonic() >= deadline:
                    raise InputError(f"{rig.source}: {bus} is in use by {_holder(name)}")
                time.sleep(0.1)
            held.append(so_far.enter_context(lock))
        stack.enter_context(so_far.pop_all())
    return held


def _holder(name: str) -> str:
    connection = connect(name)
    if not connection:
        return "another process"
    with connection:
        peer = peer_of(connection)
    user, command = f"user {peer.uid}", "ending"
    with suppress(KeyError):
        user = pwd.getpwuid(peer.uid).pw_name
    with suppress(OSError):
        command = Path(f"/proc/{peer.pid}/cmdline").read_text(errors="replace").replace("\0", " ").strip()
    return f"{user}, process {peer.pid} ({command[:200]})"
