"""Messages between our own processes. Sending never blocks, whatever the other side does."""

import pickle
import select
import socket
import struct
import time
from collections import deque
from typing import Any

_LENGTH = struct.Struct("<I")
_CHUNK_BYTES = 1 << 16


class Link:
    """One end of a socket pair. What the socket will not take waits in a backlog."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self.closed = False  # the other side has gone, and all that it sent has been read
        self._socket = connection
        self._outgoing = bytearray()
        self._incoming = bytearray()
        self._messages: deque[Any] = deque()
        self._readable = select.poll()
        self._readable.register(connection, select.POLLIN)

    def fileno(self) -> int:
        return self._socket.fileno()

    @property
    def backlog(self) -> int:
        return len(self._outgoing)

    def send(self, message: object) -> None:
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        self._outgoing += _LENGTH.pack(len(data)) + data
        self._push()

    def flush(self, timeout: float | None) -> None:
        """Wait for the backlog to go out; without a `timeout`, for as long as the other side is there."""
        deadline = None if timeout is None else time.monotonic() + timeout
        writable = select.poll()
        writable.register(self._socket, select.POLLOUT)
        while self._outgoing and writable.poll(
            None if deadline is None else max(deadline - time.monotonic(), 0.0) * 1000
        ):
            self._push()

    def receive(self, timeout: float | None = 0.0) -> Any:
        """The next message; None if there is none within `timeout`, or the link is closed."""
        if timeout == 0 and not self._messages and not self._readable.poll(0):
            return None
        deadline = None if timeout is None else time.monotonic() + timeout
        while not self._messages and not self.closed and self._wait(deadline):
            self._pull()
        return self._messages.popleft() if self._messages else None

    def close(self) -> None:
        self.closed = True
        self._socket.close()

    def _wait(self, deadline: float | None) -> bool:
        if deadline is None:
            return bool(self._readable.poll())
        while (
            left := deadline - time.monotonic()
        ) >= 1e-3:  # poll rounds up to milliseconds; a deadline cannot
            if self._readable.poll(int(left * 1000)):
                return True
        while not self._readable.poll(0):
            if (left := deadline - time.monotonic()) <= 0:
                return False
            time.sleep(min(left, 2e-4))
        return True

    def _push(self) -> None:
        try:
            del self._outgoing[: self._socket.send(self._outgoing, socket.MSG_NOSIGNAL)]
        except BlockingIOError:
            pass
        except OSError:
            self._outgoing.clear()

    def _pull(self) -> None:
        try:
            data = self._socket.recv(_CHUNK_BYTES)
        except ConnectionError:
            data = b""
        self.closed = not data
        incoming = self._incoming
        incoming += data
        while len(incoming) >= _LENGTH.size and len(incoming) >= (
            end := _LENGTH.size + _LENGTH.unpack_from(incoming)[0]
        ):
            self._messages.append(pickle.loads(incoming[_LENGTH.size : end]))
            del incoming[:end]
