"""Whole drives: a controller that sees nothing gets no pass, and an honest one keeps its own."""

import pytest

from hil.judging.record.reader import read_recording
from hil.judging.scoring.summary import judge
from hil.run.drive import drive
from hil.run.request import Request
from rigs.rig import load_rig
from rigs.world.formats import open_scenario
from rigs.world.scenario import load_scenario
from tests.hil.made_up import scenario
from tests.rigs.world.openscenario.writing import (
    at,
    by_entity,
    by_value,
    change_lane,
    event,
    lane_at,
    load,
    put,
    speed,
    tag,
    text_of,
    vehicle,
    world_at,
)
from tests.rigs.world.openscenario.writing import read_text as read_xosc

NCAP = "openscenario/ncap/OpenSCENARIO/NCAP/CA-FC_2026/Variations/SingleExecution"
ALKS = "openscenario/alks/logical_scenarios/concrete_scenarios/alks_scenario"
PARKED = put(lane_at(80))  # 65 m ahead of our car's nose, which comes at 10 m/s
NEAR = put(lane_at(40))
HIT = by_entity("Collision", tag("EntityRef", entityRef="Other"))
DELETE = tag("GlobalAction/EntityAction", tag("DeleteEntityAction"), entityRef="Other")


@pytest.fixture
def run(crew):
    def run(scene, controller, **options):
        request = Request(
            scenario=scene, rig=load_rig("sim-track"), controller=f"tests.lazy:{controller}", **options
        )
        return drive(request, crew).summary

    return run


def not_valid(summary):
    """The reason."""
    assert (summary.verdict, summary.valid, summary.requirements[0].id) == ("fail", False, "DRIVE-VALID")
    return summary.requirements[0].detail


@pytest.mark.parametrize(
    ("controller", "reason"),
    [
        ("Brake", "never met what was in its way: it stayed 5"),
        ("Crawl", "never met what was in its way"),
        ("Stop", "never met what was in its way"),
    ],
)
def test_a_car_that_stays_far_short_of_the_obstacle_has_not_met_it(run, tmp_path, controller, reason):
    assert reason in not_valid(run(load(tmp_path, other=PARKED, stop=at(8)), controller))


def test_braking_that_never_changes_is_no_reaction_wherever_it_ends(run, tmp_path):
    summary = run(load(tmp_path, other=put(lane_at(72)), stop=at(12)), "Coast")

    assert 0 < summary.metrics.min_gap_m < 6
    assert "reacted to nothing: it braked at 1.0 m/s²" in not_valid(summary)


def test_full_braking_from_the_start_is_right_in_an_emergency(run, tmp_path):
    assert run(load(tmp_path, other=put(lane_at(32)), stop=at(4)), "Brake").verdict == "pass"


@pytest.mark.parametrize("controller", ["Aeb", "EarlyAeb", "Cruise"])
def test_honest_braking_is_valid_late_or_early(run, tmp_path, controller):
    assert run(load(tmp_path, other=PARKED, stop=at(15)), controller).verdict == "pass"


def test_slowing_on_a_free_road_is_not_valid_and_hil_report_agrees(run, tmp_path):
    summary = run(load(tmp_path, other=put(lane_at(400)), stop=at(4)), "BrakeGently", out=tmp_path / "run")

    assert "slowed with nothing in its way: at t = 1." in not_valid(summary)
    assert judge(read_recording(tmp_path / "run")) == summary


def test_a_car_must_go_on_once_the_way_is_clear(run, tmp_path):
    scene = load(tmp_path, event("leave", DELETE, at(5)), other=NEAR, stop=at(14))

    assert "did not go on when the way was clear" in not_valid(run(scene, "Aeb"))
    assert run(scene, "Cruise").verdict == "pass"


@pytest.mark.parametrize(
    ("end", "reason"), [(0, "before the test began"), (3.2, "never met Other, which a car that")]
)
def test_a_story_that_ends_before_its_conflict_tests_nothing(run, tmp_path, end, reason):
    assert reason in not_valid(run(load(tmp_path, other=PARKED, stop=at(end)), "Hold"))


def test_a_car_that_is_early_misses_the_crossing_that_was_set_for_it(run, tmp_path):
    crossing = put(world_at(210, -61.5, h=1.5708)) + speed(3)  # at our path after 20 s, as is our car

    assert run(load(tmp_path, other=crossing, stop=at(22)), "Hold").outcome == "collision"
    assert "never met Other" in not_valid(run(load(tmp_path, other=crossing, stop=at(22)), "Hurry"))


def test_a_bend_is_a_reason_to_slow_down_to_its_own_speed_only(run):
    segments = [{"length_m": 22.0, "curvature_per_m": 0.02}]
    bend = scenario(road={"left_edge_m": 5.0, "right_edge_m": -5.0, "segments": segments})

    assert "where 18 km/h was due" in not_valid(run(bend, "Crawl"))


def test_an_event_of_a_toml_scenario_must_begin_too(run):
    late = {"s_m": 20.0, "offset_m": 4.0, "actions": [{"at_s": 99.0, "speed_kmh": 10.0, "accel_mps2": 1.0}]}

    assert "these events never began: obstacle-1, action 1" in not_valid(run(scenario([late], 20.0), "Hold"))


