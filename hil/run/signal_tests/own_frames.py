"""Tells the frames of a test's other buses from a device's, on interfaces that carry no mark."""

import math
import threading
from collections import defaultdict, deque
from collections.abc import Iterable

from hil.ipc.entries import Frame
from rigs.rig import Channel

_LONGEST_WAY_S = 2.0  # from one bus's sending a frame until another hears it, through full queues
_UNDER_WAY = 64  # of a bus's newest frames, which another that opens now may yet hear
_STAMP_SLACK_S = 0.005  # between the stamps that two processes give one frame

_Content = tuple[int, bool, bytes, bool]  # ID, extended, data, remote


def same_wire(one: Channel, other: Channel) -> bool:
    return (one.interface, str(one.channel)) == (other.interface, str(other.channel))


class OwnFrames:
    """What the buses of one test send. Each has a `Station` here, used by its recorder's thread."""

    def __init__(self) -> None:
        self.stations: list[Station] = []
        self.changed = threading.Condition()


class Station:
    """One bus. With `forwarded`, a copy of what the test sends on another channel is a device's frame."""

    def __init__(self, buses: OwnFrames, wire: Channel, *, forwarded: bool) -> None:
        self._buses, self._wire, self._forwarded = buses, wire, forwarded
        self._told_until = -math.inf  # on the host's monotonic clock, like every time that is kept here
        self._awaited: dict[_Content, list[float]] = defaultdict(list)  # when the others sent each
        self._by_age: deque[tuple[float, _Content]] = deque()
        self._newest: deque[tuple[_Content, float]] = deque(maxlen=_UNDER_WAY)

    def join(self) -> None:
        """Call before the bus can send."""
        with self._buses.changed:
            for other in filter(self._may_hear, self._buses.stations):
                for content, time in other._newest:
                    self._await(content, time)
            self._buses.stations.append(self)

    def tell(self, sent: Iterable[Frame], epoch: float, until: float) -> None:
        """`sent` is all that this bus has sent since the last call, up to `until`, stamped from `epoch`."""
        with self._buses.changed:
            hearers = [station for station in self._buses.stations if station._may_hear(self)]
            for frame in sent:
                self._newest.append(entry := (_content(frame), epoch + frame.time))
                for station in hearers:
                    station._await(*entry)
            self._told_until = epoch + until
            self._buses.changed.notify_all()

    def is_ours(self, heard: Frame, epoch: float) -> bool:
        """Whether another bus sent this frame. Each frame that was sent accounts for one that is heard.

        It waits until the others have told as much as this bus has. The one that has told least never waits.
        """
        with self._buses.changed:
            self._buses.changed.wait_for(
                lambda: all(
                    other._told_until >= self._told_until
                    for other in self._buses.stations
                    if self._may_hear(other)
                )
            )
            time, sent = epoch + heard.time, self._awaited.get(_content(heard), [])
            for at in reversed(range(len(sent))):
                if time - _LONGEST_WAY_S <= sent[at] <= time + _STAMP_SLACK_S:
                    del sent[at]
                    return True
            self._forget_before(time - _LONGEST_WAY_S)
        return False

    def leave(self) -> None:
        """Call once the bus can send no more."""
        with self._buses.changed:
            self._buses.stations.remove(self)
            self._buses.changed.notify_all()

    def _may_hear(self, other: "Station") -> bool:
        """Unmarked, that is. Nothing tells whether two adapters are plugged into one bus."""
        mine, theirs = self._wire, other._wire
        if mine.interface == theirs.interface == "hilbus":
            return False
        if other is self:  # `Adapter` drops the echo of every other interface
            return mine.interface == "socketcan" and bool(mine.options.get("receive_own_messages"))
        return same_wire(mine, theirs) or not (self._forwarded or (mine.virtual and theirs.virtual))

    def _await(self, content: _Content, time: float) -> None:
        self._awaited[content].append(time)
        self._by_age.append((time, content))

    def _forget_before(self, oldest: float) -> None:
        while self._by_age and self._by_age[0][0] < oldest:
            content = self._by_age.popleft()[1]
            if recent := [time for time in self._awaited.pop(content, ()) if time >= oldest]:
                self._awaited[content] = recent


def _content(frame: Frame) -> _Content:
    return frame.frame_id, frame.extended, b"" if frame.remote else frame.data, frame.remote
