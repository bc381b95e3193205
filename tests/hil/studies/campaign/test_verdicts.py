"""The summary, the page and the folder, from made-up results."""

import json
import shutil
from dataclasses import replace

import pytest
from scipy.stats import binomtest

from dbc.errors import InputError
from hil.studies.campaign.case import CaseResult, as_judged, error_in
from hil.studies.campaign.file import Targets, load_campaign
from hil.studies.campaign.folder import Folder
from hil.studies.campaign.inputs import code_digest
from hil.studies.campaign.maps import draw_maps, varied_keys
from hil.studies.campaign.page import write_reports
from hil.studies.campaign.rates import percent, rate
from hil.studies.campaign.summary import summarise
from tests.hil.studies.campaign.campaigns import cases_of, opened, written

TEXT = 'name = "<i>mine</i>"\ncases = 20\n[random]\nfriction = [0.4, 1.0]\nmass_scale = [0.8, 1.2]'
TARGETS = Targets(finished_share=0.95)
COLLISION = {"verdict": "fail", "outcome": "collision", "min_gap_m": 0.0}
DEPARTURE = {"verdict": "fail", "outcome": "off_road", "min_edge_margin_m": -0.1}
STOP = {"verdict": "fail", "outcome": "stopped"}


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    path = written(tmp_path_factory.mktemp("campaign"), TEXT)
    return load_campaign(path)[0], cases_of(path)


def result(number, **changes):
    sound = {"verdict": "pass", "outcome": "finished", "min_gap_m": 1.0, "min_edge_margin_m": 0.5}
    return CaseResult(number=number, **sound | changes)


def summary_of(drawn, *last, targets=TARGETS):
    """All cases pass but the last ones; None has not run."""
    campaign, cases = drawn
    changes = [{}] * (len(cases) - len(last)) + list(last)
    results = {n: result(n, **change) for n, change in enumerate(changes, 1) if change is not None}
    campaign = campaign.model_copy(update={"targets": targets})
    return summarise(campaign, cases, results, lambda case: f"hil run {case.number}")


@pytest.mark.parametrize(
    ("last", "targets", "verdict"),
    [
        ([], TARGETS, "pass"),
        ([STOP], TARGETS, "pass"),
        ([STOP, STOP], TARGETS, "fail"),
        ([STOP], None, "fail"),
        ([COLLISION], TARGETS, "fail"),
        ([DEPARTURE], TARGETS, "fail"),
        ([COLLISION], Targets(collisions=1), "pass"),
        ([DEPARTURE | COLLISION], Targets(collisions=1), "fail"),
        ([{"verdict": "error"}], TARGETS, "error"),
        ([None], TARGETS, "error"),
        ([None] * 20, TARGETS, "error"),
    ],
)
def test_verdict(drawn, tmp_path, last, targets, verdict):
    write_reports(tmp_path, drawn[0], summary_of(drawn, *last, targets=targets))

    assert json.loads((tmp_path / "summary.json").read_text())["verdict"] == verdict
    assert f'class="verdict {verdict}"' in (tmp_path / "report.html").read_text()


NOT_VALID = STOP | {"valid": False, "drive_valid": False}
CRASHED = STOP | {"controller_failed": True}
INJECTED = STOP | {"faults_injected": ["e-stop"]}
MISSED = STOP | {"valid": False, "faults_missed": ["e-stop"]}
ASIDE = MISSED | {"set_aside": True}
LENIENT = Targets(valid_share=0.9)


@pytest.mark.parametrize(
    ("last", "targets", "word", "failed"),
    [
        ([NOT_VALID], Targets(), "NOT VALID", ["VALID"]),
        ([NOT_VALID], None, "NOT VALID", ["PASSED", "VALID"]),
        ([NOT_VALID, STOP], None, "FAIL", ["PASSED", "VALID"]),
        ([NOT_VALID] * 2, LENIENT, "PASS", []),
        ([NOT_VALID] * 3, LENIENT, "NOT VALID", ["VALID"]),
        ([NOT_VALID | COLLISION], LENIENT, "FAIL", ["COLLISIONS"]),
        ([NOT_VALID | COLLISION], Targets(), "FAIL", ["COLLISIONS", "VALID"]),
        ([CRASHED], LENIENT, "NOT VALID", ["CONTROLLER"]),
        ([INJECTED] * 19 + [MISSED], LENIENT, "NOT VALID", ["FAULTS"]),
        ([INJECTED] * 3 + [ASIDE] * 2, Targets(), "PASS", []),
        ([INJECTED, ASIDE], Targets(), "NOT VALID", ["INJECTED"]),
        ([INJECTED] * 9 + [ASIDE | {"faults_missed": ["bus-off"]}], Targets(), "NOT VALID", ["COVERAGE"]),
        ([INJECTED] * 9 + [ASIDE | COLLISION], Targets(), "FAIL", ["COLLISIONS"]),
    ],
)
def test_a_pass_needs_cases_in_which_the_test_took_place(drawn, tmp_path, last, targets, word, failed):
    summary = summary_of(drawn, *last, targets=targets)
    write_reports(tmp_path, drawn[0], summary)

    assert (summary.word, summary.verdict) == (word, "fail" if failed else "pass")
    assert [each.id.removeprefix("SWEEP-") for each in summary.requirements if each.blocks_pass] == failed
    assert f'failures="{len(failed)}"' in (tmp_path / "junit.xml").read_text()
    assert f">{word}</div>" in (tmp_path / "report.html").read_text()


