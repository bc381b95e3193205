"""Drives with an FMU as the controller or as the plant."""

import hashlib
import os
import shlex
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from dbc.errors import InputError
from dbc.text.tomlfile import read_toml
from hil.loop.planning.controllers import load_controller, with_mapping
from hil.run.drive import Drive, drive
from hil.run.replay import build_controller, compare_steps, replay_steps
from hil.studies.campaign.folder import run_command, save_bench
from hil.studies.campaign.runner import _request
from planner.controller import Ego, Observation, Setup
from rigs.rig import load_rig
from rigs.world.imported import Frame, Imported
from tests.drives import (
    PATIENT_ECUS,
    WIDE_MARGINS,
    events,
    eventually,
    pad,
    pad_file,
    short_drive,
    tolerant_rig,
    write_toml,
)
from tests.fmus import EXAMPLE, Traces, bicycle, build, cruise, plant_rig
from tests.hil.studies.campaign.campaigns import cases_of, written

TOLERANT = {"safety": WIDE_MARGINS, "sim": PATIENT_ECUS}


def traced(request, crew):
    """The result, once nothing is left of the FMUs."""
    with Drive(request, crew) as running:
        traces = Traces().note()
        while running.running:
            running.advance()
    eventually(lambda: not traces.left)
    return running.result


def test_the_example(pytester):
    shutil.copytree(EXAMPLE, pytester.path / "example", ignore=shutil.ignore_patterns("*.fmu", "runs"))
    build(pytester.path / "example" / "cruise.py", "pythonfmu")
    build(pytester.path / "example" / "bicycle.py", "pythonfmu3")

    pytester.runpytest_subprocess("example").assert_outcomes(passed=1)


