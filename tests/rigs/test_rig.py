from contextlib import ExitStack

import pytest

from dbc.errors import InputError
from rigs.faults import Fault, FaultSchedule, parse_fault
from rigs.lock import lock_rig
from rigs.rig import load_rig
from tests.drives import rig_file, write_toml


def test_a_rig_is_physical_unless_it_starts_the_simulator(tmp_path):
    rig = load_rig(write_toml(tmp_path / "car.toml", channels={"can0": {"channel": "x"}}))

    assert (rig.physical, rig.speed_cap_kmh, rig.spec) == (True, 20, "bench")
    assert [load_rig(name).physical for name in ("sim", "sim-serial", "vcan")] == [False] * 3


def test_a_file_is_laid_over_the_one_it_extends_and_its_paths_are_its_own(tmp_path):
    (tmp_path / "base").mkdir()
    rig_file(tmp_path / "base", "sim-serial", profile="car.toml", sim={"car": {"mass_kg": 2400}})

    rig = load_rig(rig_file(tmp_path, "base/rig.toml", sim={"car": {"front_m": 1.3}}))

    assert (rig.sim.car.mass_kg, rig.sim.car.front_m, rig.gnss.source) == (2400, 1.3, "serial")
    assert rig.profile == str(tmp_path / "base" / "car.toml")


def test_the_bench_template_lists_all_that_its_owner_must_supply():
    with pytest.raises(InputError, match=r"profile, channels\.can0\.interface, .*gnss\.latency_s"):
        load_rig("ehs3")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"channels": {"can0": {"interface": "socketcan", "channel": "can0"}}},
            "only hilbus or a vcan device",
        ),
        ({"channels": {"can0": {"interface": "pcan", "channel": "vcan0"}}}, "only hilbus or a vcan device"),
        (
            {"channels": {"can0": {"bit_rate": 1}}},
            "channels.can0.bit_rate: unknown key; did you mean 'bitrate'",
        ),
        ({"channels": {"can1": {"channel": "x"}}}, "channels.can1: profile reference has no such channel"),
        ({"sim": {"car": {"mass": 1}}}, "sim.car.mass: unknown key; did you mean 'mass_kg'"),
        ({"safety": {"deadline_ms": 25}}, "safety.deadline_ms: Input should be less than or equal to 19"),
        ({"safety": {"allowed_faults": ["bus-off"]}}, "a physical rig can allow planner faults"),
        ({"profile": "nothing.toml"}, "profile: "),
        ({"extends": "rig.toml"}, "extends: a loop"),
        ({"extends": "sin"}, "did you mean 'sim'"),
        ({"format": 2}, "cannot read format 2"),
    ],
)
def test_a_wrong_file_names_the_file_the_key_and_the_cause(tmp_path, tables, message):
    path = rig_file(tmp_path, **tables)

    with pytest.raises(InputError) as error:
        load_rig(path).load_profile()

    assert str(error.value).startswith(str(path))
    assert message in str(error.value)


def test_each_run_gets_a_bus_of_its_own():
    rig = load_rig("sim")

    assert len({rig.wired_for(rig.load_profile()).channels["can0"].channel for _ in range(3)}) == 3


def test_a_lock_names_its_holder_and_ends_with_it(tmp_path):
    rig = load_rig(write_toml(tmp_path / "car.toml", channels={"can0": {"channel": str(tmp_path)}}))

    with ExitStack() as first, ExitStack() as second:
        lock_rig(rig, first)
        with pytest.raises(InputError, match=r"is in use by \w+, process \d+ \(.*py"):
            lock_rig(rig, second)
        first.close()
        assert lock_rig(rig, second)


def test_a_rig_of_which_one_bus_is_taken_locks_none(tmp_path):
    def rig_on(*names):
        channels = {name: {"channel": str(tmp_path / name)} for name in names}
        return load_rig(write_toml(tmp_path / "car.toml", channels=channels))

    with ExitStack() as stack:
        lock_rig(rig_on("can1"), stack)
        with pytest.raises(InputError, match="can1 is in use"):
            lock_rig(rig_on("can0", "can1"), stack)
        assert lock_rig(rig_on("can0"), stack)


@pytest.mark.parametrize("text", ["e-stop@3", "bad-crc@-1.5+0.02"])
def test_a_fault_prints_as_it_was_written(text):
    assert str(parse_fault(text)) == text


@pytest.mark.parametrize(
    "text", ["e-stop", "e-stop@", "e-stop@nan", "e-stop@3+0", "e-stop@3+-1", "estop@3", ""]
)
def test_a_wrong_fault_is_refused(text):
    with pytest.raises(InputError, match="fault '"):
        parse_fault(text)


def test_even_the_shortest_fault_happens():
    schedule = FaultSchedule([Fault("bad-crc", 1.01, 0.001)])

    changes = [schedule.update(t, t + 5) for t in (1.0, 1.02, 1.04, 1.06)]

    assert changes == [[], [("fault", "bad-crc")], [("fault_end", "bad-crc")], []]


def test_the_home_of_nobody_is_a_missing_file(tmp_path):
    (tmp_path / "rig.toml").write_text('extends = "sim"\nprofile = "~no-such-user/car.toml"\n')

    with pytest.raises(InputError, match=r"no-such-user/car\.toml: no such profile"):
        load_rig(tmp_path / "rig.toml").load_profile()
