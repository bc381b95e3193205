"""The sentences on why a run failed, and on where the car came to rest."""

import pytest

from hil.cli.watching import show_result
from hil.judging.report.headline import reasons
from hil.judging.report.resting import resting_place_of
from hil.judging.scoring.summary import judge
from hil.run.drive import Result
from tests.hil.judging.staged import among, imported, mover
from tests.hil.made_up import drive, scenario, spec_of, swerve


def parked(s, offset=0.0):
    return scenario([{"s_m": s, "offset_m": offset, "length_m": 4.0, "width_m": 2.0}], length=40.0)


def still_moving():
    recording = drive(parked(30), until=10)
    del recording.truths[-1]
    return recording


@pytest.mark.parametrize(
    ("recording", "words"),
    [
        (lambda: drive(parked(30), until=10), "at s = 10.0 m, offset +0.00 m, 15.8 m short of obstacle-1"),
        (lambda: drive(parked(11, 3), until=10), "1.06 m beside obstacle-1"),
        (lambda: drive(parked(12), until=10), "in contact with obstacle-1"),
        (lambda: drive(parked(10), until=30), "24.2 m on from the contact"),
        (lambda: drive(parked(10, 3), until=30), "15.8 m past obstacle-1"),
        (lambda: drive(parked(10, 3), lambda s: -1.0), "offset -1.00 m, 10.0 m past the road's end"),
        (lambda: among({"van": mover(30)}, over=1.0), "15.0 m, offset +0.00 m, 10.8 m short of van"),
        (lambda: among({"van": mover(30, vx=9)}, over=1.0), "85.0 m short of the road's end"),
        (still_moving, "still at 36.0 km/h where its record ends, at s = 9.8 m, offset +0.00 m"),
    ],
)
def test_where_the_car_came_to_rest(recording, words):
    recording = recording()

    assert resting_place_of(recording, judge(recording)).endswith(words)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"offset": swerve((0, 0), (20, 5), (40, 0))}, "the car left the road, by 0.685 m at t = 2.00 s"),
        (
            {"spec": spec_of("compute_time", 1, "ms")},
            "R is not met. Planner's compute time: 2 ms (limit ≤ 1 ms)",
        ),
        ({"shadow": True, "end": "timed_out"}, "the shadow run was cut short: aborted"),
    ],
)
def test_a_failure_has_its_reason(changes, words):
    assert list(reasons(judge(drive(scenario(length=40.0), **changes))).values()) == [words]


def test_the_terminal_gives_the_reason_and_the_rest_and_one_line_of_notes(capsys):
    warnings = [
        "/far/away/a.xosc:7: EnvironmentAction: weather and daylight are not simulated",
        "/far/away/a.xosc:9: AppearanceAction: lights and looks are not simulated",
        "/far/away/a.xodr:3: objects: objects in the road network are not in the world, and cannot be hit",
    ]
    recording = among({"van": mover(10)}, imported(["van"], source="/far/away/a.xosc", warnings=warnings))

    show_result(Result(judge(recording), recording, None))

    said = capsys.readouterr().out
    assert said.splitlines()[1].startswith("  contact at t = 0.58 s: the car ran into van")
    assert "the car came to rest at s = 45.0 m" in said
    assert "  note: weather and daylight are not simulated; lights and looks are not simulated\n" in said
    assert "  warning: a.xodr:3: objects: objects in the road network" in said
    assert "/far/away" not in said
