"""A test's bus: the nodes that it simulates, and the frames that it replays."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from dbc.errors import InputError
from dbc.layout import CLASSIC_BYTES, FD_LENGTHS
from hil.ipc.entries import Event
from hil.judging.logs.frame import ID_MASK, MAX_STANDARD_ID
from hil.judging.record.signal_test import SignalHeader
from hil.judging.report.signal_page import write_signal_reports
from hil.judging.report.words import failures
from hil.judging.scoring.signal_test import SignalSummary, judge_signal_test
from hil.run.signal_tests.orders import Change, Play, Raw
from hil.run.signal_tests.own_frames import Station
from hil.run.signal_tests.plan import Plan, key_of
from hil.run.signal_tests.senders import Senders
from hil.run.signal_tests.session import Session
from hil.run.signal_tests.tape import write_tape
from hil.testing.live import RigError
from hil.testing.restbus.breaking import Breaking
from hil.testing.restbus.spell import Replay


class RestBus(Breaking):
    """A name is `Message.Signal`, or `Signal` if that is unique. Values are in the DBC's units, or names."""

    def __init__(
        self,
        plan: Plan,
        header: SignalHeader,
        folder: Path,
        senders: Senders,
        station: Station,
        find: Callable[[str | Path], Path],
    ) -> None:
        super().__init__(plan, Session(plan.job(), header, folder, senders, station, RigError), folder)
        self._find = find
        self._tapes = tempfile.TemporaryDirectory(prefix="hil-replay-")
        self._summary: SignalSummary | None = None

    def __setitem__(self, name: str, value: float | str) -> None:
        __tracebackhide__ = True
        self.set({name: value})

    def set(self, values: Mapping[str, float | str]) -> float:
        """All at once, from each message's next frame on; one without a period is sent now. Returns when."""
        __tracebackhide__ = True
        by_message: dict[str, dict[str, float | str]] = defaultdict(dict)
        for name, value in values.items():
            message, slot = self._plan.matrix.signal(name)
            by_message[message.name][slot.name] = value
        return self._change(by_message, extra=False)

    def send(self, message: str, /, **values: float | str) -> float:
        """Set these signals, and send a frame of the message now. Returns when."""
        __tracebackhide__ = True
        for name in values:
            self._plan.matrix.signal(f"{message}.{name}")
        return self._change({message: values}, extra=True)

    def send_raw(
        self,
        frame_id: int,
        data: bytes | Iterable[int] | str = b"",
        *,
        extended: bool | None = None,
        fd: bool | None = None,
        remote: bool = False,
    ) -> float:
        """One frame as it is; text is hexadecimal. It is extended or FD only if it must be. Returns when."""
        __tracebackhide__ = True
        try:
            payload = bytes.fromhex(data) if isinstance(data, str) else bytes(iter(data))
        except (ValueError, TypeError) as error:
            raise InputError(f"send_raw: the data must be bytes or hexadecimal text: {error}") from None
        if not isinstance(frame_id, int) or not 0 <= frame_id <= (
            MAX_STANDARD_ID if extended is False else ID_MASK
        ):
            raise InputError(f"send_raw: {frame_id!r} is no {'standard ' * (extended is False)}CAN ID")
        fd = len(payload) > CLASSIC_BYTES if fd is None else fd
        if (len(payload) > CLASSIC_BYTES and not (fd and len(payload) in FD_LENGTHS)) or (
            remote and (payload or fd)
        ):
            kind = f"{'CAN FD' if fd else 'classic'}{' remote' * remote}"
            raise InputError(f"send_raw: no {kind} frame has {len(payload)} bytes")
        raw = Raw((frame_id, bool(extended) or frame_id > MAX_STANDARD_ID), payload, fd, remote)
        self._plan.allow(raw)
        at = self._session.order(raw)
        self._session.note(Event(at, "send", f"0x{frame_id:X}", payload.hex(" ")))
        return at

    def replay(
        self,
        log: str | Path,
        *,
        only: Sequence[str | int] = (),
        skip: Sequence[str | int] = (),
        channel: str | None = None,
        start_s: float = 0.0,
        end_s: float = math.inf,
        wait: bool = True,
    ) -> Replay:
        """Send a log's frames as they are, at their times. `only` and `skip` take nodes, messages and IDs."""
        __tracebackhide__ = True
        path, number, plan = self._find(log), next(self._numbers), self._plan
        chosen, left_out = self._ids(only), self._ids(skip)
        simulated = {key_of(plan.matrix.sound[name]): name for name in plan.cyclic}

        def wanted(raw: Raw) -> bool:
            if raw.key[0] in left_out or (only and raw.key[0] not in chosen):
                return False
            try:
                plan.allow(raw)
                if raw.key in simulated:
                    raise InputError(f"this test simulates {simulated[raw.key]}")
            except InputError as error:
                raise InputError(f"{path}: {error} (skip= leaves a message out)") from None
            return True

        file = Path(self._tapes.name, str(number))
        tape = write_tape(path, file, None if channel is None else str(channel), (start_s, end_s), wanted)
        self._tell(*tape.warnings)
        self._replayed |= tape.keys
        spell = Replay(self._session, number, path.name, self._session.order(Play(number, path.name, file)))
        if wait:
            spell.wait()
        return spell

    def stop(self) -> SignalSummary:
        """Fall silent now, and not at the test's end. Returns the fields of summary.json."""
        __tracebackhide__ = True
        if errors := self._end().errors:
            raise RigError(f"{'; '.join(errors)} ({self.folder / 'report.html'})")
        return self._end()

    def assert_passed(self) -> None:
        """Stop, and fail with every requirement that stands in the way, those of the timing spec too."""
        __tracebackhide__ = True
        if (summary := self.stop()).verdict != "pass":
            reasons = failures(summary.requirements) or ["there is no evidence for a pass"]
            raise AssertionError("\n".join([*reasons, f"Report: {self.folder / 'report.html'}"]))

    def _begin(self) -> None:
        __tracebackhide__ = True
        plan = self._plan
        self._tell(*plan.warnings, *(text for name in plan.cyclic for text in plan.matrix.guesses[name]))
        keys = [key_of(plan.matrix.sound[name]) for name in plan.cyclic]
        self._session.wait(lambda: all(self._session.sent[key] for key in keys))

    def _change(self, by_message: Mapping[str, Mapping[str, float | str]], *, extra: bool) -> float:
        plan, order = self._plan, Change({}, [])
        changed = {name: plan.contents(name).changed(values) for name, values in by_message.items()}
        for name, raws in changed.items():
            self._tell(*plan.matrix.guesses[name])
            contents, key = plan.contents(name), key_of(plan.matrix.sound[name])
            contents.adopt(raws)
            if name in plan.periods:
                order.pages[key] = contents.pages()
            if extra or name not in plan.periods:
                order.once.extend((key, page) for page in contents.pages(only=by_message[name]))
        at = self._session.order(order)
        for name, values in by_message.items():
            text = ", ".join(f"{signal} = {value}" for signal, value in values.items())
            self._session.note(Event(at, "send" if extra else "set", name, text))
        return at

    def _ids(self, names: Sequence[str | int]) -> frozenset[int]:
        matrix, listed = self._plan.matrix, [names] if isinstance(names, str | int) else names
        messages = matrix.select([name for name in listed if isinstance(name, str)])
        numbers = [name for name in listed if not isinstance(name, str)]
        return frozenset([*numbers, *(matrix.sources[name].frame_id for name in messages)])

    def _end(self) -> SignalSummary:
        if self._summary is None:
            with self._tapes:
                recording = self._session.close(self._faults)
            self._summary = judge_signal_test(recording)
            write_signal_reports(self.folder, recording, self._summary)
        return self._summary

    def _figures(self) -> dict[str, object]:
        summary, recording = self._end(), self._session.recording
        met = sum(check.passed for check in recording.checks)
        return {
            "folder": str(self.folder),
            "verdict": summary.verdict,
            "outcome": summary.outcome,
            "cause": "; ".join(summary.errors) or f"{met} of {len(recording.checks)} expectations met",
            "clock": "real",
            "deadline_misses": recording.ending.too_late if recording.ending else 0,
        }
