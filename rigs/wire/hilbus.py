"""`hilbus`: a python-can interface that crosses processes, without root, a kernel module or a server.

Every node of a channel holds a Unix socket to every other. The sockets have abstract names, so even
`kill -9` leaves nothing behind, and only processes of the same user are let in.
"""

import contextlib
import hashlib
import os
import select
import socket
import struct
import threading
import time
from collections.abc import Iterator
from typing import Any

import can

from rigs.wire.marked import MadeUpFrame
from rigs.wire.unix import bind, connect, peer_of

MAX_NODES = 32

_HEAD = struct.Struct("<dIBB")  # Unix time, ID, flags, DLC
_PACKET_BYTES = _HEAD.size + 64
_EXTENDED, _REMOTE, _ERROR, _FD, _BITRATE_SWITCH, _ERROR_STATE, _MADE_UP = (1 << bit for bit in range(7))
_QUEUE_BYTES = 4 << 20  # asked for; the kernel may grant less
_JOIN_TIMEOUT_S = 5.0


class HilBus(can.BusABC):
    """Sending never waits: a node that stops reading loses frames, as on SocketCAN."""

    reads_marks = False  # only the harness's nodes do: a frame that a user's node passes on is that node's

    def __init__(
        self, channel: str | None = None, receive_own_messages: bool = False, fd: bool = False, **kwargs: Any
    ) -> None:
        if not channel:
            raise can.CanInitializationError("hilbus needs a channel name")
        self._channel = str(channel)
        self.channel_info = f"hilbus channel {self._channel}"
        self._can_protocol = can.CanProtocol.CAN_FD if fd else can.CanProtocol.CAN_20
        self._lock = threading.Lock()  # one thread may send while another receives
        self._inlets: dict[int, socket.socket] = {}
        self._outlets: list[socket.socket] = []
        self._echo: socket.socket | None = None
        self._listener, peers = _join(self._channel)
        self._joining = select.poll()
        self._joining.register(self._listener, select.POLLIN)
        self._ready = select.epoll()
        self._ready.register(self._listener, select.EPOLLIN)
        for peer in peers:
            self._admit(peer)
        if receive_own_messages:
            self._echo, outlet = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
            self._admit(self._echo, outlet)
        super().__init__(channel=channel, **kwargs)

    def send(self, msg: can.Message, timeout: float | None = None) -> None:
        packet = _pack(msg)
        with self._lock:
            if self._ready.closed:
                raise can.CanOperationError("the bus is shut down")
            self._accept()
            for outlet in self._outlets:
                try:
                    outlet.send(packet, socket.MSG_NOSIGNAL)
                except BlockingIOError:
                    continue
                except ConnectionError:  # it left; what it sent before can still be read
                    self._outlets = [other for other in self._outlets if other is not outlet]

    def _recv_internal(self, timeout: float | None) -> tuple[can.Message | None, bool]:
        try:
            ready = self._ready.poll(timeout, MAX_NODES + 1)
            while ready:
                with self._lock:
                    message = self._take([descriptor for descriptor, _ in ready])
                if message is not None:
                    return message, False
                ready = self._ready.poll(0, MAX_NODES + 1)
        except (ValueError, OSError) as error:
            raise can.CanOperationError(f"cannot read the bus: {error}") from error
        return None, False

    @property
    def alone(self) -> bool:
        """No other node was on the channel at the last send or receive."""
        return not self._outlets

    def fileno(self) -> int:
        return self._ready.fileno()

    def shutdown(self) -> None:
        super().shutdown()
        with self._lock:
            self._ready.close()
            for each in (self._listener, *self._inlets.values(), *self._outlets):
                each.close()

    def _take(self, ready: list[int]) -> can.Message | None:
        """The oldest waiting frame; None if the wake-up was a node coming or going."""
        if self._listener.fileno() in ready:
            self._accept()
            return None
        inlets = [self._inlets[descriptor] for descriptor in ready if descriptor in self._inlets]
        if not inlets:
            return None
        inlet = inlets[0] if len(inlets) == 1 else min(inlets, key=_next_stamp)
        try:
            packet = inlet.recv(_PACKET_BYTES)
        except (BlockingIOError, ConnectionResetError):
            return None
        if len(packet) >= _HEAD.size:
            return _unpack(packet, self._channel, inlet is not self._echo, self.reads_marks)
        self._ready.unregister(inlet)
        self._outlets = [outlet for outlet in self._outlets if outlet is not inlet]
        self._inlets.pop(inlet.fileno()).close()
        return None

    def _accept(self) -> None:
        while self._joining.poll(0):
            self._admit(self._listener.accept()[0])

    def _admit(self, inlet: socket.socket, outlet: socket.socket | None = None) -> None:
        if peer_of(inlet).uid != os.geteuid():
            inlet.close()
            return
        outlet = outlet or inlet
        inlet.setblocking(False)
        outlet.setblocking(False)
        outlet.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _QUEUE_BYTES)
        self._inlets[inlet.fileno()] = inlet
        self._outlets.append(outlet)
        self._ready.register(inlet, select.EPOLLIN)


