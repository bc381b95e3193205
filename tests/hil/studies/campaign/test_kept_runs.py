"""The disk budget for the runs of failed cases."""

from itertools import permutations

import pytest

from hil.studies.campaign.case import CaseResult
from hil.studies.campaign.kept_runs import KeptRuns
from tests.hil.studies.campaign.campaigns import cases_of, written


def collision(speed):
    """Its number is its speed, and its run takes 0.4 MB."""
    files = {"report.html": bytes(400_000)}
    return CaseResult(
        number=speed, verdict="fail", outcome="collision", impact_relative_speed_mps=speed, run_files=files
    )


def kept(folder):
    return sorted(int(path.name) for path in folder.glob("failed/*"))


@pytest.mark.parametrize("order", list(permutations([10, 20, 30])))
def test_the_worst_are_kept_in_whichever_order_they_come(tmp_path, order):
    runs = KeptRuns(tmp_path, 1)

    for speed in order:
        runs.add(collision(speed))

    assert kept(tmp_path) == [20, 30]


def test_a_run_is_written_only_if_it_could_be_kept(tmp_path):
    (case,) = cases_of(written(tmp_path, "cases = 1"))
    runs = KeptRuns(tmp_path, 1)
    assert not runs.ask(case).run_wanted.includes(CaseResult(number=1, verdict="pass"))

    for speed in (10, 20, 30):
        runs.add(collision(speed))

    assert [runs.ask(case).run_wanted.includes(collision(speed)) for speed in (5, 25)] == [False, True]
    assert KeptRuns(tmp_path, 0).ask(case).run_wanted is None


def test_a_resumed_sweep_drops_runs_only_for_a_budget_that_it_was_given(tmp_path, monkeypatch):
    monkeypatch.setattr("hil.studies.campaign.kept_runs._KEEP_MB", 1)
    results, runs = [collision(speed) for speed in (10, 20, 30)], KeptRuns(tmp_path, 2)
    for result in results:
        runs.add(result)

    KeptRuns(tmp_path, None).take_over(results)
    assert kept(tmp_path) == [10, 20, 30]

    KeptRuns(tmp_path, 1).take_over(results)
    assert kept(tmp_path) == [20, 30]
