"""Checked against stopping distances worked out by hand, from the profile's limits and the car's lags."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import affinity

from hil.judging.scoring.conflict import touching
from hil.loop.planning import openloop
from hil.run.drive import drive
from hil.run.request import Request
from hil.studies.campaign.reference_driver import ReferenceDriver
from planner.state import RoadUser
from rigs.rig import load_rig
from rigs.world.formats import open_scenario
from rigs.world.play import Moment
from tests.drives import pad, rig_file
from tests.variations import scenario_file

SPEED, LENGTH = 15.0, 4.49
# sim: the reaction, the dead time and the lag, and half of the ramp to 5 m/s² at 10 m/s³
STOPPING_M = SPEED * (0.3 + 0.02 + 0.25 + 0.25) + SPEED**2 / (2 * 5)


@dataclass
class Scripted:
    """Each road user is a function of time: x, y and their rates, or None while it is not there."""

    motions: tuple
    driven_from: float = 0.0

    def play(self, *_):
        return self

    def step(self, t, _):
        states = [(who, motion(t)) for who, motion in enumerate(self.motions)]
        users = [RoadUser(who, "car", *at[:2], 0.0, *at[2:], LENGTH, 1.8) for who, at in states if at]
        return Moment(users, driven=t >= self.driven_from)


def judged(*motions, rig="sim", other=None, until=8.0, **options):
    scenario = pad(300, SPEED * 3.6).with_script(Scripted(motions, **options))
    loaded = load_rig(rig)
    return ReferenceDriver(scenario, loaded, loaded.load_profile(), until, other).judge()


def standing(gap, since=0.0, y=0.0):
    return lambda t: (SPEED * since + gap + LENGTH, y, 0.0, 0.0) if t >= since else None


@pytest.mark.parametrize(("spare", "avoidable"), [(1.0, True), (-1.0, False)])
def test_the_line_lies_at_the_stopping_distance(spare, avoidable):
    found = judged(standing(STOPPING_M + spare, since=1.0))

    assert (found.avoidable, found.seen_s) == (avoidable, 1.0)


def test_the_rigs_limits_and_grip_count(tmp_path):
    near = standing(STOPPING_M - 5)
    slippery = rig_file(tmp_path, "sim-track", sim={"car": {"friction": {"asphalt": 0.3}}})

    assert judged(near, rig="sim-track").avoidable
    assert not judged(near, rig=slippery).avoidable


def test_the_sensors_range_and_latency_count(tmp_path):
    found = judged(standing(60), rig=rig_file(tmp_path, perception={"range_m": 40, "latency_s": 0.4}))

    assert found.seen_s == pytest.approx((60 + LENGTH / 2 - 40) / SPEED + 0.4, abs=0.03)
    assert not found.avoidable


def test_a_leader_is_a_conflict_as_soon_as_it_brakes():
    def leader(t):
        braked = min(max(t - 2, 0), SPEED / 2)
        return 40 + SPEED * (min(t, 2) + braked) - braked**2, 0.0, SPEED - 2 * braked, 0.0

    found = judged(leader, until=12)

    assert found.avoidable
    assert found.seen_s == pytest.approx(2, abs=0.03)


def test_a_car_in_the_next_lane_is_a_conflict_once_it_moves_over():
    def cutting_in(t):
        return 30 + 8 * t, max(3.5 - 3 * max(t - 1, 0), 0), 8.0, -3.0 * (1 <= t < 1 + 3.5 / 3)

    assert judged(cutting_in).seen_s == 1.0


def test_braking_does_not_avoid_an_oncoming_car():
    assert not judged(lambda t: (100 - 15 * t, 0.0, -15.0, 0.0)).avoidable


def test_a_contact_that_holding_on_avoids_was_avoidable():
    found = judged(standing(10, y=3.0))

    assert (found.avoidable, found.seen_s) == (True, None)


def test_a_follower_who_never_brakes_is_no_excuse():
    assert judged(standing(50), lambda t: (SPEED * t - 10, 0.0, SPEED, 0.0), other=0).avoidable


def test_nobody_brakes_before_the_controller_is_on():
    assert not judged(standing(50), driven_from=2.0).avoidable


POSE = st.tuples(st.floats(-5, 5), st.floats(-5, 5), st.floats(-math.pi, math.pi))


@given(POSE, POSE)
def test_touching_agrees_with_shapely(ours, theirs):
    def outline(pose, length, width):
        box = shapely.box(-length / 2, -width / 2, length / 2, width / 2)
        return affinity.translate(affinity.rotate(box, pose[2], use_radians=True), *pose[:2])

    one, other = outline(ours, 4.5, 1.9), outline(theirs, 8.0, 0.6)
    user = RoadUser(0, "car", *theirs, 0, 0, 8.0, 0.6)
    found = touching(np.array(ours)[:, None], (4.5, 1.9), np.array(theirs)[:, None], user)

    assert one.distance(other) < 1e-6 if found else one.intersection(other).area < 1e-6


def test_the_line_is_where_a_run_over_can_puts_it(crew, tmp_path):
    """The same braking, played through the gateway, stops with some gap to spare."""
    path, rig = scenario_file(tmp_path), load_rig("sim-track")
    braking = {"accel": [0.0] * 15 + [-20.0] * 150}
    request = Request(
        scenario=open_scenario(path, {"Gap": "20"}), rig=rig, controller=openloop.NAME, parameters=braking
    )
    needed = 20 - drive(request, crew).summary.metrics.min_gap_m

    for spare in (0.3, -0.3):
        scenario = open_scenario(path, {"Gap": str(needed + spare)})
        assert ReferenceDriver(scenario, rig, rig.load_profile(), 5.0).judge().avoidable == (spare > 0)