def test_both_from_a_rolling_start_are_on_record_and_the_controller_replays(crew, tmp_path):
    rolling = Imported(
        kind="test", source="test", frame=Frame(), start_speed_mps=15 / 3.6, names=[], open_ended=True
    )
    request = short_drive(
        plant_rig(tmp_path),
        scenario=pad(30).model_copy(update={"imported": rolling}),
        controller=str(cruise()),
        parameters={"inputs": {"target_speed": {"gain": 1.1}}},
    )
    summary, recording, _ = traced(request, crew)

    assert summary.verdict == "pass"
    assert recording.truths[0].ego.vx == pytest.approx(15 / 3.6)
    assert max(truth.ego.vx for truth in recording.truths) == pytest.approx(1.1 * 15 / 3.6, rel=0.02)
    for role, path in {"controller": cruise(), "plant": bicycle()}.items():
        assert summary.run.hashes[f"{role} FMU"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert recording.header.parameters["outputs"]["steer"] == {"variable": "delta", "unit": "deg"}
    assert recording.header.rig["sim"]["car"]["fmu"]["inputs"]["steer"]["variable"] == "delta"

    with pytest.raises(InputError, match="name it with --controller"):
        build_controller(recording, None, None, None)
    moved = tmp_path / "moved.fmu"
    for extra, changes in ((b"", {}), (b"\0", {"inputs": {"target_speed": {"gain": 1.0}}})):
        moved.write_bytes(cruise().read_bytes() + extra)
        given = write_toml(tmp_path / "changes.toml", **changes)
        controller, warnings = build_controller(recording, str(moved), None, given)
        with closing(controller):
            replay = compare_steps(recording, replay_steps(recording, controller), "", 0.0, warnings)
        assert (replay.same, len(replay.warnings)) == (not changes, len(extra))


@pytest.mark.parametrize(
    ("how", "text"),
    [
        ("crash", "crashed (Segmentation fault)"),
        ("hang", "hung (no answer in 1 s)"),
        ("error", "the solver gave up"),
    ],
)
def test_a_fault_in_the_controller_is_a_safe_stop(crew, how, text):
    parameters = {"start": {"how": how}, "timeout_s": 1.0 if how == "hang" else 5.0}
    result = traced(short_drive(controller=str(cruise()), parameters=parameters), crew)

    summary = result.summary
    assert (summary.verdict, summary.outcome, summary.cause) == ("fail", "safe_stop", "planner_invalid")
    assert "the controller FMU Cruise.fmu" in events(result, "stop")[0].detail
    assert text in events(result, "stop")[0].detail
    assert result.recording.truths[-1].ego.vx < 0.1


@pytest.mark.realclock
def test_a_spinning_controller_loses_its_priority_and_the_car_stops(crew, tmp_path):
    parameters = {"start": {"how": "spin", "at": 1.0}, "timeout_s": 20}
    request = short_drive(
        tolerant_rig(tmp_path), controller=str(cruise()), parameters=parameters, clock="real"
    )
    with Drive(request, crew) as running:
        traces = Traces().note()
        while running.running and not any(event.kind == "stop" for event in running.recorder.events):
            running.advance()
        policies = {os.sched_getscheduler(each.pid) for each in traces.processes}
        while running.running:
            running.advance()

    assert policies == {os.SCHED_OTHER}
    assert (running.result.summary.outcome, running.result.summary.cause) == ("safe_stop", "deadline_streak")
    assert "planner" not in crew.workers  # it was killed while it waited
    eventually(lambda: not traces.left)


@pytest.mark.parametrize(
    ("clock", "how", "text"),
    [
        ("lockstep", "nan", "its output 'v' is nan"),
        pytest.param("real", "crash", "crashed", marks=pytest.mark.realclock),
        pytest.param("real", "slow", "too slow for the real clock", marks=pytest.mark.realclock),
        pytest.param("real", "hang", "hung", marks=pytest.mark.realclock),
    ],
)
def test_a_fault_in_the_plant_is_an_error(crew, tmp_path, clock, how, text):
    rig = plant_rig(tmp_path, TOLERANT, start={"how": how, "at": 1.0}, timeout_s=2.0)
    summary = traced(short_drive(rig, clock=clock), crew).summary

    assert summary.verdict == "error"
    assert "the plant FMU Bicycle.fmu" in summary.errors[0]
    assert text in summary.errors[0]


def test_cycles_that_were_left_out_are_made_up_for():
    parameters = with_mapping(str(cruise()), {"start": {"how": "nan", "at": 0.1}})
    setup, ego = Setup(road=pad().road.build(), parameters=parameters), Ego(*[0.0] * 8)
    with closing(load_controller(str(cruise()))(setup)) as controller:
        for t in (-5.0, -1.0, 0.0, 0.02):  # a period each
            controller.step(Observation(t, ego, 1.0))
        with pytest.raises(InputError, match=r"'delta' is nan\) at 0\.140 s of its own time"):
            controller.step(Observation(0.08, ego, 1.0))


def test_refusals_come_before_the_drive(crew, tmp_path):
    with pytest.raises(InputError, match=r"bare\.fmu: its variables are not mapped: write .*bare\.toml"):
        drive(short_drive(controller=str(shutil.copy(cruise(), tmp_path / "bare.fmu"))), crew)
    with pytest.raises(InputError, match=r"^\S+Cruise\.fmu: start\.timegap: .* did you mean 'time_gap'"):
        drive(short_drive(controller=str(cruise()), parameters={"start": {"timegap": 1}}), crew)


def test_a_campaigns_case_carries_its_fmus(crew, tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    for path in (cruise(), cruise().with_suffix(".toml"), bicycle(), EXAMPLE / "rig.toml"):
        shutil.copy(path, home)
    pad_file(home, length_m=3)
    text = 'scenario = "pad.toml"\nrig = "rig.toml"\ncontroller = "Cruise.fmu"\n[fixed]\n'
    with pytest.raises(InputError, match="did you mean 'standstill_gap'"):
        cases_of(written(home, text + "parameters.start.standstill = 12.0"))
    (case,) = cases_of(written(home, text + "parameters.start.standstill_gap = 12.0"))
    shutil.rmtree(home)

    summary = drive(_request(case, tmp_path / "worker", remote=False), crew).summary
    save_bench(case, tmp_path, kept := tmp_path / "failed" / "1")
    words = shlex.split(run_command(["pad.toml"], case, tmp_path, kept))

    assert summary.verdict == "pass"
    assert summary.run.hashes.keys() >= {"controller FMU", "plant FMU"}
    assert with_mapping(words[words.index("--controller") + 1], case.parameters) == case.parameters
    assert read_toml(kept / "parameters.toml")["start"]["standstill_gap"] == 12
    assert Path(load_rig(kept / "rig.toml").sim.car.fmu.file).is_file()
