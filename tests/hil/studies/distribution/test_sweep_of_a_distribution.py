"""`hil sweep FILE.xosc`, with a controller that holds its speed whatever comes."""

import json
import pickle
import shutil

import pytest
from lxml import html

from dbc.errors import InputError
from hil.loop.planning import openloop
from hil.studies.campaign.file import Campaign
from hil.studies.campaign.page import write_reports
from hil.studies.campaign.pool import run_locally
from hil.studies.campaign.summary import CampaignSummary
from hil.studies.distribution.cases import Cases
from hil.studies.distribution.sweep import sweep_distribution
from rigs.world.openscenario.distribution import read_distribution
from tests.drives import summary_of
from tests.hil.studies.campaign.campaigns import opened, repeat
from tests.variations import distribution_file, one_of, value_sets

NOTE = "<b>it's $HOME</b>"
SETS = value_sets(
    {"Gap": 25, "Offset": 3, "Speed": 36},
    {"Gap": 25, "Offset": 0, "Speed": 36},
    {"Gap": 0, "Offset": 0, "Speed": 36},
    {"Gap": 5, "Offset": 0, "Speed": 36},
    {"Gap": 25, "Offset": 0, "Speed": 100},
)


def campaign_of(path, **changes):
    return Campaign(name="varied", scenario=str(path), controller=openloop.NAME, **changes)


@pytest.fixture(scope="module")
def swept(hil, tmp_path_factory):
    home = tmp_path_factory.mktemp("it's mine")
    distribution_file(home, SETS)
    arguments = "--controller", openloop.NAME, "--set", f"Note={NOTE}", "--jobs", 1, "--out", "out"
    done = hil("sweep", "varied.xosc", *arguments, cwd=home)
    assert (home / "out" / "summary.json").exists(), done.stderr
    return home, done, summary_of(home / "out")


def test_each_case_has_its_row(swept):
    _, done, summary = swept
    clear, far, near, fast = summary["cases"]

    assert (done.returncode, [row["number"] for row in summary["cases"]]) == (2, [1, 2, 4, 5])
    assert (clear["verdict"], clear["values"]) == ("pass", {"Gap": 25, "Offset": 3, "Speed": 36})
    assert clear["min_gap_m"] == pytest.approx(3 - 1.87, abs=0.1)
    assert far["impact_speed_mps"] == pytest.approx(10, abs=0.2)
    assert [row["avoidance"]["avoidable"] for row in (far, near)] == [True, False]
    assert (near["verdict"], fast["verdict"]) == ("fail", "error")
    assert "sim-track" in fast["problems"][0]
    assert "contacts: 2, of which avoidable: 1" in done.stdout
    assert "ruled out by constraints: 1 of the 5" in done.stdout


def test_the_page_lists_every_case_and_keeps_text_as_text(swept):
    page = html.parse(swept[0] / "out" / "report.html")
    rows = [[cell.text_content() for cell in row] for row in page.xpath("//*[@id='cases']/tbody/tr[1]")]

    assert [(row[0], row[1], row[-1]) for row in rows[1:3]] == [
        ("2", "collision", "avoidable"),
        ("4", "collision", "unavoidable"),
    ]
    assert page.xpath("//*[@id='maps']/figure")
    assert NOTE in page.xpath("//table[@class='facts']")[0].text_content()


def test_a_rows_command_repeats_it_without_the_original_files(swept, tmp_path):
    home = shutil.copytree(swept[0], tmp_path / "moved")
    arguments = {"pinned": {"Note": NOTE}, "listed": "2", "jobs": 1}
    row = (
        sweep_distribution(campaign_of(home / "varied.xosc"), home / "out", **arguments).cases[1].model_dump()
    )
    for path in home.glob("*.xo*"):
        path.unlink()

    done = repeat(row["command"], "run", cwd=tmp_path)

    assert (home / "out" / row["report"]).is_file()
    assert done.returncode == 1, done.stderr
    assert summary_of(tmp_path / "run")["metrics"]["impact_speed_mps"] == row["impact_speed_mps"]


