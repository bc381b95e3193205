import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import fresnel

from planner.road import Road, Segment


def road_of(*segments):
    return Road(segments, lane_width=3.5, left_edge=4, right_edge=-4)


WINDING = road_of(
    Segment(20), Segment(30, 0, 0.05, "wet"), Segment(300, 0.05, 0.05), Segment(40, -0.03, 0, "gravel")
)


def test_an_arc_is_a_circle_and_the_road_goes_on_straight():
    road = road_of(Segment(25 * math.pi, 0.02, 0.02))

    assert road.pose(road.length, 2) == pytest.approx((48, 50, math.pi / 2))
    assert road.pose(road.length + 10) == pytest.approx((50, 60, math.pi / 2))
    assert road.pose(-10, 1) == pytest.approx((-10, 1, 0))
    assert road.arc_to(*road.pose(10), 30, 0) == pytest.approx(0.02, rel=1e-3)


def test_a_clothoid_is_the_fresnel_integrals():
    scale = math.sqrt(math.pi * 100 / 0.04)
    sine, cosine = fresnel(100 / scale)

    assert road_of(Segment(100, 0, 0.04)).pose(100) == pytest.approx((scale * cosine, scale * sine, 2))


@given(st.floats(-50, 450), st.floats(-6, 6), st.floats(-5, 5))
def test_projection_undoes_pose_even_where_the_road_loops_over_itself(s, offset, wrong_by):
    x, y, heading = WINDING.pose(s, offset)

    assert WINDING.project(x, y, s + wrong_by) == pytest.approx((s, offset), abs=2e-3)
    assert np.array(WINDING.poses(s, offset)) == pytest.approx([x, y, heading], abs=1e-9)


def test_surface_and_curvature_along_the_way():
    stations = [-5, 35, 100, 370, 500]

    assert [WINDING.surface(s) for s in stations] == ["asphalt", "wet", "asphalt", "gravel", "gravel"]
    assert [WINDING.curvature(s) for s in stations] == pytest.approx([0, 0.025, 0.05, -0.015, 0])
    assert WINDING.curvatures(stations) == pytest.approx([0, 0.025, 0.05, -0.015, 0])
