import pytest

from hil.loop.gateway.trailing import TRAILING_S, Trailing, out_of_reach
from planner.controller import Ego, Observation, Obstacle, RoadUser
from planner.road import Road, Segment

LEADER = Obstacle(20.0, 0.0, 8.0, 4.0, 2.0)


def settles_after(leader=LEADER, speed=lambda t: 8.0, target=15.0, pending=False):
    trailing = Trailing(1.87)
    for t in (cycle * 0.02 for cycle in range(1500)):
        seen = Observation(t, Ego(*[0.0] * 8)._replace(vx=speed(t)), target, (leader,))
        if trailing.settled(seen, 0.0, 0.0, pending=pending):
            return t
    return None


def test_a_car_that_only_trails_a_slower_one_is_noticed():
    assert settles_after() == pytest.approx(TRAILING_S, abs=0.1)


@pytest.mark.parametrize(
    "change",
    [
        {"pending": True},
        {"target": 8.5},
        {"leader": LEADER._replace(offset=3.5)},
        {"leader": LEADER._replace(s=-20.0)},
        {"leader": LEADER._replace(speed=6.0)},
        {"leader": LEADER._replace(speed=0.0), "speed": lambda t: 0.0},
        {"speed": lambda t: 7.75 + 0.5 * (t % 8 < 4)},
    ],
    ids=["an event to come", "not held up", "next lane", "behind", "closing", "at rest", "unsteady"],
)
def test_a_drive_in_which_something_may_yet_happen_goes_on(change):
    assert settles_after(**change) is None


@pytest.mark.parametrize(("road_length", "settled"), [(500.0, True), (5000.0, False)])
def test_a_car_that_creeps_up_on_its_leader_has_settled_only_if_the_road_ends_first(road_length, settled):
    trailing = Trailing(1.87, 4.49, road_length)
    for t in (cycle * 0.02 for cycle in range(600)):
        seen = Observation(t, Ego(*[0.0] * 8)._replace(vx=8.1), 15.0, (LEADER._replace(s=20 + 8 * t),))
        found = trailing.settled(seen, 8.1 * t, 0.0, pending=False)

    assert found == settled


@pytest.mark.parametrize(
    ("x", "y", "velocity_y", "clear"),
    [(20, 0, 0, True), (150, 30, 0, True), (150, 3, 0, False), (150, -60, 2, False)],
    ids=["behind", "far aside", "by the road ahead", "moving"],
)
def test_only_what_stands_clear_of_the_rest_of_the_path_is_out_of_reach(x, y, velocity_y, clear):
    road = Road([Segment(200.0)], lane_width=3.5, left_edge=2.0, right_edge=-2.0)

    assert out_of_reach([RoadUser(1, "car", x, y, 0.0, 0.0, velocity_y, 4.0, 2.0)], road, 50.0) == clear
