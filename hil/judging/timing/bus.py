"""The requirements on a bus, for a run and for a log alike."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from hil.judging.logs.traffic import Key, Traffic
from hil.judging.requirement import Result
from hil.judging.timing.load import Bitrate, judge_load
from hil.judging.timing.message import TOO_FEW, Message, MessageTiming
from hil.judging.timing.periods import Expectation, expectations
from hil.judging.timing.results import measured, unmeasured
from hil.judging.timing.spec import PRESENCE_ID, Requirement, Spec

_SUBJECTS = {  # of the measures that are taken message by message, and what to say if there is none
    "message": "no cyclic message came twice",
    "command": "no message is known to be a command",
    "counter": "no profile gives a counter for these messages",
    "checksum": "no profile gives a checksum for these messages",
}
_NAMED_IN_DETAIL = 3

NO_WALL_TIME = "the lockstep clock does not measure wall time"


class BusTiming(NamedTuple):
    results: dict[str, Result]  # by ID: the presence of messages, and the spec's requirements on the bus
    messages: list[MessageTiming]


def judge_bus(
    traffic: Traffic,
    known: dict[Key, Expectation],
    spec: Spec,
    bitrates: Mapping[str, Bitrate],
    excused: Mapping[str, str],
) -> BusTiming:
    """`excused` gives, by ID, why a requirement cannot be measured here. Error frames fail even so.

    So does what a wire with wire time breaks in lockstep: the wall clock could only add to it.
    """
    exact = {name for name, excuse in excused.items() if excuse == NO_WALL_TIME and not traffic.tick}
    wanted = expectations(known, spec, traffic)
    per_message = [
        r
        for r in spec.requirements
        if r.measure.partition("_")[0] in _SUBJECTS and (r.id not in excused or r.id in exact)
    ]
    gap = next((r for r in per_message if r.measure == "message_gap"), None)
    found: dict[str, list[Result]] = {requirement.id: [] for requirement in per_message}
    rows, absences, awaited = [], [], 0
    for key in sorted(wanted):
        message = Message(key, wanted[key], traffic)
        results = [(r, result) for r in per_message if (result := message.judge(r))]
        results = [(r, result) for r, result in results if r.id not in exact or result.status == "fail"]
        for _, result in results:
            found[result.id].append(result)
        if away := message.absences(gap):
            absences.append((away[0][1], f"{message.label} {' and '.join(text for text, _ in away)}"))
        awaited += message.is_awaited
        rows.append(message.row(results, away))

    judged = {PRESENCE_ID: _presence(absences, awaited)}
    for requirement in spec.requirements:
        if requirement.measure == "error_frames":
            judged[requirement.id] = _error_frames(requirement, traffic, excused.get(requirement.id))
        elif requirement.id in excused and not found.get(requirement.id):
            judged[requirement.id] = unmeasured(requirement, excused[requirement.id], required=False)
        elif requirement.id in found:
            judged[requirement.id] = _worst_of(requirement, found[requirement.id], wanted)
        elif requirement.measure == "bus_load":
            judged[requirement.id] = judge_load(requirement, traffic, bitrates)
    return BusTiming(judged, rows)


def _worst_of(requirement: Requirement, results: list[Result], wanted: dict[Key, Expectation]) -> Result:
    """The result of the message that used most of its limit."""
    if not results:
        subject = requirement.measure.partition("_")[0]
        flag = {"command": "command", "counter": "has_counter", "checksum": "has_checksum"}.get(subject)
        if flag and any(getattr(expectation, flag) for expectation in wanted.values()):
            return unmeasured(requirement, "too few frames of the messages concerned", required=True)
        return unmeasured(requirement, _SUBJECTS[subject], required=not requirement.optional)
    too_few = [result for result in results if not result.required]  # only a mean period can be so
    if len(too_few) == len(results):  # a verdict needs some message that could be judged
        more = f"; likewise {len(too_few) - 1} more" * (len(too_few) > 1)
        return unmeasured(requirement, too_few[0].detail + more, required=True)
    results = [result for result in results if result.required]
    worst = max(
        results, key=lambda r: (r.status == "fail", r.blocks_pass, (r.worst or 0.0) / (r.limit or 1.0))
    )
    others = sum(result.status == "fail" for result in results) - 1
    detail = f"{worst.detail}; {others} more fail" if others > 0 else worst.detail
    detail += f"; {len(too_few)} not measured, with {TOO_FEW}" * bool(too_few)
    return replace(worst, samples=sum(result.samples for result in results), detail=detail)


def _presence(absences: list[tuple[float, str]], awaited: int) -> Result:
    texts = [text for _, text in sorted(absences)]
    if len(texts) > _NAMED_IN_DETAIL:
        texts[_NAMED_IN_DETAIL:] = [f"{len(texts) - _NAMED_IN_DETAIL} more"]
    return Result(
        id=PRESENCE_ID,
        title="Messages that start late, fall silent or never appear",
        status="fail" if absences else "pass" if awaited else "not_measured",
        required=awaited > 0,
        unit="messages",
        limit=0,
        worst=len(absences) if awaited else None,
        samples=awaited,
        worst_time_s=min(absences)[0] if absences else None,
        detail="; ".join(texts) if awaited else "no message is known or seen to be cyclic",
    )


def _error_frames(requirement: Requirement, traffic: Traffic, blind: str | None) -> Result:
    times = [time for time in traffic.error_times if traffic.start <= time <= traffic.end]
    frames = len(times) + sum(len(stream.times) for stream in traffic.streams.values())
    if not frames:
        return unmeasured(requirement, "no traffic", required=True)
    result = measured(requirement, len(times), frames, min(times, default=None))
    if blind and result.status == "pass":
        return unmeasured(requirement, blind, required=not requirement.optional)
    return result