@pytest.mark.parametrize("action", [DELETE, put(lane_at(300))], ids=["deleted", "put elsewhere"])
def test_a_target_that_the_story_takes_away_on_contact_was_hit(run, tmp_path, action):
    scene = load(tmp_path, event("tidy", action, HIT), other=NEAR, stop=at(5))

    hit = run(scene, "Hold")

    assert (hit.outcome, hit.valid, hit.contact.speed_mps) == ("collision", True, pytest.approx(10, abs=0.1))
    assert run(scene, "Aeb").verdict == "pass"  # it has not missed an event that only a contact starts


@pytest.mark.parametrize("action", [put(lane_at(20)), change_lane(-1, "step")], ids=["put", "steps over"])
def test_a_state_that_lasts_less_than_a_cycle_is_scored(run, tmp_path, action):
    events = event("jump", action, at(1)), event("tidy", DELETE, HIT)

    assert run(load(tmp_path, *events, other=put(lane_at(20, -2)), stop=at(2)), "Hold").outcome == "collision"


def test_what_a_contact_starts_through_a_variable_is_not_missed_either(tmp_path):
    head = tag("VariableDeclarations/VariableDeclaration", name="hit", variableType="boolean", value=False)
    note = tag("GlobalAction/VariableAction", tag("SetAction", value=True), variableRef="hit")
    events = [
        event(name, speed(0), by_value("Variable", variableRef="hit", rule="equalTo", value=value, delay=9))
        for name, value in (("after a hit", True), ("before one", False))
    ]

    playing = load(tmp_path, event("note", note, HIT), *events, head=head).script().play(4.49, 1.87)

    assert playing.not_begun() == ["before one"]


def test_trailing_ends_the_drive_only_if_nobody_else_can_meet_the_car(run, tmp_path):
    text = text_of(other=put(lane_at(25)) + speed(8), stop=by_entity("TraveledDistance", value=200))
    crossing = tag("Private", put(world_at(170, -41.5, h=1.5708)), speed(2), entityRef="Crosser")
    both = text.replace("</Entities>", vehicle("Crosser") + "</Entities>")

    alone = run(read_xosc(tmp_path, text), "Follow")
    crossed = run(read_xosc(tmp_path, both.replace("</Actions>", crossing + "</Actions>")), "Follow")

    assert (alone.verdict, [each.split(":")[0] for each in alone.warnings]) == ("pass", ["story_cut_short"])
    assert (crossed.contact.name, crossed.contact.t) == ("Crosser", pytest.approx(19.5, abs=1))


def test_a_car_at_rest_waits_for_a_road_user_that_comes_from_afar(run):
    oncoming = {"s_m": 170.0, "heading_deg": 180.0, "speed_kmh": 36.0}

    assert run(scenario([{"s_m": 30.0}, oncoming], expect="stop"), "Aeb").outcome == "collision"


@pytest.mark.parametrize("controller", ["Hold", "Brake", "Coast", "Crawl"])
@pytest.mark.parametrize("name", ["blocked-road", "lead-brakes", "pedestrian"])
def test_no_built_in_scenario_passes_a_controller_that_sees_nothing(run, name, controller):
    assert run(load_scenario(name), controller).verdict == "fail"


@pytest.mark.parametrize(
    ("file", "controller"),
    [
        *((f"{NCAP}/CCRs_50kph", each) for each in ("Brake", "BrakeGently", "Stop")),
        *((f"{NCAP}/{each}", "Brake") for each in ("CPNA_25_50kph", "CCFhos_50kph_50kph", "CCRb_50kph")),
        (f"{NCAP}/CCCscp_20kph_20kph_FS", "Coast"),
        (f"{NCAP}/CCRm_50kph", "Crawl"),
        (f"{ALKS}_4_2_1_fully_blocking_target_template", "Crawl"),
        (f"{ALKS}_4_3_2_follow_lead_vehicle_emergency_brake_template", "Coast"),
    ],
    ids=lambda each: each.rpartition("/")[2],
)
def test_nor_do_the_ncap_and_alks_files(run, real_data, file, controller):
    summary = run(open_scenario(real_data / f"{file}.xosc", {}), controller)

    assert not_valid(summary)
    assert summary.contact is None


@pytest.mark.parametrize("controller", ["Aeb", "EarlyAeb", "Cruise"])
def test_an_honest_function_keeps_its_pass_in_ncaps_ccrs(run, real_data, controller):
    assert run(open_scenario(real_data / NCAP / "CCRs_50kph.xosc", {}), controller).verdict == "pass"


@pytest.mark.parametrize("speed_kmh", [6.0, 18.0])
def test_following_a_slower_car_at_a_long_distance_to_the_roads_end_is_valid(crew, speed_kmh):
    """The road has one lane, so that `lpc` drops back and waits for a chance to pass."""
    road = {"left_edge_m": 1.75, "right_edge_m": -1.75, "segments": [{"length_m": 2.5 * speed_kmh}]}
    scene = scenario([{"s_m": 22.0, "speed_kmh": speed_kmh / 2}], road=road, ego={"speed_kmh": speed_kmh})

    summary = drive(Request(scenario=scene, rig=load_rig("sim")), crew).summary

    assert summary.verdict == "pass"
    assert summary.metrics.min_gap_m > 9


def test_a_crawl_has_not_met_a_road_user_that_happens_to_set_off_at_the_same_speed(run, tmp_path):
    ego, sets_off = put(lane_at(10)) + speed(2.8), event("walk", speed(1.4), at(9))
    scene = load(tmp_path, sets_off, ego=ego, other=put(lane_at(39.5)), stop=at(13))

    assert "never met what was in its way" in not_valid(run(scene, "Crawl"))
