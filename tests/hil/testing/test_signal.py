import math

import numpy as np
import pytest

from hil.testing import Signal

T = np.arange(0, 3, 0.02)
LAG = Signal("steer", "rad", T, 1 - np.exp(-np.maximum(T - 1, 0) / 0.2))  # of a unit step at t = 1
EMPTY = Signal("steer", "rad", T[:0], T[:0])
HOLED = Signal("steer", "rad", T[(T < 1) | (T > 2.5)], np.zeros(((T < 1) | (T > 2.5)).sum()))
NAN = Signal("steer", "rad", T, np.where(T > 2, math.nan, 0.0))


def test_checks_that_hold():
    LAG.assert_within(0, 1)
    LAG.assert_settles(1, tolerance=0.05, within_s=0.62, after=1)
    LAG.assert_responds(0.5, within_s=0.16, after=1)


@pytest.mark.parametrize(
    ("check", "message"),
    [
        (
            lambda: LAG.assert_within(high=0.9),
            r"steer is 0\.99995 rad at t = 2\.980 s, above the limit of 0\.9 rad",
        ),
        (lambda: LAG.assert_within(low=0.1), r"steer is 0 rad at t = 0\.000 s, below the limit of 0\.1 rad"),
        (
            lambda: LAG.assert_settles(1, tolerance=0.05, within_s=0.5, after=1),
            r"steer is 0\.94498 rad at t = 1\.580 s; it had to settle to 1 ± 0\.05 rad within 0\.5 s",
        ),
        (
            lambda: LAG.assert_responds(0.5, within_s=0.11, after=1),
            r"steer is 0\.39347 rad at t = 1\.100 s at best; it had to reach 0\.5 rad within 0\.11 s",
        ),
        (lambda: LAG.assert_responds(-0.5, within_s=1, after=1), r"had to reach -0\.5 rad"),
        (lambda: LAG.assert_settles(1, tolerance=1, within_s=5), "was not recorded"),
        (lambda: LAG.between(2, 9), "was not recorded from t = 2 to 9 s"),
        (lambda: EMPTY.assert_within(0, 1), "no samples"),
        (lambda: HOLED.assert_within(0, 1), r"no samples from t = 0\.98 to 2\.52 s"),
        (lambda: HOLED.assert_settles(0, tolerance=1, within_s=0.5), "no samples from"),
        (lambda: NAN.assert_within(0, 1), "steer is nan"),
        (lambda: NAN.assert_settles(0, tolerance=1, within_s=1), "steer is nan"),
    ],
)
def test_checks_that_fail_say_signal_time_value_limit_and_unit(check, message):
    with pytest.raises(AssertionError, match=message):
        check()
