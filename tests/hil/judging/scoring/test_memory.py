"""What is held of a drive follows what is near the car."""

import pytest

from hil.judging.record.reader import read_recording
from hil.judging.scoring.clearance import NEAR_M, meetings
from hil.judging.scoring.courses import courses_of
from hil.judging.scoring.summary import judge, scenario_of
from hil.judging.scoring.track import scored_track
from planner.controller import Vehicle
from tests.hil.judging.staged import among, mover, save
from tests.hil.made_up import PERIOD, SPEED, drive, scenario


def scored(recording):
    scene = scenario_of(recording)
    road = scene.road.build()
    track = scored_track(recording, road)
    courses = courses_of(recording, scene, road, track)
    return courses, meetings(track, courses, road, Vehicle())


def test_a_meeting_covers_only_the_stretch_in_which_a_road_user_is_near():
    recording = drive(scenario([{"s_m": 300.0, "offset_m": 4.0}, {"s_m": 900.0, "offset_m": 4.0}], 600.0))

    _, (passed, far) = scored(recording)

    assert passed.time.size == pytest.approx(2 * (NEAR_M + 5) / SPEED / PERIOD, rel=0.02)
    assert far.time.size <= 3  # where it is nearest
    assert judge(recording).metrics.min_gap_m == pytest.approx(4 - 1.87)


def test_a_road_user_that_stands_is_held_once_and_scored_by_its_ends():
    recording = among({"parked": mover(20, 4), "moving": mover(20, -4, vx=5.0)})

    (parked, moving), _ = scored(recording)

    assert len({id(entry.users[0]) for entry in recording.traffic if entry.users}) == 1
    assert (parked.time.size, parked.time[-1]) == (2, moving.time[-1])
    assert moving.time.size > 200


def test_judging_drops_what_the_controller_was_told_of_far_road_users_and_a_replay_keeps_it(tmp_path):
    folder = save(among({"near": mover(20, 4), "far": mover(500, 4)}), tmp_path / "run")

    whole, near = read_recording(folder), read_recording(folder, near_only=True)

    assert [len(each.cycles[99].observation.obstacles) for each in (whole, near)] == [2, 1]
    assert near.cycles[99].observation.obstacles is near.cycles[98].observation.obstacles
    assert judge(whole) == judge(near)
