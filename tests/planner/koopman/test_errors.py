"""Windows, and the errors measured on them."""

import numpy as np
import pytest

from planner.koopman.evaluation import evaluate
from planner.koopman.linear import kinematic_model
from planner.koopman.model import VX, VY, X, Y
from planner.koopman.windows import Stretch, cut_windows


def straight(rows, speed=10.0, heading=2.0, accel=0.0):
    states = np.zeros((rows, 8))
    travelled = speed * 0.02 * np.arange(rows)
    states[:, X], states[:, Y] = 500 + travelled * np.cos(heading), travelled * np.sin(heading)
    states[:, 2:4] = heading, speed
    return Stretch(states, np.tile([0.0, accel], (rows, 1)))


def test_a_window_is_in_the_frame_of_its_first_pose():
    windows = cut_windows([straight(40)], limit=100)

    assert windows.states.shape == (10, 31, 8)
    np.testing.assert_allclose(windows.states[:, -1, :4], [[6.0, 0.0, 0.0, 10.0]] * 10, atol=1e-9)


def test_no_window_spans_two_stretches():
    windows = cut_windows([straight(30), straight(32, speed=5.0), straight(31)], limit=100)

    assert windows.speeds.tolist() == [5.0, 5.0, 10.0]
    assert not np.ptp(windows.states[..., VX], axis=1).any()


@pytest.mark.parametrize(("speed", "accel", "count"), [(0.0, -1.0, 0), (0.0, 1.0, 10), (-2.0, 1.0, 0)])
def test_standing_on_the_brake_and_reversing_are_left_out(speed, accel, count):
    assert len(cut_windows([straight(40, speed, accel=accel)], limit=100).states) == count


def test_the_limit_spreads_windows_over_all_drives_that_are_fast_enough():
    drives = [straight(100, speed) for speed in (1.0, 4.0, 9.0)]

    assert cut_windows(drives, limit=4, min_speed=2.0).speeds.tolist() == [4.0, 4.0, 9.0, 9.0]


def test_the_errors_follow_the_papers_definitions():
    """The model is exact here, but for a sideways speed that is wrong by ±0.1 m/s at the last step."""
    model = kinematic_model(0.02)
    windows = cut_windows([straight(1530)], limit=2000)
    windows.states[:, -1, VY] = 0.1 * (-1) ** np.arange(1500)
    scaled = 0.1 / model.state_scale[VY]

    errors = evaluate(model, windows)

    assert errors.state_rmse[-1] == pytest.approx([0, 0, 0, 0, 0.1, 0, 0, 0], abs=1e-9)
    assert errors.state_rmse[:-1].max() < 1e-9
    assert errors.e_i == pytest.approx([0, 0, 0, 0, scaled / 30, 0, 0, 0], abs=1e-9)
    assert errors.e_o == pytest.approx(scaled / np.sqrt(30 * 8))
