"""Unix sockets with abstract names, which vanish with the process that holds them."""

import errno
import socket
import struct
from typing import NamedTuple

_CREDENTIALS = struct.Struct("iII")


class Peer(NamedTuple):
    pid: int
    uid: int
    gid: int


def bind(name: str) -> socket.socket | None:
    """Listen under a name; None if it is taken."""
    listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    try:
        listener.bind(f"\0{name}")
    except OSError as error:
        listener.close()
        if error.errno == errno.EADDRINUSE:
            return None
        raise
    listener.listen(socket.SOMAXCONN)
    return listener


def connect(name: str) -> socket.socket | None:
    """A non-blocking connection; None if nobody listens under that name."""
    peer = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)
    if peer.connect_ex(f"\0{name}") == 0:
        return peer
    peer.close()
    return None


def peer_of(connection: socket.socket) -> Peer:
    return Peer(
        *_CREDENTIALS.unpack(connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size))
    )
