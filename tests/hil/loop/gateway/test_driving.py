"""The whole gateway against the simulated car, on the lockstep clock."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from dbc.errors import InputError
from hil.run.drive import drive
from rigs.world.scenario import load_scenario
from tests.drives import events, pad, rig_file, short_drive

MISBEHAVING = "tests.hil.loop.gateway.controllers:Misbehaving"


def misbehave(crew, how, **options):
    return drive(
        short_drive(controller=MISBEHAVING, parameters={"how": how}, scenario=pad(60), **options), crew
    )


def test_a_drive_goes_from_rest_to_rest_and_passes_the_origin_at_speed(crew):
    result = drive(short_drive(), crew)

    truths, start = result.recording.truths, result.recording.first("start").time
    at_start = min(truths, key=lambda truth: abs(truth.time - start)).ego
    assert result.summary.verdict == "pass"
    assert [event.name for event in events(result, "state")] == ["engaged", "stopping", "stopped", "released"]
    assert (truths[0].ego.vx, truths[-1].ego.vx) == (0, 0)
    assert (at_start.x, at_start.vx) == pytest.approx((0, 15 / 3.6), abs=0.1)


@pytest.mark.parametrize(
    "fault", ["planner-hang@1", "planner-crash@1", "planner-slow@1+0.02", "gnss-dropout@1"]
)
def test_one_set_of_commands_goes_out_every_period_whatever_happens(crew, fault):
    recording = drive(short_drive(faults=[fault]), crew).recording

    slots = Counter(int(frame.time / 0.02 + 1e-6) for frame in recording.frames if frame.sent)
    assert slots == dict.fromkeys(range(min(slots), recording.cycles[-1].number + 1), 2)


def test_after_a_miss_the_last_plan_goes_on_and_the_late_answer_is_never_used(crew):
    recording = misbehave(crew, "counts", faults=["planner-hang@2+0.03"], duration=3).recording

    (late,) = [answer for answer in recording.answers if answer.late]
    (missed,) = [cycle for cycle in recording.cycles if cycle.missed]
    before = next(answer for answer in recording.answers if answer.number == missed.number - 1)
    assert late.number == missed.number
    assert missed.steer == pytest.approx(before.plan.commands[1, 0], abs=1e-6)
    after = recording.cycles[missed.number + 1]
    assert after.steer == pytest.approx(after.observation.t * 1e-4, abs=1e-12)


def test_scattered_misses_stop_the_car_on_the_sixth(crew):
    result = drive(short_drive(faults=[f"planner-slow@{n / 10}+0.02" for n in range(1, 9)]), crew)

    assert (result.summary.cause, result.summary.timing.deadline_misses) == ("deadline_window", 6)


def test_the_monitor_is_configurable(crew, tmp_path):
    rig = rig_file(tmp_path, safety={"misses_in_a_row": 1})

    assert drive(short_drive(rig, ["planner-slow@1+0.02"]), crew).summary.cause == "deadline_streak"


@pytest.mark.parametrize(
    ("how", "detail"),
    [
        ("raises", "ZeroDivisionError: division by zero ("),
        ("tuple", "returned tuple, not a Plan"),
        ("shape", "has shape (2,)"),
        ("late_infinity", "NaN or infinite"),
        ("huge", "more than the limit"),
    ],
)
def test_a_broken_answer_is_an_explained_safe_stop(crew, how, detail):
    result = misbehave(crew, how)

    assert (result.summary.verdict, result.summary.outcome) == ("fail", "safe_stop")
    assert result.summary.cause == "planner_invalid"
    assert detail in result.recording.first("stop").detail


def test_a_wild_controller_is_held_to_the_limits_and_stopped_by_the_guard(crew):
    result = misbehave(crew, "wild")

    commands = np.array([(cycle.steer, cycle.accel) for cycle in result.recording.cycles])
    assert (result.summary.outcome, result.summary.cause) == ("safe_stop", "guard")
    assert {"steer_angle", "steer_rate", "accel"} <= set(result.summary.counts)
    assert commands[:, 1].max() == 2
    assert np.abs(np.diff(commands[:, 0])).max() <= 0.01 + 1e-12


def test_a_controller_that_cannot_be_built_is_refused_before_anything_moves(crew, tmp_path):
    with pytest.raises(InputError, match="could not be built: KeyError: 'gain'"):
        misbehave(crew, "unbuildable", out=tmp_path / "run")

    assert not (tmp_path / "run").exists()


def test_a_car_that_never_moves_does_not_pass_a_scenario_that_expects_a_stop(crew):
    request = short_drive(
        scenario=load_scenario("blocked-road"), controller="tests.hil.loop.gateway.controllers:Idle"
    )

    summary = drive(request, crew).summary

    assert (summary.outcome, summary.verdict) == ("stopped", "fail")


def test_an_override_releases_in_the_same_cycle_and_never_engages_again(crew):
    result = drive(short_drive(faults=["driver-override@1+0.02"]), crew)

    onset = result.recording.first("fault").time
    assert not any(cycle.enabled for cycle in result.recording.cycles if cycle.time >= onset)
    assert (result.summary.outcome, result.summary.cause) == ("aborted", "driver_override")


def test_without_a_pose_it_steers_by_dead_reckoning_even_when_the_receiver_comes_back(crew):
    request = short_drive(faults=["gnss-dropout@1+0.3"], parameters={"steer": [0.02] * 200})

    recording = drive(request, crew).recording

    stop = recording.first("stop").time
    after = [cycle for cycle in recording.cycles if cycle.time >= stop and cycle.enabled]
    assert not any(cycle.pose_good for cycle in after)
    assert min(cycle.steer for cycle in after) < -0.02
    assert abs(recording.truths[-1].ego.yaw) < 0.015
    assert after[-1].accel == -1.5


def test_a_safe_stop_on_a_bend_follows_the_road_without_the_planner(crew):
    request = short_drive(scenario=load_scenario("overtake-curve"), faults=["planner-crash@0.5"])

    result = drive(request, crew)

    assert result.summary.outcome == "safe_stop"
    assert abs(result.recording.cycles[-1].offset) < 0.3


def test_flipped_steering_is_noticed_before_the_road_ends(crew, tmp_path):
    rig = rig_file(tmp_path, sim={"car": {"steering": {"gain": -1}}})

    summary = drive(short_drive(rig, parameters={"steer": [0.05] * 200}), crew).summary

    assert (summary.outcome, summary.cause) == ("safe_stop", "steering_reversed")


def test_a_competing_sender_keeps_the_gateway_from_sending_at_all(crew):
    result = drive(short_drive(faults=["rogue-sender@-99"]), crew)

    assert result.summary.verdict == "error"
    assert "cannot engage: another node sends SteerCommand" in result.summary.errors[0]
    assert not any(frame.sent for frame in result.recording.frames)


def test_a_fault_that_never_happened_is_not_passed_over_in_silence(crew):
    summary = drive(short_drive(faults=["e-stop@99"]), crew).summary

    assert (summary.verdict, summary.valid) == ("fail", False)
    assert "e-stop@99 never happened" in summary.requirements[0].detail


@pytest.mark.parametrize("source", ["can", "serial"])
def test_lever_arm_mounting_yaw_and_latency_are_compensated(crew, tmp_path, source):
    gnss = {"source": source, "lever_arm_m": [-1.5, 0.6], "mounting_yaw_deg": 90, "latency_s": 0.1}
    request = short_drive(rig_file(tmp_path, gnss=gnss), parameters={"steer": [0.06] * 100}, duration=2)

    recording = drive(request, crew).recording

    pairs = [
        (c.observation.ego[:6], t.ego[:6])
        for c, t in zip(recording.cycles, recording.truths, strict=False)
        if c.observation and 1 < c.observation.t < 2
    ]
    assert np.mean([np.subtract(*pair) for pair in pairs], axis=0) == pytest.approx(np.zeros(6), abs=0.015)
    assert len(pairs) > 40


def test_shadow_mode_plans_and_records_but_sends_nothing(crew):
    result = drive(short_drive(shadow=True), crew)

    assert not any(frame.sent for frame in result.recording.frames)
    assert not events(result, "ecu")
    assert len(result.recording.answers) > 200
    assert (result.summary.verdict, result.summary.shadow) == ("pass", True)


@pytest.mark.parametrize("rig", ["sim", "sim-serial"])
def test_a_frozen_receiver_is_noticed_and_its_speed_does_not_keep_the_stop_from_ending(crew, rig):
    summary = drive(short_drive(rig, ["gnss-frozen@0.5"]), crew).summary

    assert (summary.outcome, summary.cause) == ("safe_stop", "gnss_frozen")


@pytest.mark.parametrize(
    ("kind", "cause"), [("serial-garbage", "gnss_lost"), ("serial-unplug", "serial_lost")]
)
def test_serial_faults_stop_the_car_within_150_ms(crew, kind, cause):
    summary = drive(short_drive("sim-serial", [f"{kind}@1"]), crew).summary

    assert (summary.outcome, summary.cause) == ("safe_stop", cause)
    assert summary.reaction_time_s <= 0.15


def test_a_stored_profile_with_drive_and_brake_commands_drives_and_its_slower_command_is_paced(
    crew, tmp_path, real_data
):
    stored = Path(__file__).parents[3] / "format-1" / "pix.toml"
    rig = rig_file(tmp_path, profile=str(stored), dbc_dirs=[str(real_data / "dbc")])

    result = drive(short_drive(rig), crew)

    gear = [frame.time for frame in result.recording.frames if frame.sent and frame.frame_id == 0x103]
    assert np.diff(gear) == pytest.approx(0.04, abs=0.016)  # the DBC asks for 50 ms
    assert result.summary.verdict == "pass"
