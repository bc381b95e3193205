"""What goes on the wire, as a node that uses cantools hears it."""

import os
import re
import signal
import statistics
import time
from itertools import pairwise

import can
import pytest

from dbc.errors import InputError
from hil.testing import RigError
from tests.signal_tests import BODY, THEIRS, Device, body_file, xor

pytestmark = pytest.mark.realclock


def decoded(frames, name="Command"):
    return [THEIRS.decode_message(name, frame.data) for frame in frames]


def commands(frames):
    return [frame for frame in frames if frame.arbitration_id == 288]


def test_start_values_then_those_set_with_counter_and_checksum(bus, device):
    first = device.hear("Command", 1)
    bus.set({"Command.Angle": -12.3, "Gear": "Drive"})
    frames = first + device.hear("Command", 18)
    frames += commands(device.drain()) + device.hear("Command", 1)

    values = decoded(frames)
    assert (values[0]["Gear"], values[0]["Angle"]) == ("Neutral", 0)
    assert (values[-1]["Gear"], values[-1]["Angle"]) == ("Drive", pytest.approx(-12.3))
    assert [each["Alive"] for each in values] == [number % 16 for number in range(len(values))]
    assert all(xor(frame.data) == 0 and not frame.is_extended_id for frame in frames)
    assert (bus["Gear"], bus["Command.Angle"]) == ("Drive", -12.3)


def test_an_extended_fd_message_sends_the_pages_that_are_set(bus, device):
    bus.set({"Left": 1, "Right": 2, "Far": 5})
    device.drain()
    frames = device.hear("Pages", 2)

    assert all(frame.is_extended_id and frame.is_fd and len(frame.data) == 12 for frame in frames)
    assert sorted(decoded(frames, "Pages"), key=lambda values: values["Page"]) == [
        {"Page": 0, "Left": 1, "Far": 5},
        {"Page": 1, "Right": 2, "Far": 5},
    ]


def test_an_event_message_goes_out_when_it_is_set_or_sent(bus, device):
    bus["What"] = 7
    bus.send("Request", What=8, Why=9)
    bus.send_raw(0x7DF, "02 01")
    bus.send_raw(0x18DA00F1, range(12))
    bus.send_raw(0x10, remote=True)
    bus.stop()

    others = [frame for frame in device.drain() if frame.arbitration_id not in (288, 0x1234)]
    assert [
        (f.arbitration_id, f.is_extended_id, f.is_fd, f.is_remote_frame, f.data.hex()) for f in others
    ] == [
        (290, False, False, False, "0700"),
        (290, False, False, False, "0809"),
        (0x7DF, False, False, False, "0201"),
        (0x18DA00F1, True, True, False, bytes(range(12)).hex()),
        (0x10, False, False, True, ""),
    ]


def test_each_fault_touches_just_its_frames(bus, device):
    def around(fault):
        device.drain()
        frames = device.hear("Command", 1)
        fault().end()
        return frames + commands(device.drain()) + device.hear("Command", 2)

    def steps(frames):
        return [
            (b.data[6] - a.data[6]) % 16 for a, b in pairwise(frames) if (b.data[6] - a.data[6]) % 16 != 1
        ]

    assert steps(around(lambda: bus.drop("Command", frames=3))) == [4]
    assert steps(around(lambda: bus.repeat("Command", 3, frames=1))) == [0, 0]
    assert steps(around(lambda: bus.freeze("Command.Alive", frames=2))) == [0, 0, 3]
    assert sum(xor(frame.data) != 0 for frame in around(lambda: bus.corrupt("Command", frames=2))) == 2
    assert sum(len(frame.data) == 5 for frame in around(lambda: bus.truncate("Command", 5, frames=1))) == 1
    frames = around(lambda: bus.override("Angle", 3000, frames=2))
    assert sum(each["Angle"] == 3000 for each in decoded(frames)) == 2
    assert all(xor(frame.data) == 0 for frame in frames)
    late = around(lambda: bus.delay("Command", 150, frames=1))
    assert steps(late) == []
    assert max(b.timestamp - a.timestamp for a, b in pairwise(late)) > 0.1


def test_a_frozen_signal_keeps_what_was_last_set_and_the_shortest_fault_happens(bus, device):
    bus["Angle"] = 1
    with bus.freeze("Angle"):
        bus["Angle"] = 2
        device.drain()
        assert decoded(device.hear("Command", 2))[-1]["Angle"] == 1
    device.drain()
    assert decoded(device.hear("Command", 1))[0]["Angle"] == 2
    assert bus.drop("Command").end() >= 1


def test_a_fault_that_touches_nothing_is_an_error(bus):
    with pytest.raises(InputError, match="drop:Request touched no frame"), bus.drop("Request"):
        pass
    with pytest.raises(RigError, match="touched no frame"):
        bus.stop()


