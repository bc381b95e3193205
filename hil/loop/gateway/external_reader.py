"""What the ECU sends, stamped as it comes: a late answer too, while the gateway is busy or asleep."""

import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue

import can

from hil.ipc.ecu.port import Port
from hil.ipc.realtime import yield_to_main_thread
from hil.loop.safety.problem import Problem

_WAIT_S = 0.1

Arrival = tuple[float, can.Message]  # with the host's monotonic time


class EcuReader:
    """Until a thread is started, `take` itself reads. Once there is a `problem`, nothing may be sent."""

    def __init__(self, port: Port) -> None:
        self.problem: Problem | None = None
        self.silence = 0.0  # wall time for which nothing at all had come, when the channel was last read
        self._heard = time.monotonic()
        self._port = port
        self._arrived: SimpleQueue[Arrival] = SimpleQueue()
        self._thread: threading.Thread | None = None
        self._closing = False

    def discard(self) -> None:
        give_up = time.monotonic() + _WAIT_S
        while self._read(0.0) and time.monotonic() < give_up:
            pass

    def start_thread(self) -> None:
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def take(self, timeout: float) -> Arrival | None:
        if not self._thread:
            return self._read(max(timeout, 0.0))
        with suppress(Empty):
            return self._arrived.get(timeout > 0, max(timeout, 0.0))
        return None

    def close(self) -> None:
        self._closing = True
        if self._thread:
            self._thread.join(10 * _WAIT_S)

    def _listen(self) -> None:
        yield_to_main_thread()
        while not self._closing:
            if arrival := self._read(_WAIT_S):
                self._arrived.put(arrival)

    def _read(self, timeout: float) -> Arrival | None:
        try:
            message = None if self._closing else self._port.receive(timeout)
        except Exception as error:  # whatever a driver raises, the car must be stopped
            self.problem = self.problem or Problem("reader_died", f"cannot read the ECU's channel: {error}")
            self._closing = True
            return None
        if message is None:
            self.silence = time.monotonic() - self._heard
            return None
        if message.is_rx or not self._port.timed:
            self.silence, self._heard = 0.0, time.monotonic()
        if trespass := self._port.trespass(message, we_are_the_ecu=False):
            self.problem = self.problem or Problem("rogue_sender", f"on the ECU's channel: {trespass}")
        return time.monotonic(), message
