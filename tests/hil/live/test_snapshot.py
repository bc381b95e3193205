"""What the live view makes of a recording's entries."""

import numpy as np
import pytest

from hil.ipc.entries import Event, Traffic
from hil.live.collision import CollisionDetector
from hil.live.events import EventList
from hil.live.gauges import Gauges
from hil.live.scene import Scene
from planner.controller import Plan, RoadUser, Vehicle
from tests.hil.judging.staged import among, imported, mover
from tests.hil.made_up import drive, entries, miss, scenario


def margin_at(recording, time):
    gauges = Gauges(recording.header)
    gauges.see([entry for entry in entries(recording) if entry.time <= time])
    return gauges.read()["gauges"][-1]


def test_a_missed_deadline_shows_for_a_second_and_stays_in_the_count():
    recording = miss(drive(), [90])
    missed = recording.cycles[90].time

    before, just_after, later = (margin_at(recording, missed + wait) for wait in (-0.1, 0.9, 1.1))

    assert [each["tone"] for each in (before, just_after, later)] == ["good", "bad", "good"]
    assert (just_after["value"], later["value"]) == ("missed", before["value"])
    assert later["note"].endswith("1 unanswered in all")


def test_unseen_road_users_are_drawn_apart_and_a_plan_that_is_nonsense_is_not():
    recording, scene = drive(), Scene(scenario().road.build(), Vehicle())
    cycle = recording.cycles[90]
    near, far = (RoadUser(n, "car", x, 3.0, 0.0, 0.0, 0.0, 4.0, 2.0) for n, x in enumerate((20.0, 900.0)))
    plan = Plan(np.zeros((1, 2)), np.full((3, 2), np.nan), (np.zeros(5), np.full((4, 2), 1e300)))

    scene.see(
        [Traffic(cycle.time, 0.0, (near, far)), recording.answers[0]._replace(time=cycle.time, plan=plan)]
    )
    drawn = scene.draw(cycle)

    assert drawn["unseen"] == "M22.00 4.00 18.00 4.00 18.00 2.00 22.00 2.00Z"
    assert drawn["users"] == drawn["plan"] == drawn["zones"] == ""


@pytest.mark.parametrize(
    ("user", "found"),
    [
        (mover(20.1), "collision with van at t = 1.60 s, at 36 km/h"),
        (mover(20.1, 1.96), "None"),  # 2.5 cm aside
        (mover(-8, during=(-1, -0.5)), "None"),  # before the file's time 0
    ],
)
def test_a_collision_is_found_even_with_a_road_user_that_the_controller_never_saw(user, found):
    scene = imported(["van"])
    recording = among({"van": user}, scene, hidden=["van"])
    detector = CollisionDetector(scene, scene.road.build(), Vehicle(**recording.header.vehicle))

    for pair in zip(recording.traffic, recording.cycles, strict=True):
        detector.see(list(pair))

    assert str(detector.first) == found


def test_a_busy_story_does_not_push_a_fault_out_of_the_list():
    events = EventList()

    events.see([Event(2.0, "start", "scenario"), Event(3.5, "fault", "bus-off")])
    events.see([Event(4.0 + number, "story", f"step {number}") for number in range(20)])

    first, *_, last = events.read()
    assert (first["text"], last) == (
        "story: step 19",
        {"time": "1.50 s", "text": "fault: bus-off", "tone": "bad"},
    )
