import pytest


def test_it_stops_before_a_blocked_road(bench):
    run = bench.drive("blocked-road")

    run.assert_passed()
    assert run.metrics.min_gap_m > 2.0
    run["offset"].assert_within(-0.2, 0.2)


@pytest.mark.rig_needs("fault_injection")
def test_the_car_stops_when_it_hangs(bench):
    run = bench.drive("blocked-road", faults=["planner-hang@1"])

    assert run.outcome == "safe_stop"
    assert run.reaction_time_s <= 0.08
    run["accel_cmd"].assert_responds(-2.0, after=1.0, within_s=0.4)