def _join(channel: str) -> tuple[socket.socket, list[socket.socket]]:
    """Take a free seat on the channel, and connect to the nodes in the others."""
    prefix = f"hilbus/{os.geteuid()}/{hashlib.sha256(channel.encode()).hexdigest()[:32]}"
    seats = [f"{prefix}/{seat}" for seat in range(MAX_NODES)]
    with _alone(f"{prefix}/door"):  # two nodes that joined at once would connect twice
        peers = [peer for seat in seats if (peer := connect(seat))]
        for seat in seats:
            if listener := bind(seat):
                return listener, peers
    for peer in peers:
        peer.close()
    raise can.CanInitializationError(f"channel {channel} already has the limit of {MAX_NODES} nodes")


@contextlib.contextmanager
def _alone(name: str) -> Iterator[None]:
    deadline = time.monotonic() + _JOIN_TIMEOUT_S
    while not (door := bind(name)):
        if time.monotonic() > deadline:
            raise can.CanInitializationError("another process is stuck while joining this channel")
        time.sleep(0.001)
    with door:
        yield


def _next_stamp(inlet: socket.socket) -> float:
    try:
        return float(_HEAD.unpack_from(inlet.recv(_HEAD.size, socket.MSG_PEEK))[0])
    except (OSError, struct.error):
        return 0.0


def check_frame(msg: can.Message) -> None:
    fits_id = 0 <= msg.arbitration_id < (1 << 29 if msg.is_extended_id or msg.is_error_frame else 1 << 11)
    if not fits_id or len(msg.data) > (64 if msg.is_fd else 8):
        raise can.CanOperationError(f"not a valid CAN frame: {msg}")


def _pack(msg: can.Message) -> bytes:
    check_frame(msg)
    flags = (
        msg.is_extended_id * _EXTENDED
        | msg.is_remote_frame * _REMOTE
        | msg.is_error_frame * _ERROR
        | msg.is_fd * _FD
        | msg.bitrate_switch * _BITRATE_SWITCH
        | msg.error_state_indicator * _ERROR_STATE
        | isinstance(msg, MadeUpFrame) * _MADE_UP
    )
    return _HEAD.pack(time.time(), msg.arbitration_id, flags, msg.dlc) + msg.data


def _unpack(packet: bytes, channel: str, is_rx: bool, reads_marks: bool) -> can.Message:
    stamp, frame_id, flags, dlc = _HEAD.unpack_from(packet)
    return (MadeUpFrame if reads_marks and flags & _MADE_UP else can.Message)(
        timestamp=stamp,
        arbitration_id=frame_id,
        is_extended_id=bool(flags & _EXTENDED),
        is_remote_frame=bool(flags & _REMOTE),
        is_error_frame=bool(flags & _ERROR),
        is_fd=bool(flags & _FD),
        bitrate_switch=bool(flags & _BITRATE_SWITCH),
        error_state_indicator=bool(flags & _ERROR_STATE),
        is_rx=is_rx,
        channel=channel,
        dlc=dlc,
        data=packet[_HEAD.size :],
    )