def test_a_case_that_is_not_valid_is_no_evidence_of_safety(drawn):
    summary = summary_of(drawn, NOT_VALID, CRASHED, ASIDE, NOT_VALID | COLLISION)

    assert (summary.collisions.count, summary.collisions.of, summary.road_departures.of) == (1, 17, 16)


def test_an_error_is_no_evidence_of_safety(drawn):
    summary = summary_of(drawn, {"verdict": "error"})

    assert (summary.passed.count, summary.passed.of, summary.collisions.of) == (19, 20, 19)


def test_a_target_without_a_case_is_not_met(drawn):
    blocked = [replace(case, passage="blocked") for case in drawn[1]]

    assert summary_of((drawn[0], blocked)).verdict == "fail"


def test_only_a_tight_case_may_stop_instead(drawn):
    case = drawn[1][0]
    tight = replace(case, passage="tight")

    assert as_judged(tight, "stopped").expect == "stop"
    assert as_judged(tight, "safe_stop").expect == as_judged(case, "stopped").expect == "finish"


@pytest.mark.parametrize(("count", "of"), [(0, 10), (7, 10), (1000, 1000)])
def test_the_interval_is_the_exact_one(count, of):
    found = rate([True] * count + [False] * (of - count))

    assert (found.low, found.high) == pytest.approx(tuple(binomtest(count, of).proportion_ci()))


def test_rounding_hides_no_failure():
    assert [percent(share) for share in (0, 1e-5, 0.99999, 1)] == ["0%", "0.1%", "99.9%", "100%"]


def test_the_page_in_a_browser(drawn, tmp_path, browser):
    warned = {"warnings": ["model_speed_range: 90 km/h is outside"]}
    summary = summary_of(drawn, warned, STOP | {"problems": ["<b>stuck</b>"]}, DEPARTURE, COLLISION)
    write_reports(tmp_path, drawn[0], summary)

    page = opened(browser, tmp_path)

    assert page.inner_text("h1") == "<i>mine</i>"
    assert page.locator(".tile b").all_inner_texts()[:2] == ["85.0%", "62.1% to 96.8%"]
    assert "model speed range" in page.inner_text("#warnings")
    assert page.locator("#failed code").all_inner_texts() == ["hil run 20", "hil run 19", "hil run 18"]
    assert "<b>stuck</b>" in page.inner_text("#failed")
    assert page.get_attribute("#maps .chart .points.passed", "d").count("M") == 17
    assert page.get_attribute("#maps .chart .points.red", "d").count("M") == 1
    assert "Not kept: the runs of 3 of the 3 cases" in page.inner_text("#kept")
    assert not page.locator("#reason").count()


def test_the_worst_cases_are_ranked_by_the_speed_of_impact(drawn, tmp_path, browser):
    impacts = [COLLISION | {"impact_relative_speed_mps": speed} for speed in (5.0, 20.0, 10.0)]
    write_reports(tmp_path, drawn[0], summary_of(drawn, STOP, CRASHED, DEPARTURE, *impacts))

    page = opened(browser, tmp_path)

    assert page.locator("#failed .impact").all_inner_texts()[:3] == ["72.0", "36.0", "18.0"]
    assert page.locator("#failed td.tight").all_inner_texts() == ["19", "20", "18", "17", "16", "15"]


