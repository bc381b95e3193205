"""A pseudo-terminal that stands in for a receiver's serial port."""

import contextlib
import fcntl
import os
import struct
import termios
import time
import tty

_SETTLE_TIMEOUT_S = 0.5
_BUFFER_BYTES = 4000  # about what the line discipline holds


class Terminal:
    def __init__(self) -> None:
        self._device_end, self._host_end = os.openpty()
        self._plugged = True
        self._expected = 0
        tty.setraw(self._host_end)
        os.set_blocking(self._device_end, False)
        self.path = os.ttyname(self._host_end)

    def write(self, data: bytes) -> None:
        """Bytes that nobody reads are lost, as on a real line."""
        if self._plugged:
            with contextlib.suppress(BlockingIOError):
                self._expected += os.write(self._device_end, data)

    def settle(self) -> None:
        """Wait until what was written since the last call can be read, which the kernel delays a little."""
        expected, self._expected = min(self._expected, _BUFFER_BYTES), 0
        deadline = time.monotonic() + _SETTLE_TIMEOUT_S
        while self._plugged and self._readable() < expected and time.monotonic() < deadline:
            time.sleep(1e-5)

    def close(self) -> None:
        """To the reader, this is the cable being pulled."""
        if self._plugged:
            self._plugged = False
            os.close(self._device_end)
            os.close(self._host_end)

    def _readable(self) -> int:
        return int(struct.unpack("i", fcntl.ioctl(self._host_end, termios.FIONREAD, bytes(4)))[0])
