"""The verdict on a signal test: what it expected, whether its sender kept time, and the timing of its bus."""

from dataclasses import replace
from typing import Literal

from pydantic import BaseModel

from dbc.text.tomlfile import validate
from hil.judging.logs.traffic import FD_FLAG, Key, Stream, Traffic
from hil.judging.record.signal_test import AFTER_A_LOSS, Check, SignalRecording
from hil.judging.requirement import DEVICE_HEARD, FailedTest, Result, Verdict, is_valid, verdict
from hil.judging.timing.bus import BusTiming, judge_bus
from hil.judging.timing.load import Bitrate
from hil.judging.timing.message import MessageTiming
from hil.judging.timing.periods import Expectation
from hil.judging.timing.results import Judged
from hil.judging.timing.spec import Spec
from rigs.faults import aim_of
from rigs.rig import Channel

EXPECT_PREFIX = "EXPECT-"


class SignalSummary(BaseModel):
    """summary.json."""

    format: Literal[1] = 1
    kind: Literal["signal_test"] = "signal_test"
    verdict: Verdict
    valid: bool = True  # False: no device took part, so the test did not take place
    failed_test: FailedTest | None = None  # `verdict` stays that of the bus alone
    outcome: Literal["finished", "aborted"]
    test: str
    rig: str
    spec: str
    duration_s: float
    errors: list[str]
    warnings: list[str]
    requirements: list[Judged]
    messages: list[MessageTiming]


def judge_signal_test(recording: SignalRecording) -> SignalSummary:
    header, events = recording.header, recording.events
    spec = validate(header.spec, Spec, "the recording's spec")
    errors = [event.detail for event in events if event.kind == "error"]
    errors += [] if recording.ending else ["The recording is cut off."]
    end = recording.ending.time if recording.ending else max((f.time for f in recording.frames), default=0.0)
    bus = _judge_bus(recording, spec, end)
    results = [_expected(number, check) for number, check in enumerate(recording.checks, 1)]
    results += [_device(recording, bus), _on_time(recording)]
    # A short test, or one with a fault on every message, has nothing to show for some of them.
    results += [replace(each, required=each.status != "not_measured") for each in bus.results.values()]
    return SignalSummary(
        verdict="error" if errors else verdict(results),
        valid=is_valid(results),
        outcome="aborted" if errors else "finished",
        test=header.test,
        rig=header.rig_name,
        spec=spec.name,
        duration_s=round(end, 6),
        errors=errors,
        warnings=[event.detail for event in events if event.kind == "warning"],
        requirements=results,
        messages=bus.messages,
    )


def _expected(number: int, check: Check) -> Result:
    timed = check.took is not None or not check.passed
    return Result(
        id=f"{EXPECT_PREFIX}{number}",
        title=check.title,
        status="pass" if check.passed else "fail",
        unit="ms",
        limit=round((check.until - check.time) * 1e3, 3) if check.took is not None else None,
        worst=None if check.took is None else round(check.took * 1e3, 3),
        samples=sum(check.time < time <= check.until for time in check.times),
        worst_time_s=check.time + (check.took or 0.0) if timed else None,
        detail=check.detail,
    )


def _device(recording: SignalRecording, bus: BusTiming) -> Result:
    """Without an expectation, only a message that the database knows or that was judged shows a device."""
    heard = [frame for frame in recording.frames if not (frame.sent or frame.error or frame.remote)]
    telling = {(message.frame_id, message.extended) for message in recording.header.messages}
    telling |= {(row.id, row.extended) for row in bus.messages if row.id is not None and row.kind == "cyclic"}
    frames = sum(bool(recording.checks) or frame[2:4] in telling for frame in heard)
    if heard:
        why = "nothing was expected, and what was heard is neither in the database nor cyclic"
    else:
        why = "no device was heard; the harness's own buses and background load do not count"
    return Result(
        id=DEVICE_HEARD,
        title="Frames from a device",
        status="pass" if frames else "fail",
        unit="frames",
        limit=1,
        bound="min",
        worst=frames,
        samples=len(heard),
        detail="" if frames else why,
    )


def _on_time(recording: SignalRecording) -> Result:
    ending, sent = recording.ending, bool(recording.ending and recording.ending.frames)
    return Result(
        id="SEND-1",
        title="Lateness of the test's own frames",
        status="not_measured" if not (ending and sent) else "fail" if ending.too_late else "pass",
        required=sent,
        unit="ms",
        limit=round(recording.header.late_s * 1e3, 3),
        worst=round(ending.worst_lateness * 1e3, 3) if ending and sent else None,
        samples=ending.frames if ending else 0,
        detail="" if sent else "nothing was sent" if ending else "the recording is cut off",
    )


def _judge_bus(recording: SignalRecording, spec: Spec, end: float) -> BusTiming:
    """Messages that the test broke, replayed or expected to cease are listed, and not judged."""
    header, channel = recording.header, Channel.model_validate(recording.header.wiring)
    spared = {aim_of(event.name).message for event in recording.events if event.kind == "fault"}
    spared |= {check.message for check in recording.checks if check.silence}
    ours = {(frame.frame_id, frame.extended) for frame in recording.frames if frame.sent}
    known = {Key(header.channel, *key): Expectation(event_driven=True) for key in ours}
    checked = set()
    for message in header.messages:
        key = Key(header.channel, message.frame_id, message.extended)
        if message.name in spared or (key in known and not message.simulated):
            known[key] = Expectation(name=message.name, event_driven=True)
            continue
        checked.add(key)
        known[key] = Expectation(
            name=message.name,
            period=message.period_s,
            source=message.period_source,
            event_driven=key in known and not message.period_s,
            also_on_events=message.also_on_events,
            has_counter=bool(message.counter),
            has_checksum=bool(message.checksum),
        )
    cyclic = {(m.frame_id, m.extended) for m in header.messages if m.simulated and m.period_s}
    start = min((f.time for f in recording.frames if f.sent and f[2:4] in cyclic), default=0.0)
    traffic = Traffic(start=start, end=end)
    for frame in recording.frames:
        if frame.error:
            traffic.error_times.append(frame.time)
            continue
        key = Key(frame.channel, frame.frame_id, frame.extended)
        stream = (traffic.requests if frame.remote else traffic.streams).setdefault(key, Stream())
        stream.times.append(frame.time)
        stream.sizes.append(len(frame.data) | FD_FLAG * frame.fd)
        if frame.problem and key in checked:
            stream.problems["counter" if frame.problem == AFTER_A_LOSS else frame.problem].append(frame.time)
    on_the_bus = [r for r in spec.requirements if not r.measure.startswith("command_")]
    blind = f"the adapter ({channel.interface}) is not known to report error frames"
    return judge_bus(
        traffic,
        known,
        spec.model_copy(update={"requirements": on_the_bus}),
        {header.channel: Bitrate(channel.bitrate, channel.data_bitrate if channel.fd else None)},
        {r.id: blind for r in on_the_bus if r.measure == "error_frames" and not channel.shows_error_frames},
    )
