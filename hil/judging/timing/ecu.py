"""What is judged of a controller on the wire, under every spec."""

from collections.abc import Mapping
from dataclasses import replace

from hil.judging.logs.traffic import Key, Traffic
from hil.judging.record.recording import Recording
from hil.judging.requirement import Result
from hil.judging.timing.load import Bitrate, judge_load
from hil.judging.timing.periods import Expectation
from hil.judging.timing.results import Spread
from hil.judging.timing.spec import Requirement
from rigs.rig import ECU

_LOAD = Requirement(id="ECU-LOAD", measure="bus_load", limit=50, unit="%", title="Load of the ECU's channel")


def ecu_messages() -> dict[Key, Expectation]:
    """They come only while the controller is asked. The deadlines judge whether they come on time."""
    from hil.ipc.ecu.answer import END
    from hil.ipc.ecu.messages import MESSAGES

    return {
        Key(ECU, frame_id, False): Expectation(
            name=message.name, event_driven=True, has_counter=message is END, has_checksum=message is END
        )
        for frame_id, message in MESSAGES.items()
    }


def judge_ecu_load(traffic: Traffic, bitrates: Mapping[str, Bitrate]) -> Result:
    streams, requests = (
        {key: stream for key, stream in each.items() if key.channel == ECU}
        for each in (traffic.streams, traffic.requests)
    )
    return judge_load(_LOAD, replace(traffic, streams=streams, requests=requests), bitrates)


def too_slow_for_the_wall(recording: Recording) -> list[str]:
    """A warning, if lockstep waited for answers of an ECU that the real clock would have refused."""
    header = recording.header
    if not header.ecu or header.clock == "real":
        return []
    latencies = [answer.compute for answer in recording.answers if not answer.late]
    if not (slow := sum(latency > header.deadline_s for latency in latencies)):
        return []
    ms = Spread.of(latencies)
    return [
        f"On the real clock, {slow:,} of the ECU's {len(latencies):,} answers would have missed the deadline"
        f" of {header.deadline_s * 1e3:g} ms; lockstep waited for them. Its latency was {ms.mean:.1f} ms on"
        f" average, {ms.p99:.1f} ms at p99 and {ms.max:.1f} ms at most."
    ]


def about_the_ecu(requirement: Requirement, result: Result) -> Result:
    """Its compute time cannot be told from its time on the wire, so the limit is on both together."""
    if requirement.measure != "compute_time":
        return result
    return replace(result, title=result.title.replace("Planner's compute time", "ECU's latency"))
