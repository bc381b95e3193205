"""The pages in the system's Chromium, with the network off."""

import re

import pytest
from playwright.sync_api import expect

from hil.cli.watching import show_result
from hil.ipc.entries import Event
from hil.judging import requirement
from hil.judging.report.run_page import run_page
from hil.judging.scoring.summary import judge
from hil.run.drive import Result
from tests.drives import summary_of
from tests.hil.in_process import hil
from tests.hil.judging import staged
from tests.hil.judging.timing import logs
from tests.hil.made_up import drive, miss, save, scenario, swerve

HOSTILE = "</script></title><img src=x onerror=alert(1)>\"'{{7*7}}&lt;"
AROUND = swerve((0, 0), (12, 3), (28, 3), (40, 0))


def passing(name="made-up", **header):
    return drive(scenario([{"s_m": 20.0}], length=40.0, name=name, description=name), AROUND, **header)


def reported(recording, folder, *options):
    hil("report", save(recording, folder), *options)
    return folder


def with_summary(recording, folder, **changes):
    """The page of a recording whose summary has these fields changed."""
    (folder / "report.html").write_text(run_page(recording, judge(recording).model_copy(update=changes)))
    return folder


@pytest.fixture
def show(browser):
    """Opens a folder's page. Any console message, script error, dialog or further request fails the test."""
    trouble = []
    with browser.new_context(offline=True, viewport={"width": 1366, "height": 700}) as context:
        page = context.new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: request.url.endswith("/report.html") or trouble.append(request))

        def opened(folder):
            page.goto((folder / "report.html").as_uri())
            assert not re.search(r"\b(nan|inf|None)\b", page.locator("main").inner_html())
            return page

        yield opened
    assert trouble == []


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return reported(miss(passing(), [90]), tmp_path_factory.mktemp("run"))


def test_the_verdict_comes_first_and_every_part_follows(show, run):
    page = show(run)

    expect(page.locator("#verdict")).to_have_text("pass")
    expect(page.locator("#verdict")).to_be_in_viewport()
    assert page.locator("h2").all_inner_texts() == [
        *("The drive", "Requirements", "Timing", "Messages", "Events"),
        *("Metrics", "The paper's indices", "What was run"),
    ]
    expect(page.locator("#view")).to_be_in_viewport(ratio=1)
    expect(page.locator("#tally")).to_have_text("21 met, 0 not met, 3 that cannot be measured here.")
    row = page.locator("#requirements tr", has_text="DRIVE-GAP").locator("td").all_inner_texts()
    assert row[2:7] == ["PASS", "≥ 0 m", "1.13 m", "1.13", "301"]
    expect(page.locator("#misses")).to_contain_text(
        "1 missed in 301 cycles (controller 1); the miss rate is under"
    )
    for caption, mark in [
        ("Sensor-to-command latency", "bars"),
        ("Cycle times", "points"),
        ("Steering", "line"),
    ]:
        figure = page.locator("figure", has=page.locator("figcaption", has_text=caption))
        assert figure.locator(f"path.{mark}").first.get_attribute("d").startswith("M")
    assert [page.locator(f"#{name} tr").count() for name in ("stages", "messages", "events")] == [7, 3, 3]
    expect(page.locator("#indices tr", has_text="Real-time index")).to_contain_text("0.100")
    for fact in ("Simulated rig", "Real clock", "Timing spec: laptop", "koopman-hil: 0.1.0", "ab" * 32):
        expect(page.locator("main")).to_contain_text(fact)


