"""Which driven cases are evidence: the controller ran, and the faults were injected."""

from dataclasses import replace

import pytest

from hil.studies.campaign.file import load_campaign
from hil.studies.campaign.pool import run_locally
from hil.studies.campaign.sweep import sweep
from tests.drives import pad_file
from tests.hil.studies.campaign.campaigns import cases_of, written

CONTROLLERS = """
import os

from hil.loop.planning.openloop import OpenLoop

class Sound(OpenLoop):
    def step(self, observation):
        late = observation.t > 0.6
        return self.fail() if late and hasattr(self, "fail") else super().step(observation)

class Raises(Sound):
    def fail(self):
        raise RuntimeError("a bug")

class Exits(Sound):
    def fail(self):
        os._exit(1)

class Malformed(Sound):
    def fail(self):
        return "left"
"""


@pytest.fixture
def swept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(CONTROLLERS)

    def swept(text):
        pad_file(tmp_path, length_m=6)
        campaign, path = load_campaign(written(tmp_path, f'scenario = "pad.toml"\n{text}\n[targets]'))
        numbers = list(range(1, campaign.size + 1))
        return sweep(campaign, path, tmp_path / "out", numbers=numbers, jobs=1, scheduler=None, keep_mb=0)

    return swept


def test_a_controller_that_fails_after_a_fault_was_ridden_through_gets_no_pass(swept, capsys):
    summary = swept("""
        fixed.faults = "planner-slow@0.1+0.02"
        grid.controller = ["mine:Raises", "mine:Exits", "mine:Malformed"]""")

    assert [(row.faults_injected, row.controller_failed) for row in summary.cases] == [
        (["planner-slow"], True)
    ] * 3
    assert (summary.verdict, summary.valid, summary.collisions.of) == ("fail", False, 0)
    assert "NOT VALID  campaign" in capsys.readouterr().out


def test_an_injected_planner_fault_is_no_failure_of_the_controller(swept):
    summary = swept("""
        controller = "mine:Sound"
        grid.faults = ["planner-hang@0.3", "planner-slow@0.3+0.06",
                       "planner-nan@0.3+0.01", "planner-crash@0.3"]""")

    assert [row.cause for row in summary.cases] == [
        *["deadline_streak"] * 2,
        "planner_invalid",
        "planner_died",
    ]
    assert (summary.verdict, summary.collisions.of) == ("pass", 4)


def test_only_a_random_fault_that_was_due_on_the_road_is_set_aside(tmp_path):
    pad_file(tmp_path, length_m=60)
    stopped_by_the_guard = """
        scenario = "pad.toml"
        controller = "hil.openloop:OpenLoop"
        fixed.scenario.obstacles = [{s_m = 24, solid = true}]
        """
    faults = [
        'fixed.faults = "e-stop@13"',
        'faults = {kinds = ["e-stop"], at_s = [13, 13]}',
        'faults = {kinds = ["e-stop"], at_s = [99, 99]}',
    ]
    cases = [
        replace(cases_of(written(tmp_path, stopped_by_the_guard + text))[0], number=number)
        for number, text in enumerate(faults)
    ]

    results = sorted(run_locally(cases, 1), key=lambda result: result.number)

    assert [(each.cause, each.word, each.faults_missed) for each in results] == [
        ("guard", "NOT VALID", ["e-stop"])
    ] * 3
    assert [each.set_aside for each in results] == [False, True, False]
