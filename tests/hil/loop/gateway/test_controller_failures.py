"""A malformed plan or a crash is reported as that, and an ECU that lockstep waits for is warned of."""

import os
import sys
import time
from functools import partial

import pytest

from hil.ipc.entries import Event
from hil.judging.scoring.summary import judge
from hil.loop.planning.openloop import OpenLoop
from hil.run.drive import drive
from tests.drives import PATIENT_ECUS, WIDE_MARGINS, pad, rig_file, short_drive
from tests.ecus import MeddlingPort, ecu_rig, external_drive, playing
from tests.hil import made_up

REAL = partial(pytest.param, "real", marks=pytest.mark.realclock)


class Failing(OpenLoop):
    """From its first cycle."""

    def __init__(self, setup):
        super().__init__(setup)
        self.how = setup.parameters.get("how")

    def step(self, observation):
        if self.how == "exits":
            sys.exit(3)
        if self.how == "dies":
            time.sleep(0.1)  # as a core dump does
            os._exit(1)
        return 0.0, 0.0


def assert_reported(summary, words):
    results = {each.id: each for each in summary.requirements}
    assert (summary.verdict, results["CONTROLLER"].status) == ("fail", "fail")
    assert words in results["CONTROLLER"].detail
    assert summary.timing.misses_by_cause["controller"] == 0
    if not summary.timing.deadlines:  # a busy computer may have slept through some
        assert results["LOOP-1"].status == results["LOOP-2"].status == "not_measured"
        assert results["LOOP-2"].detail == "the controller failed before it gave a plan"


@pytest.mark.parametrize(
    ("clock", "how", "words"),
    [
        ("lockstep", "tuple", "tuple, not a Plan"),
        ("lockstep", "exits", "SystemExit: 3"),
        REAL("tuple", "tuple, not a Plan"),
        REAL("dies", "crashed"),
    ],
)
def test_a_python_controller_that_fails_at_once(crew, tmp_path, clock, how, words):
    rig = rig_file(tmp_path, safety=WIDE_MARGINS | {"misses_in_a_row": 3}, sim=PATIENT_ECUS)
    request = short_drive(rig, controller=f"{__name__}:Failing", parameters={"how": how}, clock=clock)

    assert_reported(drive(request, crew).summary, words)


@pytest.mark.parametrize(
    ("clock", "how"),
    [
        ("lockstep", "says so"),
        ("lockstep", "wrong CRC"),
        REAL("dies"),
    ],
)
def test_an_ecu_that_fails_at_once(crew, tmp_path, monkeypatch, clock, how):
    def meddle(_, frames):
        if how == "dies":
            monkeypatch.setattr(MeddlingPort, "send", lambda *_: None)
        frame_id, data = frames[-1]
        return [*frames[:-1], (frame_id, data[:-1] + bytes([data[-1] ^ (how == "wrong CRC")]))]

    rig = ecu_rig(tmp_path, safety=WIDE_MARGINS | {"misses_in_a_row": 3}, sim=PATIENT_ECUS)
    with playing(rig, Failing if how == "says so" else OpenLoop, meddle):
        summary = drive(external_drive(rig, clock=clock), crew).summary

    assert_reported(summary, {"says so": "PlanStatus", "wrong CRC": "CRC was wrong", "dies": "silent"}[how])


def test_a_shadow_run_fails_on_malformed_plans_and_keeps_its_true_misses():
    recording = made_up.miss(made_up.drive(made_up.scenario(length=20.0), shadow=True), [20, 100, 101])
    assert judge(recording).verdict == "pass"
    recording.events += [Event(time, "notice", "planner_invalid", "NaN") for time in (2.0001, 2.0201)]

    summary = judge(recording)

    assert (summary.verdict, summary.timing.deadline_misses, summary.timing.deadlines) == ("fail", 1, 199)
    assert made_up.result(recording, "CONTROLLER").worst == 2


def test_lockstep_warns_of_an_ecu_that_is_too_slow_for_the_real_clock(crew, tmp_path):
    def meddle(count, frames):
        time.sleep(0.03 * (count < 5))
        return frames

    rig = ecu_rig(tmp_path)
    with playing(rig, meddle=meddle):
        run = drive(external_drive(rig, scenario=pad(4, 8), duration=-2.0), crew)

    slow = sum(answer.compute > 0.015 for answer in run.recording.answers)
    (warning,) = [text for text in run.summary.warnings if "real clock" in text]
    assert (run.summary.verdict, slow >= 5) == ("pass", True)
    assert f"{slow} of the ECU's {len(run.recording.answers)} answers" in warning
    assert "the deadline of 15 ms" in warning
    assert f"{run.summary.timing.ecu_latency_ms.mean:.1f} ms on average" in warning
    run.recording.answers = [answer._replace(compute=0.015) for answer in run.recording.answers]
    assert not any("real clock" in text for text in judge(run.recording).warnings)