def test_the_slider_moves_the_car_and_play_runs_on(show, run):
    page = show(run)
    parts, view = ("car", "obstacles path", "polygons", "predicted"), page.locator("#view").bounding_box()
    opening = [page.locator(f"#{part}").get_attribute("d") for part in parts]
    car, obstacle = (page.locator(f"#{part}").bounding_box() for part in parts[:2])
    assert all(opening)
    assert view["y"] < car["y"] < obstacle["y"] < view["y"] + view["height"]  # passing on the left

    page.locator("#time").press("Home")

    expect(page.locator("#readout")).to_have_text("t = -1.00 s, s = -10.0 m, offset +0.00 m, 36.0 km/h")
    assert page.locator("#car").get_attribute("transform") == "translate(-10 0) rotate(0)"
    page.locator("#play").click()
    expect(page.locator("#time")).not_to_have_value("0")
    page.locator("#time").press("End")
    expect(page.locator("#readout")).to_contain_text("t = 5.00 s")
    expect(page.locator("#play")).to_have_text("Play")


def test_the_slider_and_the_charts_move_each_other(show, run):
    page = show(run)
    chart = page.locator("figure:has(figcaption:text-is('Steering')) svg")

    def middle(locator):
        return locator.evaluate(
            "node => { const box = node.getBoundingClientRect(); return box.x + box.width / 2 }"
        )

    chart.locator("text.middle", has_text=re.compile("^3$")).click()

    assert float(page.locator("#readout").inner_text().split()[2]) == pytest.approx(3, abs=0.06)
    page.locator("#time").press("Home")
    for svg, tick in ((chart, "-1"), (page.locator("svg[data-follows=s]"), "-10")):
        label = svg.locator("text.middle", has_text=re.compile(f"^{tick}$"))
        assert middle(svg.locator(".cursor")) == pytest.approx(middle(label), abs=1)
    page.locator("#time").press("Space")
    expect(page.locator("#play")).to_have_text("Pause")


def test_an_imported_run_opens_at_the_contact_with_its_traffic_and_its_source(show, tmp_path):
    users = {
        HOSTILE: staged.mover(20, -3, vy=1.5, kind="pedestrian", size=(0.5, 0.5)),
        "van": staged.mover(14, -3),
    }
    goal = {"time_s": (0, 9), "step_s": 0.1, "areas": [[(30, -1), (35, -1), (35, 1)]]}
    source = {"source": HOSTILE, "parameters": {"Speed": HOSTILE}, "hashes": {HOSTILE: "cd" * 32}}
    scene = staged.imported(users, goals=[goal], markings=[[(0, 9), (50, 9)]], warnings=[HOSTILE], **source)
    hil("report", staged.save(staged.among(users, scene, hidden=[HOSTILE]), tmp_path))

    page = show(tmp_path)

    expect(page.locator("#headline")).to_contain_text(f"Contact at t = 1.75 s: the car ran into {HOSTILE}")
    expect(page.locator("#readout")).to_contain_text("t = 1.75 s")
    assert page.locator("path.user").evaluate_all("all => all.map(one => one.getAttribute('class'))") == [
        *("user pedestrian unseen hit", "user car")
    ]
    expect(page.locator("#labels")).to_contain_text("5 km/h, not seen")
    assert [page.locator(each).count() for each in ("#view .goal", "#view .marking", "img")] == [1, 1, 0]
    for text in ("not an official rating", "OpenSCENARIO 1.3", "cd" * 32, "Speed at impact36 km/h"):
        expect(page.locator("main")).to_contain_text(text)
    page.locator("#time").press("End")
    expect(page.locator(".user.car")).to_have_count(0)
    page.locator("#focus").press("Enter")
    expect(page.locator("#car")).to_have_class("hit")


@pytest.fixture(scope="module")
def crash(tmp_path_factory):
    """In lockstep, far to the right of the middle of a wide road without markings."""
    users = {"van": staged.mover(24.245)}
    road = {"left_edge_m": 40.0, "right_edge_m": -30.0, "segments": [{"length_m": 100.0, "lane_lines_m": []}]}
    notes = ["/far/away/a.xosc:7: EnvironmentAction: weather and daylight are not simulated"]
    recording = staged.among(users, staged.imported(users, road, warnings=notes), clock="lockstep")
    folder = staged.save(recording, tmp_path_factory.mktemp("crash"))
    hil("report", folder)
    return folder