def test_a_pass_above_a_pass_rate_of_none_gives_its_reason(drawn, tmp_path, browser):
    stops = [INJECTED | {"outcome": "safe_stop"}] * 19
    write_reports(tmp_path, drawn[0], summary_of(drawn, *stops, ASIDE, targets=Targets()))

    page = opened(browser, tmp_path)

    reason, tile = page.locator("#reason"), page.locator(".tile b").first
    assert (page.inner_text("#verdict"), tile.inner_text()) == ("PASS", "0%")
    assert "collisions (0, limit ≤ 0)" in reason.inner_text()
    assert "20 of 20 did not (safe stop: 19; not valid: 1)" in reason.inner_text()
    assert reason.bounding_box()["y"] < tile.bounding_box()["y"] < 700
    assert page.locator("#failed .badge", has_text="not valid").count() == 1


def test_keys_with_few_values_are_mapped_as_a_table(tmp_path):
    path = written(tmp_path, 'cases = 2\n[grid]\nrig = ["sim", "sim-serial"]\nfriction = [0.4, 0.7, 1.0]')
    rows = summary_of((load_campaign(path)[0], cases_of(path)), STOP, STOP, STOP).cases
    (grid,) = draw_maps(rows, varied_keys(rows, {"rig", "friction"}))

    assert list(grid.across.bands) == ["sim", "sim-serial"]
    assert {label: [cell.count for cell in cells] for label, cells in grid.cells.items()} == {
        "0.4": [2, 2],
        "0.7": [2, 1],
        "1": [2, 0],
    }


class TestFolder:
    @pytest.fixture
    def reopen(self, drawn, tmp_path):
        """A folder with a pass, a failure and an error."""
        campaign, cases = drawn

        def reopen(campaign=campaign, **changes):
            return Folder(tmp_path, campaign, lambda number: replace(cases[number - 1], **changes))

        with reopen() as folder:
            folder.add(cases[0], result(1))
            folder.add(cases[1], result(2, **STOP))
            folder.add(cases[2], error_in(cases[2], "died"))
        return reopen

    def test_an_error_and_half_a_line_run_again(self, reopen, drawn, tmp_path):
        with (tmp_path / "results.jsonl").open("a") as file:
            file.write('{"digests": {"scen')
        shutil.rmtree(tmp_path / "failed" / "2")
        with reopen() as folder:
            assert folder.left_of([1, 2, 3, 4]) == [3, 4]
            folder.add(drawn[1][2], result(3))
        with reopen() as folder:
            assert folder.left_of([1, 2, 3, 4]) == [4]
        assert [path.name for path in (tmp_path / "failed").iterdir()] == ["2"]

    def test_results_are_never_mixed(self, reopen, drawn, tmp_path):
        before = (tmp_path / "results.jsonl").read_bytes()
        others = {
            "another seed": {"campaign": drawn[0].model_copy(update={"seed": 1})},
            "another model": {"model": "other"},
            "another set of parameters": {"parameters": {"horizon": 9}},
        }
        for message, changes in others.items():
            with pytest.raises(InputError, match=message), reopen(**changes):
                pass
        assert (tmp_path / "results.jsonl").read_bytes() == before

    def test_a_verdict_that_lacks_a_result_does_not_outlive_it(self, reopen, drawn, tmp_path):
        write_reports(tmp_path, drawn[0], summary_of(drawn))
        with reopen() as folder:
            folder.add(drawn[1][3], result(4, **COLLISION))

        assert not {path.name for path in tmp_path.iterdir()} & {"summary.json", "junit.xml", "report.html"}

    def test_a_folder_of_another_release_is_named_as_such_and_left_whole(self, reopen, drawn, tmp_path):
        path = tmp_path / "results.jsonl"
        path.write_text(stored := path.read_text().replace(code_digest(), "another"))

        with (
            pytest.raises(InputError, match="with another version of hil,"),
            reopen(drawn[0].model_copy(update={"cases": 9})),
        ):
            pass
        assert path.read_text() == stored

    def test_one_sweep_at_a_time(self, reopen):
        with reopen(), pytest.raises(InputError, match="another `hil sweep`"), reopen():
            pass

    @pytest.mark.parametrize(
        ("old", "new", "message"),
        [('"format": 1', '"format": 2', "cannot read format 2"), ('"pass"', '"pas"', "line 2: not a result")],
    )
    def test_a_newer_or_damaged_file(self, reopen, tmp_path, old, new, message):
        path = tmp_path / "results.jsonl"
        path.write_text(path.read_text().replace(old, new))

        with pytest.raises(InputError, match=message), reopen():
            pass

    def test_other_files_are_left_alone(self, reopen, tmp_path):
        (tmp_path / "results.jsonl").unlink()

        with pytest.raises(InputError, match="holds no campaign"), reopen():
            pass
