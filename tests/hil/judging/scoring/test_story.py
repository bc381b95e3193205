"""An imported scenario passes only if its test took place."""

import math

import pytest

from hil.judging.scoring.summary import judge
from tests.hil.judging.staged import NOSE, among, imported, mover
from tests.hil.made_up import change, result

PATCH = [(19.5, -1), (20.5, -1), (20.5, 1), (19.5, 1)]  # the car's centre is in it from t = 1.95 to 2.05 s


def blocking(recording):
    return [each.id for each in judge(recording).requirements if each.blocks_pass]


@pytest.mark.parametrize(
    ("speed", "offset", "failed"),
    [(10.25, 0.15, []), (10.35, 0, ["DRIVE-START"]), (10, 0.25, ["DRIVE-START"])],
)
def test_the_car_must_start_as_the_file_says(speed, offset, failed):
    assert blocking(among({}, imported(start_speed_mps=speed), offset=lambda s: offset)) == failed


def test_a_start_that_is_askew_or_never_comes_fails():
    askew, never = among({}), among({})
    askew.truths = [each._replace(ego=each.ego._replace(yaw=0.03)) for each in askew.truths]
    never.events = [event for event in never.events if event.kind != "start"]

    assert blocking(askew) == blocking(never) == ["DRIVE-START"]


@pytest.mark.parametrize(
    ("goal", "status"),
    [
        ({}, "pass"),
        ({"time_s": (2.1, 9)}, "fail"),
        ({"step_s": 0.3}, "fail"),  # between two steps
        ({"speed_mps": (9, 11), "yaw_rad": (math.tau - 0.1, math.tau + 0.1)}, "pass"),
        ({"speed_mps": (0, 9)}, "fail"),
        ({"yaw_rad": (0.1, 3)}, "fail"),
        ({"areas": [], "time_s": (3.9, 9)}, "pass"),
        ({"areas": [], "time_s": (4.2, 9)}, "fail"),  # once the traffic has left
    ],
)
def test_a_goal_must_be_reached_at_one_of_its_steps(goal, status):
    never = {"time_s": (0, 1), "step_s": 0.1, "speed_mps": (20, 30)}
    goals = [never, {"time_s": (0, 9), "step_s": 0.1, "areas": [PATCH]} | goal]

    assert result(among({}, imported(goals=goals)), "DRIVE-GOAL").status == status


@pytest.mark.parametrize(
    ("recording", "reason"),
    [
        (lambda: among({}, never="CutIn, Brake"), "these events never began: CutIn, Brake"),
        (lambda: among({"lead": mover(52 + NOSE)}), "the story ended 1.00 s before a collision with lead"),
        (lambda: among({}, over=None), "the road ended before the story did"),
        (lambda: among({"late": mover(90, during=(8, 9))}), "never appeared: late"),
        (lambda: among({"lead": mover(20, during=(-9, 0.5))}), "took lead away 1.08 s before a collision"),
        (lambda: among({}, over=0.5), "the story ended after the controller had driven for 0.6 s"),
    ],
)
def test_a_story_that_did_not_take_place_is_not_valid(recording, reason):
    summary = judge(recording())

    assert (summary.verdict, summary.valid, summary.warnings) == ("fail", False, [])
    assert blocking(recording()) == ["DRIVE-VALID"]
    assert reason in summary.requirements[0].detail


def test_a_story_with_no_end_of_its_own_lasts_to_the_roads_end():
    assert judge(among({}, imported(open_ended=True), over=None)).verdict == "pass"


def test_a_pass_repeats_the_readers_warnings():
    summary = judge(among({}, imported(warnings=["Weather is left out"])))

    assert (summary.verdict, summary.valid, summary.warnings) == ("pass", True, ["Weather is left out"])


def test_a_story_that_ends_a_hair_before_the_contact_is_no_pass():
    found = result(among({"lead": mover(42.05 + NOSE)}), "DRIVE-END")

    assert (found.status, "before a collision with lead" in found.detail) == ("fail", True)


def test_finished_needs_the_storys_end_or_the_roads():
    assert blocking(among({}, over=None, until=60)) == ["DRIVE-VALID", "DRIVE-END"]


def test_a_controller_that_was_never_asked_has_passed_nothing():
    recording = among({})
    change(recording, range(len(recording.cycles)), asked=False)

    assert result(recording, "DRIVE-END").detail == "the controller was never switched on"


def test_a_file_that_its_own_format_refuses_cannot_pass():
    assert blocking(among({}, imported(flaws=["the car starts partly off the lanelets"]))) == ["DRIVE-FILE"]


def test_with_a_goal_the_test_is_over_once_that_is_reached_and_what_would_follow_is_a_warning():
    scene = imported(["lead"], goals=[{"time_s": (0, 9), "step_s": 0.1, "areas": [PATCH]}])

    summary = judge(among({"lead": mover(52 + NOSE)}, scene))

    assert summary.verdict == "pass"
    assert summary.warnings == ["near_collision: the story ended 1.00 s before a collision with lead"]