def edges(page, part):
    """Left, top, right and bottom in the window, without the stroke."""
    return page.locator(part).evaluate(
        "node => { const b = node.getBoundingClientRect(); return [b.left, b.top, b.right, b.bottom] }"
    )


def shows_the_car(page):
    view, car = edges(page, "#view"), edges(page, "#car")
    return view[0] < car[0] < car[2] < view[2] and view[1] < car[1] < car[3] < view[3]


def test_zooming_keeps_the_car_and_the_picture_pans(show, crash):
    page = show(crash)
    for button in ["#further"] * 3 + ["#closer"] * 7:
        page.locator(button).click()
        assert shows_the_car(page)
    before = edges(page, "#car")

    page.mouse.move(800, 300)
    page.mouse.down()
    page.mouse.move(700, 330)
    page.mouse.up()
    page.mouse.move(600, 300)
    page.locator("#view").press("ArrowLeft")

    assert edges(page, "#car")[:2] == pytest.approx([before[0] - 100 + 40, before[1] + 30], abs=1)
    page.locator("#follow").click()
    assert edges(page, "#car") == pytest.approx(before, abs=1)


def test_the_picture_stays_in_view_beside_each_chart_and_its_values(show, crash):
    page = show(crash)
    height = page.evaluate("document.body.scrollHeight")
    for figure in page.locator("#drive figure:has(.chart)").all():
        figure.evaluate("node => node.scrollIntoView({block: 'end'})")
        page.wait_for_function("document.getElementById('player').offsetHeight < 300 || scrollY < 400")
        expect(page.locator("#player")).to_be_in_viewport(ratio=0.99)
        assert edges(page, "#player")[3] <= figure.bounding_box()["y"]
        assert shows_the_car(page)
    assert page.evaluate("document.body.scrollHeight") == pytest.approx(height, abs=1)
    gap, speed = (page.locator(f"figure:has(figcaption:has-text('{name}'))") for name in ("Gap", "Speed"))
    expect(gap.locator(".reading")).to_have_text("0.00 m")

    gap.locator("text.middle", has_text=re.compile("^1$")).click()

    t = float(page.locator("#readout").inner_text().split()[2])
    assert t == pytest.approx(1, abs=0.06)
    expect(gap.locator(".reading")).to_have_text(f"{20 - 10 * t:.2f} m")
    expect(speed.locator(".reading")).to_have_text(["36.00 km/h"] * 2)
    page.locator("#time").press("End")
    expect(gap.locator(".reading")).to_have_text("–")


def test_the_contact_is_marked_in_the_picture_and_in_every_chart_of_the_drive(show, crash):
    page = show(crash)
    cross, car = edges(page, "#contact"), edges(page, "#car")

    assert (cross[0] + cross[2]) / 2 == pytest.approx(car[2], abs=2)
    assert (cross[1] + cross[3]) / 2 == pytest.approx((car[1] + car[3]) / 2, abs=2)
    expect(page.locator("#drive .chart .note.alarm")).to_have_text(["contact"] * 7)
    for chart in range(7):
        mark, cursor = (
            edges(page, f"#drive .chart {part} >> nth={chart}") for part in (".rule.alarm", ".cursor")
        )
        assert mark[0] == pytest.approx(cursor[0], abs=1)


def test_a_collision_with_a_road_user_that_is_then_removed_reads_as_one(show, tmp_path):
    users = {"van": staged.mover(24.25, during=(-9, 2.0))}
    hil("report", staged.save(staged.among(users), tmp_path))

    page = show(tmp_path)

    expect(page.locator(".notice", has_text="DRIVE-GAP")).to_contain_text(
        "road users: 0 m: the car ran into van"
    )
    expect(page.locator("#view path.user")).to_have_class("user car hit")  # and not "unseen"


