"""The entries of a recording. `time` is always seconds on the run's clock, 0 at its start."""

from typing import Literal, NamedTuple

from planner.controller import Ego, Observation, Plan, RoadUser

ClockName = Literal["real", "lockstep"]
GateState = Literal["standby", "engaged", "stopping", "stopped", "released"]


class Cycle(NamedTuple):
    """One period of the gateway. Durations are in seconds on the run's clock, except where noted."""

    number: int  # of the slot: after a stall it jumps by `skipped`
    time: float  # when the slot was due
    observation: Observation | None  # None until the first good pose
    pose_good: bool  # False: the observation's pose is dead-reckoned or stale
    s: float  # the measured pose in road coordinates
    offset: float
    state: GateState
    steer: float  # the commands that left the gate
    accel: float
    enabled: bool
    asked: bool  # the planner was given the observation
    missed: bool  # asked, and no usable answer came by the deadline
    skipped: int  # slots lost just before this one; each is a miss too when `asked`
    wake_late: float
    sensor_age: float | None  # of the position, when the observation was made
    compute: float | None  # wall time of the controller's call; None without an answer in time
    handover: float | None  # wall time of the round trip to the planner, less `compute`
    sent: float | None  # from `time` until the last command frame was sent; None if nothing was
    harness: float  # wall time of the gateway's own work, without sleeping or waiting for the planner
    raw: Ego | None = None  # the receiver's newest sample at the body's centre, as old as it is
    uncertainty: float | None = (
        None  # of the observation's pose, at the body's corners: two standard deviations
    )


class Answer(NamedTuple):
    """What the planner said to the observation of cycle `number`."""

    time: float
    number: int
    compute: float  # wall time
    late: bool  # came after the deadline, and was not applied
    plan: Plan


class Frame(NamedTuple):
    """A CAN frame, stamped by the host when it was sent or read; with wire time, as it left the wire."""

    time: float
    channel: str
    frame_id: int
    extended: bool
    data: bytes
    sent: bool = False  # by the gateway
    fd: bool = False
    error: bool = False  # an error frame: `frame_id` holds SocketCAN's class bits
    remote: bool = False
    problem: str = ""  # on the profile's messages: "length", "checksum" or "counter"


class Truth(NamedTuple):
    """The simulated car's real state, at least once a period. Only scoring and reports may use it."""

    time: float
    ego: Ego
    lateral_accel: float


class Traffic(NamedTuple):
    """Every road user of a scripted scenario, seen or not, in the cycle that is due at `time`.

    Where the story removes a road user or puts it elsewhere, one more entry has the state just before.
    """

    time: float
    t: float  # scenario time
    users: tuple[RoadUser, ...]


class Event(NamedTuple):
    """Something that happened once.

    kind       name
    start      "scenario": `time` is scenario time 0. Absent if the car never got there
    story      an event of the scenario's script, as it begins
    story_end  "scenario": its script is over, and so is the traffic. `detail` names what never began
    not_begun  "scenario": the drive ended before its script did. `detail` names what never began
    origin     "scenario": `detail` is the latitude, longitude and compass heading of s = 0, in degrees
    state      the gate's new state
    fix        the receiver's new fix, or why it gives no usable one: "gnss_degraded", "gnss_lost", ...
    wire       a channel with wire time, at the end; `detail` has the longest delays, and the frames lost
    fault      the kind of an injected fault, as it begins; `fault_end` as it ends
    stop       the cause of an unplanned stop or release, as the gateway detected it
    braking    the same cause, as the first braking (or releasing) command for it is sent
    check      "brakes": the brake check has passed; `detail` is what it measured
    limit      the gate began to hold a command to this limit
    notice     something ridden through and counted: "checksum", "counter", "planner_invalid", ...
    ecu        a simulated ECU changed its mode
    warning    something the reader should know about this run
    adaptation an estimate of `lpc`'s; `detail` is its new value
    scheduling a process ("gateway", "planner", "car"); `detail` is what the system granted it
    memory     a process; `detail` is its resident size in MB
    end        how the gateway saw the drive end: "finished", "stopped", "safe_stop", "released",
               "timed_out" or "interrupted"
    error      the harness or the rig broke; the run has no verdict but `error`
    """

    time: float
    kind: str
    name: str
    detail: str = ""

    def printable(self) -> "Event":
        """A file name or a traceback may hold bytes that are not text."""
        return self._replace(detail=self.detail.encode(errors="backslashreplace").decode())


Entry = Cycle | Answer | Frame | Truth | Traffic | Event
