"""A rig with one defect fails the shipped test that is about it, and passes one that is not."""

import pytest

from hil.suites import test_actuators as actuators
from hil.suites import test_bring_up as bring_up


def test_a_slow_steering_ecu(bench_with):
    bench = bench_with(sim={"car": {"steering": {"lag_s": 0.22}}})

    with pytest.raises(AssertionError, match="steer_rise_time_s"):
        actuators.test_steering_step(bench, 0.04)
    actuators.test_acceleration_step(bench, -1.0, 15)


def test_a_flipped_steering_sign(bench_with):
    bench = bench_with(sim={"car": {"steering": {"gain": -1}}})

    with pytest.raises(AssertionError, match=r"yaw_rate is -0\.0\d+ rad/s at t = .* below the limit"):
        actuators.test_steering_left_turns_the_car_left(bench)
    bring_up.test_every_message_comes_at_its_rate(bench)


def test_a_wrong_cycle_time(bench_with):
    bench = bench_with(sim={"periods_ms": {"AccelReport": 40}})

    with pytest.raises(
        pytest.fail.Exception, match=r"^AccelReport: rate: every 40\.0 ms; expected 20 ms[^\n]*$"
    ):
        bring_up.test_every_message_comes_at_its_rate(bench)
    bring_up.test_counters_and_checksums_are_right(bench)