def test_the_ground_moves_under_a_car_on_a_road_without_markings(show, crash):
    page = show(crash)
    page.locator("#time").press("Home")
    expect(page.locator("#view .lane, #view .marking")).to_have_count(0)
    left, top, *_ = edges(page, "#view")
    ground = {"x": left + 10, "y": top + 10, "width": 250, "height": 130}
    before = page.screenshot(clip=ground)

    page.locator("#time").press("ArrowRight")

    assert page.screenshot(clip=ground) != before


def test_weather_undefined_indices_and_simulated_time_keep_out_of_the_way(show, crash):
    page = show(crash)
    text = page.locator("main").inner_text()

    expect(page.locator(".notice.warning, #indices")).to_have_count(0)
    expect(page.locator("#notes")).to_contain_text("a.xosc:7: EnvironmentAction: weather and daylight")
    assert ("/far/away" in text, "index" in text) == (False, False)
    assert page.locator("#simulated tbody td:first-child").all_text_contents() == ["BUS-1", "BUS-2", "BUS-5"]
    met = page.locator("#requirements .badge.pass").count()
    assert met == [each["status"] for each in summary_of(crash)["requirements"]].count("pass") - 3
    expect(page.locator("#tally")).to_contain_text(
        re.compile(f"^{met} met, .* 3 that hold only in simulated time")
    )


def test_what_cannot_be_measured_folds_away_unless_it_blocks_the_pass(show, tmp_path):
    recording = passing(until=10, clock="lockstep")
    recording.truths = []
    recording.cycles = [cycle._replace(observation=None) for cycle in recording.cycles]

    page = show(reported(recording, tmp_path))

    expect(page.locator("#requirements tr", has_text="DRIVE-POSES")).to_be_visible()
    expect(page.locator("#requirements tr", has_text="LOOP-6")).to_be_hidden()
    page.locator("summary", has_text="cannot be measured").press("Enter")
    expect(page.locator("#requirements tr", has_text="LOOP-6")).to_be_visible()


@pytest.mark.parametrize("missed", [[], [20]])
def test_a_lockstep_run_speaks_of_deadlines_only_if_it_missed_one(show, tmp_path, capsys, missed):
    recording = miss(passing(until=0, clock="lockstep"), missed)
    show_result(Result(judge(recording), recording, None))
    assert ("deadlines missed" in capsys.readouterr().out) == bool(missed)

    page = show(reported(recording, tmp_path))

    assert page.locator(".tile:has-text('Deadlines'), #misses").count() == 2 * len(missed)


def test_it_fits_a_telephone_and_prints(show, run):
    page = show(run)
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 380

    page.set_viewport_size({"width": 688, "height": 1000})  # A4 within its margins
    page.emulate_media(media="print")

    expect(page.locator(".signatures")).to_be_visible()
    expect(page.locator("#time")).to_be_hidden()
    assert page.locator("details table").evaluate("table => table.checkVisibility()")
    assert page.evaluate("document.documentElement.scrollWidth") == 688


def test_a_failure_is_named_at_the_top(show, tmp_path):
    recording = passing(until=10, end="safe_stop", clock="lockstep", physical=True)
    recording.events += [Event(1.5, "fault", "planner-hang"), Event(1.56, "stop", "deadline_streak")]
    recording.add(Event(1.56, "braking", "deadline_streak"))

    page = show(reported(recording, tmp_path))

    expect(page.locator("#verdict")).to_have_text("fail")
    expect(page.locator("#headline")).to_contain_text(
        "unplanned stop began at t = 0.56 s, for deadline_streak."
    )
    expect(page.locator("#headline")).to_contain_text(
        re.compile(r"rest at s = 10.0 m, offset \+2.50 m, 5.\d+ m short of obstacle-1")
    )
    expect(page.locator("#requirements tr.fail", has_text="DRIVE-END")).to_contain_text("deadline_streak")
    expect(page.locator(".tile", has_text="Reaction time")).to_contain_text("60 ms")
    expect(page.locator("#requirements tr", has_text="LOOP-6")).to_contain_text("not measured")
    expect(page.locator(".chips")).to_contain_text("Physical rig")


