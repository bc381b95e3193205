"""A recorded run against its timing spec."""

from dataclasses import replace
from itertools import dropwhile
from typing import NamedTuple

from hil.judging.logs.traffic import FD_FLAG, Key, Stream, Traffic
from hil.judging.record.header import Header
from hil.judging.record.recording import Recording
from hil.judging.requirement import Result
from hil.judging.timing.bus import NO_WALL_TIME, judge_bus
from hil.judging.timing.ecu import about_the_ecu, ecu_messages, judge_ecu_load, too_slow_for_the_wall
from hil.judging.timing.failures import judge_controller
from hil.judging.timing.load import Bitrate
from hil.judging.timing.loop import (
    MISS_MEASURES,
    STAGE_MEASURES,
    LoopTiming,
    judge_misses,
    judge_stage,
    loop_timing,
    stage_samples,
)
from hil.judging.timing.message import MessageTiming
from hil.judging.timing.misses import deadlines
from hil.judging.timing.periods import Expectation
from hil.judging.timing.reaction import judge_reaction
from hil.judging.timing.spec import PRESENCE_ID, Requirement, Spec
from rigs.rig import Channel

_SHADOW_SETTLE_S = 0.5


class RunTiming(NamedTuple):
    loop: LoopTiming
    results: list[Result]
    messages: list[MessageTiming]
    warnings: list[str]


def judge_timing(recording: Recording, spec: Spec) -> RunTiming:
    header = recording.header
    slots, stages = deadlines(recording), stage_samples(recording)
    traffic, bitrates = _traffic(recording), bitrates_of(header)
    bus = judge_bus(traffic, expected_by(header), spec, bitrates, excuses(spec, header))
    results = []
    for requirement in spec.requirements:
        if requirement.id in bus.results:
            results.append(bus.results[requirement.id])
        elif requirement.measure in STAGE_MEASURES:
            results.append(judge_stage(requirement, recording, stages))
        elif requirement.measure in MISS_MEASURES:
            results.append(judge_misses(requirement, slots, recording))
        else:
            results.append(judge_reaction(requirement, recording))
    if header.ecu:
        results = [*map(about_the_ecu, spec.requirements, results), judge_ecu_load(traffic, bitrates)]
    if header.clock != "real":
        results = [_in_simulated_time(result) for result in results]
    results = [*judge_controller(recording), *results, bus.results[PRESENCE_ID]]
    loop = loop_timing(recording, slots, stages)
    return RunTiming(loop, results, bus.messages, too_slow_for_the_wall(recording))


def _in_simulated_time(result: Result) -> Result:
    if result.status != "pass" or result.unit == "frames":
        return result
    return replace(result, detail="; ".join(filter(None, [result.detail, "in simulated time"])))


def excuses(spec: Spec, header: Header) -> dict[str, str]:
    """By ID, why this kind of run cannot measure a requirement."""
    return {r.id: excuse for r in spec.requirements if (excuse := _excuse(r, header))}


def stamp_tick(header: Header) -> float:
    wire_time = (channels := channels_of(header)) and all(channel.wire for channel in channels.values())
    return 0.0 if header.clock == "real" or wire_time else header.period_s


def _excuse(requirement: Requirement, header: Header) -> str | None:
    on_commands = requirement.measure.startswith("command_")
    if header.clock != "real" and (on_commands or requirement.measure in (*STAGE_MEASURES, "message_jitter")):
        return NO_WALL_TIME
    if header.shadow and (on_commands or requirement.measure in ("latency", "reaction_time")):
        return "a shadow run sends no commands"
    if requirement.measure == "error_frames":
        blind = [
            f"{name} ({c.interface})" for name, c in channels_of(header).items() if not c.shows_error_frames
        ]
        if blind:
            return f"the adapter is not known to report error frames: {', '.join(blind)}"
    return None


def channels_of(header: Header) -> dict[str, Channel]:
    return {name: Channel.model_validate(table) for name, table in header.rig.get("channels", {}).items()}


def bitrates_of(header: Header) -> dict[str, Bitrate]:
    return {name: Bitrate(rate, header.data_bitrates.get(name)) for name, rate in header.bitrates.items()}


def judged_span(recording: Recording) -> tuple[float, float]:
    """From engaging until letting go. Before and after, the processes are starting or ending."""
    if recording.header.shadow:  # to the very end: the planner is not asked once the sensor is silent
        cycles = list(dropwhile(lambda c: not c.asked and c.time < _SHADOW_SETTLE_S, recording.cycles))
    else:
        cycles = [c for c in recording.cycles if c.asked or c.state not in ("standby", "released")]
    cycles = cycles or recording.cycles
    return (cycles[0].time, cycles[-1].time) if cycles else (0.0, 0.0)


def expected_by(header: Header) -> dict[Key, Expectation]:
    return {
        Key(message.channel, message.frame_id, message.extended): Expectation(
            name=message.name,
            period=message.period_s,
            source="profile",
            command=message.role == "command",
            must_appear=True,
            has_counter=message.has_counter,
            has_checksum=message.has_checksum,
        )
        for message in header.messages
        if not (header.shadow and message.role == "command")
    } | (ecu_messages() if header.ecu else {})


def _traffic(recording: Recording) -> Traffic:
    header = recording.header
    start, end = judged_span(recording)
    traffic = Traffic(start=start, end=end, tick=stamp_tick(header))
    for frame in recording.frames:
        if frame.error:
            traffic.error_times.append(frame.time)
            continue
        streams = traffic.requests if frame.remote else traffic.streams
        key = Key(frame.channel, frame.frame_id, frame.extended)
        stream = streams.get(key) or streams.setdefault(key, Stream())
        stream.times.append(frame.time)
        stream.sizes.append(len(frame.data) | FD_FLAG * frame.fd)
        if frame.problem in stream.problems:
            stream.problems[frame.problem].append(frame.time)
    return traffic
