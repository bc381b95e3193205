"""Nothing passes on the harness's own traffic, or on a multiplexer page that has stopped."""

import os
import threading
from contextlib import contextmanager

import can
import pytest

from dbc.matrix.matrix import Matrix
from dbc.matrix.rotation import frames_per_turn
from hil.judging.report.signal_page import rebuild_signal_reports
from tests.rigs.wire.stand_ins.slcan import SlcanAdapter

pytestmark = pytest.mark.realclock
LONG = 20_000
PATIENT = {"late_ms": LONG}
LOADED = {"extends": "sim", "channels": {"can0": {"wire": {"load_percent": 10}}}}
STATE, MUXED = 544, 545
DBC = """VERSION ""
BU_: Us Dut
BO_ 288 Cmd: 1 Us
 SG_ On : 0|1@1+ (1,0) [0|1] "" Dut
BO_ 544 State: 1 Dut
 SG_ Level : 0|8@1+ (1,0) [0|255] "" Us
BO_ 545 Muxed: 3 Dut
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" Us
 SG_ Inner m0M : 8|8@1+ (1,0) [0|0] "" Us
 SG_ A m0 : 16|8@1+ (1,0) [0|0] "" Us
 SG_ B m1 : 16|8@1+ (1,0) [0|0] "" Us
 SG_ C m1 : 16|8@1+ (1,0) [0|0] "" Us
BA_DEF_ BO_ "GenMsgCycleTime" INT 0 65535;
BA_ "GenMsgCycleTime" BO_ 288 20;
BA_ "GenMsgCycleTime" BO_ 544 20;
BA_ "GenMsgCycleTime" BO_ 545 10;
SG_MUL_VAL_ 545 Inner Page 0-0;
SG_MUL_VAL_ 545 A Inner 0-0;
SG_MUL_VAL_ 545 B Inner 1-1;
SG_MUL_VAL_ 545 C Page 1-60;
"""


@pytest.fixture(autouse=True)
def database(tmp_path):
    (tmp_path / "bus.dbc").write_text(DBC)
    return tmp_path / "bus.dbc"