def test_bad_calls_change_nothing(bus, device):
    for call, complaint in [
        (
            lambda: bus.set({"Enable": 1, "Angle": 500.1}),
            "Command.Angle: 500.1 is outside its range, -500 to 500",
        ),
        (lambda: bus.set({"Gear": "Driv"}), "did you mean 'Drive'"),
        (lambda: bus.set({"Command.Enabel": 1}), "did you mean 'Command.Enable'"),
        (lambda: bus.set({"Comand.Enable": 1}), "did you mean 'Command'"),
        (lambda: bus.set({"Angle": float("nan")}), "neither a finite number nor a name"),
        (lambda: bus.set({"Command.Crc": 1}), "is kept right"),
        (lambda: bus.set({"Alive": 1}), "Command.Alive or State.Alive"),
        (lambda: bus.set({"Mode": 1}), "does not send State"),
        (lambda: bus.override("Angle", 4000), "does not fit its 16 bits"),
        (lambda: bus.drop("State"), "neither simulates nor replays"),
        (lambda: bus.drop("Command", frames=0), "whole number from 1"),
        (lambda: bus.truncate("Command", 8), "from 0 to 7"),
        (lambda: bus.send_raw(0x800, extended=False), "no standard CAN ID"),
        (lambda: bus.send_raw(1, bytes(9)), "no CAN FD frame has 9 bytes"),
        (lambda: bus.send_raw(1, 5), "must be bytes"),
        (lambda: bus.replay("missing.log"), "cannot find missing.log"),
    ]:
        with pytest.raises(InputError, match=re.escape(complaint)):
            call()

    device.drain()
    assert decoded(device.hear("Command", 1))[0]["Enable"] == 0


def test_a_message_without_a_period_is_never_silently_unsent(open_bus, device, tmp_path):
    body_file(tmp_path, BODY.replace('BA_ "GenMsgCycleTime" BO_ 288 20;', ""))

    with pytest.raises(InputError, match="no cycle time for Command"):
        open_bus(simulate="Command")
    with pytest.warns(UserWarning, match="no cycle time for Command"):
        assert "no cycle time" in open_bus().stop().warnings[0]
    open_bus(period_ms=10)
    assert device.hear("Command", 3)


def test_a_test_that_holds_the_interpreter_does_not_disturb_the_periods(bus, device):
    began, size = time.time(), 10**6
    while time.time() - began < 0.2:  # the last of these is one long call, in which no other thread runs
        began, size = time.time(), size * 2
        sum(range(size))
    ended = time.time()

    stamps = [frame.timestamp for frame in commands(device.drain()) if began < frame.timestamp < ended]
    assert len(stamps) >= 0.5 * (ended - began) / 0.02


@pytest.mark.parametrize(("sign", "complaint"), [(signal.SIGSTOP, "fell behind"), (signal.SIGKILL, "died")])
def test_a_sender_that_stalls_or_dies_breaks_the_test(open_bus, desk, sign, complaint):
    bus = open_bus(late_ms=300)
    sender = bus._session._sender.process.pid
    os.kill(sender, sign)
    if sign == signal.SIGSTOP:
        time.sleep(0.4)
        os.kill(sender, signal.SIGCONT)

    with pytest.raises(RigError, match=complaint):
        bus.wait(20_000)
    with pytest.raises(RigError, match=complaint):
        desk._raise_if_broken()
    assert '"verdict": "error"' in (bus.folder / "summary.json").read_text()


def test_a_second_sender_of_our_message_breaks_the_test(bus, device):
    device.send(288, bytes(8))

    with pytest.raises(RigError, match="another node sends Command"):
        bus.wait(20_000)


def test_a_channel_can_be_named(desk):
    name = f"desk-{os.getpid()}"
    device = Device({"interface": "hilbus", "channel": name})
    desk("body.dbc", "Pages", channel=name, late_ms=10_000)

    assert device.hear("Pages", 1)
    device.close()


def test_a_log_is_replayed_on_time_and_can_be_broken(open_bus, device, tmp_path):
    lines = [f"({100 + n * 0.01:.6f}) can0 {'122' if n % 2 else '333'}#{n:02X}00" for n in range(30)]
    (tmp_path / "a.log").write_text("\n".join([*lines, "(100.4) can0 120#00", "(100.5) can1 444#00", ""]))
    bus = open_bus()

    with pytest.raises(InputError, match="one of the log's: 'can0', 'can1'"):
        bus.replay("a.log", skip=["Command"])
    with pytest.raises(InputError, match="this test simulates Command"):
        bus.replay("a.log", channel="can0")
    replay = bus.replay("a.log", channel="can0", skip=["Command"], start_s=0.095)
    frames = [frame for frame in device.drain() if frame.arbitration_id in (0x122, 0x333)]
    assert [frame.data[0] for frame in frames] == list(range(10, 30))
    assert frames[-1].timestamp - bus._session.recording.header.started - replay.began >= 0.19
    with bus.drop("Request"):
        assert bus.replay("a.log", channel="can0", only=["Request", 0x333], end_s=0.035).wait() == 4
    assert [f.data[0] for f in device.drain() if f.arbitration_id in (0x122, 0x333)] == [0, 2]


def test_a_real_cars_log_replays_as_python_can_reads_it(desk, device, real_data, tmp_path):
    """One bus replays half a second of the RAV4, and another checks its checksums and counter."""
    dbc, log = real_data / "dbc/toyota_new_mc_pt_generated.dbc", real_data / "can/rav4_highway.log"
    (tmp_path / "part.log").write_text("".join(log.read_text().splitlines(True)[:200]))
    theirs = list(can.LogReader(tmp_path / "part.log"))
    checksum = {"signal": "CHECKSUM", "kind": "sum", "with_id": True, "with_length": True}
    listener = desk(dbc, checksum=checksum, counter="STEERING_LKA.COUNTER")

    desk(dbc, late_ms=10_000).replay("part.log")

    ours = device.drain()
    assert [(f.arbitration_id, f.data) for f in ours] == [(f.arbitration_id, f.data) for f in theirs]
    lags = [a.timestamp - b.timestamp for a, b in zip(ours, theirs, strict=True)]
    assert statistics.median(lags) - min(lags) < 0.1
    with pytest.warns(UserWarning, match="no device has sent it"):
        torque = listener.trace("STEER_TORQUE_CMD")
    assert len(torque.t) == sum(f.arbitration_id == 0x2E4 for f in theirs) > 10