def test_it_resumes_but_never_mixes(swept, tmp_path, capsys):
    home = shutil.copytree(swept[0], tmp_path / "moved")

    def again(note=NOTE, **changes):
        campaign = campaign_of(home / "varied.xosc", **changes)
        return sweep_distribution(campaign, home / "out", pinned={"Note": note}, jobs=1)

    summary = json.loads(again().model_dump_json())

    assert "1 cases to run, 3 already" in capsys.readouterr().err
    assert [row["avoidance"] for row in summary["cases"]] == [row["avoidance"] for row in swept[2]["cases"]]
    for changes, part in (({"note": "b"}, "--set"), ({"seed": 1}, "seed"), ({"rig": "sim-track"}, "rig")):
        with pytest.raises(InputError, match=f"another {part}"):
            again(**changes)
    (home / "road.xodr").write_text((home / "road.xodr").read_text().replace('a="8"', 'a="9"'))
    with pytest.raises(InputError, match="another scenario"):
        again()


@pytest.mark.parametrize("selection", [{"listed": "1"}, {"sample": 1}, {"listed": "1-2", "sample": 1}])
def test_the_verdict_covers_all_that_the_folder_holds(swept, tmp_path, selection):
    home = shutil.copytree(swept[0], tmp_path / "moved")

    sweep_distribution(
        campaign_of(home / "varied.xosc"), home / "out", pinned={"Note": NOTE}, jobs=1, **selection
    )

    summary = summary_of(home / "out")
    assert [row["verdict"] for row in summary["cases"]] == ["pass", "fail", "fail", "error"]
    assert (summary["verdict"], summary["selected"]) == ("error", 4)
    assert [summary["distribution"][key] for key in ("whole", "tried", "ruled_out")] == [True, 5, 1]


# Whatever is wider than its place: a table that leaves the page or its figure, or text that leaves its cell.
OVERFLOWING = """[...document.querySelectorAll("table, th, td")].filter(element => {
    const place = element.closest("figure, main").getBoundingClientRect();
    return element.getBoundingClientRect().right > place.right + 1
        || element.scrollWidth > element.clientWidth + 1;
}).map(element => element.innerText.slice(0, 60))"""


def assert_fits(browser, folder):
    page = opened(browser, folder)
    assert page.locator("#maps table").count()
    assert page.evaluate(OVERFLOWING) == []
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1017})  # A4, less its margins
    assert page.evaluate(OVERFLOWING) == []


@pytest.mark.parametrize(("keys", "value"), [(2, f"maps/{'W' * 70}"), (12, "W" * 10)])
def test_long_names_and_values_stay_on_the_page(swept, tmp_path, browser, keys, value):
    summary = CampaignSummary.model_validate(swept[2])
    summary.cases = [
        row.model_copy(update={"values": {f"{'a' * 40}{key}": f"{value}{number}" for key in range(keys)}})
        for number, row in enumerate(summary.cases * 3)
    ]
    write_reports(tmp_path, campaign_of("varied.xosc"), summary)

    assert_fits(browser, tmp_path)


def test_the_stock_pedestrian_distribution_stays_on_the_page(real_data, tmp_path, browser):
    path = real_data / "openscenario/ncap/OpenSCENARIO/NCAP/CA-FC_2026/Variations/StandardRange/CPNA.xosc"

    summary = sweep_distribution(
        campaign_of(path, rig="sim-track"), tmp_path, pinned={}, listed="25,34", jobs=1, keep_mb=0
    )

    assert summary.collisions.count == 2
    assert_fits(browser, tmp_path)


def test_a_worker_needs_none_of_our_files(swept, tmp_path):
    path = distribution_file(tmp_path / "set", SETS)
    sent = pickle.dumps(Cases(read_distribution(path), campaign_of(path, rig="sim-track")).case(2))
    shutil.rmtree(path.parent)

    (result,) = run_locally([pickle.loads(sent)], 1)

    assert (result.outcome, result.avoidance.avoidable) == ("collision", True)


def test_what_no_case_can_drive_is_refused_at_once(tmp_path):
    path = distribution_file(tmp_path, one_of("Speed", 100, 110))

    with pytest.raises(InputError, match=r"case 1: .*sim-track"):
        sweep_distribution(campaign_of(path), tmp_path / "out", pinned={}, jobs=1)
    assert not (tmp_path / "out").exists()
