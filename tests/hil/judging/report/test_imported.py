"""The folder of an imported scenario's run, made from its recording alone."""

from xml.etree import ElementTree

import pytest

from hil.judging.report.run_page import run_page
from hil.judging.scoring.summary import judge
from tests.hil.in_process import hil
from tests.hil.judging.report.junit_10 import valid_junit
from tests.hil.judging.staged import among, imported, mover, save


def test_report_writes_a_commonroad_solution_and_names_the_contact(tmp_path):
    details = {
        "vehicle_model": "KS",
        "scenario_id": "ZAM_X-1_1_T-1:2020a",
        "planning_problem": "7",
        "first_step": "0",
        "yaw_rate": "0",
        "slip_angle": "0",
    }
    goals = [{"time_s": (1, 2), "step_s": 0.1}]
    scene = imported(["lead"], kind="CommonRoad 2020a", frame=(5, 0, 0), goals=goals, details=details)

    done = hil("report", save(among({"lead": mover(10)}, scene, over=1.2), tmp_path))

    x = [float(each.text) for each in ElementTree.parse(tmp_path / "solution.xml").iter("x")]
    assert x == pytest.approx(range(5, 16))
    assert ("the car ran into lead" in done.stdout, "not an official rating" in done.stdout) == (True, True)
    listed = {
        each.get("name"): each.get("value") for each in valid_junit(tmp_path / "junit.xml").iter("property")
    }
    assert (listed["contact_name"], listed["contact_striker"], listed["impact_speed_mps"]) == (
        "lead",
        "car",
        "10.0",
    )


def test_the_page_of_a_long_run_among_60_road_users_stays_small():
    users = {f"car-{n}": mover(6 * n - 180, 3.5 * (-1) ** n, vx=10.0) for n in range(60)}
    road = {"left_edge_m": 5.25, "right_edge_m": -5.25, "segments": [{"length_m": 700.0}]}
    recording = among(users, imported(users, road), over=44.0)

    assert len(run_page(recording, judge(recording))) < 1.5e6
