"""What the paper leaves out, seen in whole drives."""

import numpy as np
import pytest

from tests.planner.lpc.loop import CONE, LORRY, WIDE, drive, scenario


def at(run, s, column="offset"):
    return float(np.interp(s, run.track.s, getattr(run.track, column)))


def finished(scene, gap=1.0, **options):
    run = drive(scene, **options)
    assert run.outcome == "finished"
    assert run.gap >= gap
    assert np.abs(run.track.lateral_accel).max() <= 3.0
    return run


@pytest.mark.parametrize(("speed_kmh", "s"), [(5, 20), (60, 80)])
@pytest.mark.parametrize("size", [CONE, LORRY], ids=["cone", "lorry"])
def test_it_launches_and_passes_anything_at_any_speed(speed_kmh, s, size):
    run = finished(scenario(speed_kmh, [(s, 0.0, 0, *size)], [s + 10]), gap=0.9)
    assert run.track.vx[0] == 0
    assert at(run, 0.0, "vx") == pytest.approx(speed_kmh / 3.6, rel=0.03)
    assert at(run, s, "vx") == pytest.approx(speed_kmh / 3.6, rel=0.03)


@pytest.mark.parametrize(
    ("offset", "edges", "side"),
    [(-0.5, (-6, 6), 1), (0.5, (-6, 6), -1), (0.5, (-1.75, 7), 1), (-0.5, (-7, 1.75), -1)],
    ids=["nearer on the left", "nearer on the right", "room on the left only", "room on the right only"],
)
def test_it_chooses_a_side_and_keeps_to_it(offset, edges, side):
    run = finished(scenario(30, [(50, offset)], [100], edges))
    assert side * at(run, 50) > 1.5
    assert (side * run.track.offset).min() > -0.1
    assert abs(at(run, 100)) < 0.6


def test_it_stays_out_between_close_obstacles_and_comes_back_between_distant_ones():
    run = finished(scenario(30, [(40, 0.0), (85, 0.0), (215, 0.0)], [220]))
    assert run.track.offset[(run.track.s > 40) & (run.track.s < 85)].min() > 2.8
    assert abs(at(run, 150)) < 0.2


def test_it_leaves_alone_what_is_not_in_the_way():
    beside, oncoming, faster, behind = (40, 3.6), (150, 3.6, -50), (60, 0.0, 40), (-80, 0.0, 0)
    run = finished(scenario(30, [beside, oncoming, faster, behind], [80]))
    assert np.abs(run.track.offset).max() < 0.08
    assert run.track.vx[(run.track.s > 0) & (run.track.s < 80)].min() > 8.2


def test_it_slows_for_a_slalom():
    run = finished(scenario(50, [(55, 1.2), (85, -1.2), (115, 1.2)], [125], WIDE), gap=0.8)
    assert np.sign([at(run, s) for s in (55, 85, 115)]).tolist() == [-1, 1, -1]
    assert at(run, 85, "vx") < 10


@pytest.mark.parametrize(
    ("others", "edges"), [([], (-1.75, 1.75)), ([(42, 3.5, 15)], (-1.75, 5.25))], ids=["one lane", "abreast"]
)
def test_it_follows_where_it_cannot_pass(others, edges):
    run = drive(scenario(40, [(40, 0.0, 15), *others], [90], edges))
    assert run.outcome == "finished"
    assert at(run, 88, "vx") == pytest.approx(15 / 3.6, abs=0.2)
    assert 15 < 40 + 15 / 3.6 * at(run, 88, "obstacle_time") - 88 - 4.49 < 23


def test_it_waits_in_its_lane_for_oncoming_traffic_and_then_passes():
    run = finished(scenario(30, [(40, 0.0), *((60 + 55 * n, 3.5, -40) for n in range(4))], [50]), gap=0.6)
    waiting = (run.track.s > 0) & (run.track.s < 40) & (run.track.vx < 0.05)
    assert waiting.sum() * 0.02 > 3
    assert np.abs(run.track.offset[waiting]).max() < 0.3


def test_it_overtakes_a_slow_lorry_once_the_oncoming_car_is_by():
    run = finished(scenario(50, [(45, 0.0, 20, *LORRY), (170, 3.5, -50)], [220]), gap=0.9)
    time, s = run.track.obstacle_time, run.track.s
    assert run.track.offset[s < 170 - 50 / 3.6 * time].max() < 0.5
    assert 45 + 20 / 3.6 * at(run, 220, "obstacle_time") + 10 < 220


@pytest.mark.parametrize(
    ("speed_kmh", "obstacles"),
    [(60, [(70, 0.0), (70, 3.5)]), (20, [(40, -0.3), (40, 3.6)])],
    ids=["fast", "a gap just wider than the car"],
)
def test_it_stops_in_its_lane_when_there_is_no_way_through(speed_kmh, obstacles):
    run = drive(scenario(speed_kmh, obstacles, [100]), car={"friction": {"asphalt": 0.4}})
    assert run.outcome == "stopped"
    assert 15 < run.gap < 22
    assert np.abs(run.track.offset).max() < 0.1
    assert run.commands[-1, 1] < 0, "the brake is held"


@pytest.mark.parametrize("turn", [1, -1], ids=["left first", "right first"])
def test_it_slows_for_a_tight_wet_s_bend(turn):
    bends = [20, (20, 0.08 * turn), (20, -0.08 * turn), 10]
    run = finished(scenario(50, [], bends, (-1.75, 1.75)), car={"friction": {"asphalt": 0.4}}, latency=0.1)
    assert at(run, 30, "vx") < 5
    assert run.edge > 0.25


@pytest.mark.parametrize("curvature", [0.025, -0.025], ids=["inside", "outside"])
def test_it_passes_a_lorry_in_a_bend(curvature):
    finished(scenario(40, [(55, 0.0, 0, *LORRY)], [20, (60, curvature)]), gap=0.7)
