"""Gaps, times to collision and contacts with scripted road users, against figures worked out by hand."""

import math

import numpy as np
import pytest
import shapely
from shapely import affinity

from hil.judging.scoring.boxes import Boxes, times_to_collision
from hil.judging.scoring.summary import judge
from rigs.world.scenario import ObstacleTable
from tests.hil.judging.staged import FLANK, NOSE, among, imported, mover
from tests.hil.made_up import drive, result, scenario, swerve

WALKER = {"kind": "pedestrian", "size": (0.5, 0.5)}


def test_a_near_miss_passes_with_its_gap_and_time_to_collision():
    summary = judge(among({"beside": mover(20, 3.0), "lead": mover(60, vx=5.0)}))

    assert (summary.verdict, summary.contact, summary.nearest) == ("pass", None, "beside")
    assert summary.metrics.min_gap_m == pytest.approx(3.0 - 1.0 - FLANK)
    assert summary.metrics.min_ttc_s == pytest.approx((40 - 2 - NOSE) / 5)
    assert (summary.metrics.impact_speed_mps, summary.metrics.safety_index, summary.warnings) == (
        None,
        None,
        [],
    )


def test_what_the_controller_never_saw_is_hit_all_the_same():
    summary = judge(among({"lead": mover(20)}, hidden=["lead"]))

    assert (summary.verdict, summary.outcome, summary.metrics.min_ttc_s) == ("fail", "collision", 0)


@pytest.mark.parametrize(
    ("user", "t", "striker", "side", "relative"),
    [
        (mover(20, vx=4.0), (18 - NOSE) / 6, "car", "front", 6),
        (mover(-20, vx=17.0), (18 - NOSE) / 7, "other", "rear", 7),
        (mover(50, vx=-10.0), (48 - NOSE) / 20, "both", "front", 20),
        (mover(20, -12 - FLANK, vy=5.0), 2.0, "other", "right", math.hypot(10, 5)),
        (mover(20, -3, vy=1.5, **WALKER), (19.75 - NOSE) / 10, "car", "front", math.hypot(10, 1.5)),
        (mover(0, 3, vx=10.0, vy=-0.5, yaw=0.0), (2 - FLANK) / 0.5, "other", "left", 0.5),
        (mover(23, during=(2, 9)), 2.0, "neither", "front", 10),
    ],
)
def test_who_ran_into_whom_where_and_how_fast(user, t, striker, side, relative):
    summary = judge(among({"them": user}))

    contact = summary.contact
    assert (summary.verdict, contact.name, contact.striker, contact.side) == ("fail", "them", striker, side)
    assert (contact.t, contact.relative_speed_mps) == pytest.approx((t, relative), abs=1e-3)
    assert summary.metrics.impact_speed_mps == pytest.approx(10)


@pytest.mark.parametrize(("location", "overlap"), [(-25, 25), (0, 50), (50, 100), (75, 75), (125, 25)])
def test_the_place_on_the_front_is_ncaps_impact_location(location, overlap):
    """The offset is `_Target_offset` in CA-FC_2026/CCRs.xosc of vectorgrp/OSC-NCAP-scenarios."""
    contact = judge(among({"target": mover(20, location / 100 * 1.87 - 1.87 / 2, size=(4, 1.87))})).contact

    assert (contact.location_percent, contact.overlap_percent) == pytest.approx((location, overlap))


def test_a_steady_obstacle_has_a_contact_too():
    recording = drive(scenario([{"s_m": 50.0, "speed_kmh": -18.0, "name": "van", "kind": "van"}]))

    assert result(recording, "DRIVE-GAP").detail == (
        "the car and van (van) ran into each other, on the car's front, at 50% of its width from the right;"
        " own speed 36.0 km/h, relative 54.0 km/h"
    )


def test_no_touch_falls_between_two_cycles():
    """It clips the front right corner from t = 2.008 to 2.012 s."""
    dart = mover(20.08 + NOSE + 0.05, -FLANK - 0.05 + 2.012 * 50, vy=-50.0, size=(0.1, 0.1))

    assert judge(among({"dart": dart})).contact.t == pytest.approx(2.008, abs=1e-3)