@pytest.mark.parametrize("result", ["fail", "error"])
def test_a_test_that_failed_comes_before_its_drives_pass_and_cannot_be_signed(show, tmp_path, result):
    failure = requirement.FailedTest(test="test_a.py::test_b", result=result, message=HOSTILE)

    page = show(with_summary(passing(), tmp_path, failed_test=failure))

    expect(page.locator("main > *").first).to_contain_text(HOSTILE)
    expect(page.locator("#verdict")).to_have_text(result)
    expect(page.locator("#verdict")).to_have_class(f"verdict {result}")
    expect(page.locator("#own-verdict")).to_contain_text("The drive's own verdict is PASS")
    assert (page.title(), page.locator(".signatures").count()) == (f"made-up: {result}", 0)


def test_a_drive_that_is_not_valid_says_why_and_opens_at_that_moment(show, tmp_path):
    why = requirement.Result(
        id=requirement.DRIVE_VALID, title="Valid", status="fail", detail="it stood still", worst_time_s=1.5
    )

    page = show(with_summary(passing(), tmp_path, verdict="fail", valid=False, requirements=[why]))

    assert (page.title(), page.locator("#verdict").inner_text()) == ("made-up: NOT VALID", "NOT VALID")
    expect(page.locator("#headline")).to_contain_text("The test did not take place: it stood still.")
    expect(page.locator("#readout")).to_contain_text("t = 0.50 s")


def test_a_shadow_runs_pass_says_what_it_covers(show, tmp_path):
    expect(show(reported(passing(until=0, shadow=True), tmp_path)).locator("#verdict")).to_contain_text(
        "timing only"
    )


def test_a_run_without_a_single_cycle_still_has_a_page(show, tmp_path):
    recording = passing(until=0, end=None)
    recording.cycles, recording.truths, recording.frames, recording.answers = [], [], [], []

    expect(show(reported(recording, tmp_path)).locator("#verdict")).to_have_text("error")


def test_names_in_a_run_stay_text(show, run, tmp_path):
    names = dict.fromkeys(["rig_name", "profile_name", "controller", "model", "commit"], HOSTILE)
    tables = {key: {HOSTILE: HOSTILE} for key in ("parameters", "versions", "hashes")}
    required = {"id": HOSTILE, "title": HOSTILE, "measure": "latency", "limit": 0, "unit": "s"}
    spec = {"name": HOSTILE, "requirements": [required], "messages": [{"id": 0x100, "name": HOSTILE}]}
    recording = passing(HOSTILE, until=0, spec=spec, faults=[HOSTILE], **names, **tables)
    kinds = ("fault", "stop", "warning", "error", "notice", "scheduling")
    recording.events += [Event(0.5, kind, HOSTILE, HOSTILE) for kind in kinds]

    page = show(reported(recording, tmp_path, "--baseline", run))

    assert (page.title(), page.locator("h1").inner_text()) == (f"{HOSTILE}: error", HOSTILE)
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)
    for part in ("#requirements", "#messages", "#events", ".facts", "figure:has-text('Cycle times') svg"):
        expect(page.locator(part)).to_contain_text(HOSTILE)


def test_a_logs_page_and_the_names_in_it(show, tmp_path):
    channel = "<img/src=x>"
    log = logs.write(tmp_path / "<img src=x>.log", logs.cyclic(1, channel=channel), logs.cyclic(2, end=1))

    page = show(logs.Timing(log).folder)

    expect(page.locator("#verdict")).to_have_text("fail")
    expect(page.locator("#messages tr.fail")).to_contain_text("falls silent")
    expect(page.locator("#messages tr.pass")).to_contain_text(channel)
    expect(page.locator(".legend").last).to_contain_text(channel)
    assert (page.locator("img").count(), page.locator("svg").count()) == (0, 3)
