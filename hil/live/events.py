"""The list of events beside the picture, with their scenario times."""

from collections import deque

from hil.ipc.entries import Cycle, Entry, Event

_TROUBLE = {"fault": "bad", "stop": "bad", "error": "bad", "fault_end": "warning", "warning": "warning"}
_ROUTINE = ("check", "story")
_SHOWN = 6
_CHARACTERS = 300


class EventList:
    """Routine events never push a fault or a stop out of it."""

    def __init__(self) -> None:
        self.ended = False  # the gateway has ended the drive
        self._trouble: deque[Event] = deque(maxlen=_SHOWN)
        self._routine: deque[Event] = deque(maxlen=_SHOWN)
        self._zero = 0.0  # the run's clock at scenario time 0, which is an estimate until then
        self._started = False

    def see(self, entries: list[Entry]) -> None:
        for entry in entries:
            if isinstance(entry, Cycle) and entry.observation and not self._started:
                self._zero = entry.time - entry.observation.t
            elif isinstance(entry, Event):
                if entry.kind == "start":
                    self._zero, self._started = entry.time, True
                elif entry.kind == "end":
                    self.ended = True
                elif entry.kind in _TROUBLE:
                    self._trouble.append(entry)
                elif entry.kind in _ROUTINE:
                    self._routine.append(entry)

    def read(self) -> list[dict[str, str]]:
        """The newest comes first."""
        shown = [*self._routine, *self._trouble][-_SHOWN:]
        return [
            {
                "time": f"{event.time - self._zero:z.2f} s",
                "text": ": ".join(filter(None, [event.kind.replace("_", " "), *event[2:]]))[:_CHARACTERS],
                "tone": _TROUBLE.get(event.kind, "plain"),
            }
            for event in sorted(shown, key=lambda event: event.time)[::-1]
        ]