@contextmanager
def in_a_thread(turn):
    done = threading.Event()

    def run():
        while not done.is_set():
            turn()

    (thread := threading.Thread(target=run)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def sending(address, frame_id, payloads):
    pause = threading.Event()
    with can.Bus(**address) as node:

        def turn():
            node.send(can.Message(arbitration_id=frame_id, is_extended_id=False, data=next(payloads)))
            pause.wait(0.01)

        with in_a_thread(turn):
            yield


def forever(*payloads):
    while True:
        yield from payloads


def with_short_gaps(bus, monkeypatch):
    monkeypatch.setattr(bus._plan, "longest_gap", lambda period: max(3 * period, 0.3))
    return bus


def assert_hears_no_device(bus):
    for call in (
        lambda: bus.expect("Level", 7, within_ms=100),
        lambda: bus.expect_steady("Level", 7, for_ms=50),
        lambda: bus.expect_silence("Muxed", for_ms=10),
        lambda: bus["Level"],
    ):
        with pytest.raises(AssertionError, match="the harness's own traffic"):
            call()
    with pytest.warns(UserWarning, match="no device"), pytest.raises(AssertionError, match="no device"):
        bus.trace("Level").assert_within(0, 7)
    with pytest.raises(AssertionError, match=r"DEVICE-1.*no device was heard"):
        bus.assert_passed()


def test_background_load_is_no_device_but_a_users_node_is(desk_with):
    desk = desk_with(**LOADED)
    bus = desk("bus.dbc", ["Us"], **PATIENT)

    with pytest.raises(AssertionError, match="only the harness's own traffic"):
        bus.expect_silence("State", for_ms=200)
    with sending(desk.address(), STATE, forever([7])):
        bus.expect("Level", 7, within_ms=LONG)
        bus.expect_silence("Muxed", for_ms=10)


@pytest.mark.parametrize("rig", [{"extends": "sim"}, LOADED], ids=["plain", "with wire time"])
def test_a_second_bus_is_no_device(desk_with, monkeypatch, rig):
    desk = desk_with(**rig)
    first = desk("bus.dbc", ["State"], **PATIENT)
    first["Level"] = 7

    assert_hears_no_device(with_short_gaps(desk("bus.dbc"), monkeypatch))
    assert first.stop().errors == []


def test_a_second_adapter_on_the_bus_is_no_device_unless_the_test_says_that_it_forwards(
    desk_with, monkeypatch
):
    wire = f"two-adapters-{os.getpid()}"
    adapters = {name: SlcanAdapter(wire) for name in "abc"}
    options = {"interface": "slcan", "options": {"sleep_after_open": 0}}
    channels = {name: options | {"channel": adapter.path} for name, adapter in adapters.items()}
    desk = desk_with(arm=True, profile="none", channels=channels)
    desk("bus.dbc", ["State"], channel="a", **PATIENT)["Level"] = 7
    listener = with_short_gaps(desk("bus.dbc", channel="b"), monkeypatch)

    with pytest.raises(AssertionError, match="forwarded=True"):
        listener.expect("Level", 7, within_ms=300)
    assert_hears_no_device(listener)
    desk("bus.dbc", channel="c", forwarded=True).expect("Level", 7, within_ms=LONG)
    second = desk("bus.dbc", channel="b")
    with sending({"interface": "hilbus", "channel": wire}, MUXED, forever([0, 0, 5])):
        second.expect("A", 5, within_ms=LONG)
    desk._stop_all()
    for adapter in adapters.values():
        adapter.unplug()


def test_a_users_node_that_forwards_our_frames_is_a_device(desk):
    far = f"far-{os.getpid()}"
    with (
        can.Bus(**desk.address()) as inlet,
        can.Bus(**desk.address(far)) as outlet,
        in_a_thread(lambda: (frame := inlet.recv(0.02)) and outlet.send(frame)),
    ):
        desk("bus.dbc", ["State"], **PATIENT)["Level"] = 7
        bus = desk("bus.dbc", channel=far)

        assert bus.expect("Level", 7, within_ms=LONG) < LONG


@pytest.mark.parametrize(
    ("stranger", "why"), [(False, "no device was heard"), (True, "nothing was expected")]
)
def test_a_run_without_a_device_or_an_expectation_is_no_pass(desk_with, stranger, why):
    desk = desk_with(**LOADED)
    bus = desk("bus.dbc", ["Us"], **PATIENT)
    with can.Bus(**desk.address()) as node:
        if stranger:
            node.send(can.Message(arbitration_id=0x1234567))
        bus.wait(200)

    with pytest.raises(AssertionError, match=why):
        bus.assert_passed()
    assert rebuild_signal_reports(bus.folder).verdict == "fail"


@pytest.mark.parametrize("after", [[0, 1, 5], [1, 0, 5]], ids=["an inner page", "an outer page"])
def test_a_page_that_stops_is_not_fresh_while_its_message_goes_on(desk, monkeypatch, after):
    bus, page = with_short_gaps(desk("bus.dbc"), monkeypatch), [0, 0, 5]

    def and_then_stops(value):
        page[:] = after
        return value == 5

    with sending(desk.address(), MUXED, forever(page)):
        bus.expect("A", 5, within_ms=LONG)
        with pytest.raises(AssertionError, match="the multiplexer page of A stayed away"):
            bus.expect_steady("A", and_then_stops, for_ms=700)
        with pytest.raises(AssertionError, match="no sound frame with its multiplexer page"):
            bus["A"]
        with pytest.raises(AssertionError, match="went on without its multiplexer page"):
            bus.trace("A").assert_within(5, 5)


def test_a_page_that_takes_its_turn_among_many_is_fresh(desk, monkeypatch):
    bus = with_short_gaps(desk("bus.dbc"), monkeypatch)

    with sending(desk.address(), MUXED, forever([0, 0, 5], *([page, 0, 0] for page in range(1, 41)))):
        bus.expect("A", 5, within_ms=LONG)
        bus.expect_steady("A", 5, for_ms=1200)
        assert bus["A"] == 5


@pytest.mark.parametrize(
    ("signal", "pages", "turn"),
    [
        ("Page", [(0, 0), (1, 0)], 1),
        ("A", [(0, 0), (0, 1), (1, 0), (1, 9), (2, 0)], 4),  # under Page 1, the second byte selects nothing
        ("C", [(0, 0), (1, 0), (2, 0), (3, 0)], 2),
        ("A", [(page, 0) for page in range(100, 200)], 1),
        ("A", [(100, 0), (101, 0), (100, 0)], 2),
    ],
)
def test_the_frames_in_a_pages_turn(database, signal, pages, turn):
    message, slot = Matrix(database).signal(signal)

    assert frames_per_turn(message, slot, [bytes([*page, 0]) for page in pages]) == turn