@pytest.mark.parametrize(
    "user",
    [
        mover(20, during=(-9, 0.5)),
        mover(10, during=(2, 9)),
        mover(-8),  # where the run-up is
        lambda t: mover(0, 4 if t < 2 else -4, vx=10.0)(t),
        lambda t: None if 1 < t < 3 else mover(20)(t),
        lambda t: mover(0, 2.2, vx=10.0, yaw=0.0 if t < 2 else math.pi)(t),
    ],
    ids=["leaves", "appears", "before time 0", "jumps over the car", "is away", "is turned round"],
)
def test_a_road_user_is_only_where_the_record_has_it(user):
    summary = judge(among({"them": user}))

    assert {each.id for each in summary.requirements if each.blocks_pass} <= {"DRIVE-VALID"}
    assert summary.outcome == "finished"


def test_a_road_user_that_is_taken_away_a_hair_before_the_contact_is_hit():
    """The story has the measured pose, which may be that much ahead of the scored one."""
    assert judge(among({"them": mover(20.05 + 2 + NOSE, during=(0, 2.0))})).outcome == "collision"


@pytest.mark.parametrize("how", ["none", "one cycle", "the end", "nan"])
def test_a_record_with_holes_cannot_pass(how):
    recording = among({"far": mover(200)})
    traffic = recording.traffic
    broken = traffic[99]._replace(users=(traffic[99].users[0]._replace(y=math.nan),))
    recording.traffic = {
        "none": [],
        "one cycle": traffic[:99] + traffic[100:],
        "the end": traffic[:200],
        "nan": [*traffic[:99], broken, *traffic[100:]],
    }[how]

    assert [each.id for each in judge(recording).requirements if each.blocks_pass] == ["DRIVE-TRAFFIC"]


def test_time_to_collision_agrees_with_shapely_stepping_the_boxes():
    random, count, steps = np.random.default_rng(0), 150, np.arange(0, 4, 0.01)

    def boxes(*size):
        centre, velocity = random.uniform(-6, 6, (2, count, 2)) @ np.array([1, 1j])
        return Boxes(centre, random.uniform(-4, 4, count), velocity, *size)

    def stepped(body, n):
        outline = shapely.box(-body.length / 2, -body.width / 2, body.length / 2, body.width / 2)
        ring = shapely.get_coordinates(affinity.rotate(outline, body.yaw[n], use_radians=True))
        centres = body.centre[n] + steps * body.velocity[n]
        return shapely.polygons(ring + np.column_stack([centres.real, centres.imag])[:, None])

    one, other = boxes(4.5, 1.9), boxes(8.0, 2.5)
    touching = [shapely.intersects(stepped(one, n), stepped(other, n)) for n in range(count)]
    theirs = np.array([steps[each].min(initial=4.0) for each in touching])

    assert np.minimum(times_to_collision(one, other), 4.0) == pytest.approx(theirs, abs=0.011)
    assert ((theirs > 0) & (theirs < 4)).sum() > 15


@pytest.mark.parametrize(("start", "outcome"), [(20, "finished"), (50, "off_road")])
def test_the_edge_that_counts_is_the_one_beside_the_car(start, outcome):
    segments = [
        {"length_m": 60.0, "left_edge_m": 5.25},
        {"length_m": 1.0},
        {"length_m": 39.0, "left_edge_m": 5.25},
    ]
    scene = scenario(road={"left_edge_m": 1.75, "right_edge_m": -1.75, "segments": segments})

    recording = drive(scene, swerve((start - 10, 0), (start, 3), (start + 20, 3), (start + 30, 0)))

    assert judge(recording).outcome == outcome


def test_a_road_user_without_a_name_is_still_scored():
    assert judge(among({"x": mover(20)}, imported())).contact.name == "road user 0"


@pytest.mark.parametrize(
    ("user", "verdict"),
    [
        (mover(50), "pass"),
        (mover(90), "fail"),
        (mover(50, during=(0, 1)), "fail"),
        (mover(50, vy=9.0), "fail"),
    ],
    ids=["stands ahead", "is far ahead", "has left", "has crossed"],
)
def test_an_expected_stop_may_be_for_a_scripted_road_user(monkeypatch, user, verdict):
    monkeypatch.setattr(ObstacleTable, "steady", False)
    scene = scenario([{"s_m": 50.0}], expect="stop")

    assert judge(among({"it": user}, scene, over=None, until=40, end="stopped")).verdict == verdict


@pytest.mark.parametrize(("user", "outcome"), [(mover(-107, vx=20.0), "finished"), (mover(108), "collision")])
def test_on_the_run_out_only_what_is_ahead_counts(user, outcome):
    assert judge(among({"it": user}, over=None)).outcome == outcome
