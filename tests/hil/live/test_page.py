"""The live view in the system's Chromium."""

import re
import signal
import time

import pytest
from playwright.sync_api import expect

from hil.live.view import LiveView
from hil.loop.planning import openloop
from hil.run.drive import Drive
from rigs.faults import parse_fault
from rigs.world.scenario import Scenario
from tests.drives import HIL, pad_file, short_drive, started, tolerant_rig
from tests.hil.run.test_wire_time import EXAMPLE

HOSTILE = "</title><img src=x onerror=alert(1)>\"'&lt;"
PATIENT = {"timeout": 60_000}
WIDENING = {
    "left_edge_m": 5.25,
    "right_edge_m": -1.75,
    "segments": [{"length_m": 25.0}, {"length_m": 25.0, "left_edge_m": [5.25, 8.0]}],
}


@pytest.fixture
def show(browser):
    """A script error, a dialog, a breach of the page's policy or a request elsewhere fails the test."""
    trouble = []
    with browser.new_context(viewport={"width": 1366, "height": 700}) as context:
        page = context.new_page()
        for event in ("pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("console", lambda said: "net::ERR" in said.text or trouble.append(said.text))

        def opened(url):
            page.on("request", lambda request: request.url.startswith(url) or trouble.append(request))
            page.goto(url)
            return page

        yield opened
    assert trouble == []


def gauge(page, label):
    return page.locator("#gauges div", has=page.locator("small", has_text=label)).locator("b")


def box(page, part):
    return page.locator(part).evaluate(
        "path => { const b = path.getBBox(); return [b.x, b.y, b.width, b.height] }"
    )


def test_the_page_follows_a_drive_and_says_when_it_does_not(show, crew):
    scenario = Scenario(name=HOSTILE, ego={"speed_kmh": 20}, road=WIDENING, obstacles=[{"s_m": 30}])
    with LiveView(0) as view:
        page = show(view.url)
        sign = page.locator("#sign")
        expect(sign).to_have_text("Waiting for the run to start")

        with Drive(short_drive(scenario=scenario, controller="lpc", paced=True), crew) as running:
            view.follow(running)

            def advance(cycles):
                running.advance(cycles)
                time.sleep(0.06)  # snapshots are taken no more often
                running.advance(1)

            advance(400)
            expect(sign).to_contain_text("Stale", **PATIENT)  # the drive waits for us
            expect(page.locator("h1")).to_have_text(HOSTILE)
            for label, value in [("Gate", "engaged"), ("Fix", "RTK fixed"), ("Load on can0", "11 %")]:
                expect(gauge(page, label)).to_have_text(value, **PATIENT)
            expect(gauge(page, "Deadline margin")).to_have_text(re.compile(r"-?\d+\.\d ms"))
            ego, car = running.recorder.latest.observation.ego, box(page, "#car")
            assert (car[0] + car[2] / 2, car[1] + car[3] / 2) == pytest.approx((ego.x, ego.y), abs=0.3)
            assert box(page, "#users") == pytest.approx([30 - 4.49 / 2, -1.87 / 2, 4.49, 1.87], abs=0.02)
            assert box(page, "#edges")[1::2] == pytest.approx([-1.75, 9.75], abs=0.02)
            assert box(page, "#plan")[2] > 1
            for part in ("#car", "#users"):
                expect(page.locator(part)).to_be_in_viewport(ratio=1)

            running.inject(parse_fault("gnss-degraded", timed=False))
            advance(15)
            expect(gauge(page, "Fix")).to_have_text("degraded", **PATIENT)
            expect(gauge(page, "Gate")).to_have_text("stopping")
            fault = page.locator("#news li", has_text="fault: gnss-degraded")
            expect(fault).to_be_in_viewport(ratio=1)
            t = running.recorder.latest.observation.t
            assert float(fault.locator("b").inner_text().removesuffix(" s")) == pytest.approx(
                t - 0.32, abs=0.05
            )
            expect(page.locator("#headline")).to_be_hidden()

            view.server.send_signal(signal.SIGSTOP)
            expect(sign).to_contain_text("No contact", **PATIENT)
            view.server.send_signal(signal.SIGCONT)
        view.finish(summary := running.result.summary)
        expect(sign).to_have_text(f"Run over: {summary.verdict.upper()}, safe_stop", **PATIENT)


def test_a_collision_shows_at_once_and_the_end_is_not_stale_and_names_the_report(show, crew, tmp_path):
    obstacles = [{"s_m": 8, "name": HOSTILE}]
    scenario = Scenario(name="crash", ego={"speed_kmh": 20}, road=WIDENING, obstacles=obstacles)
    request = short_drive(scenario=scenario, paced=True, out=tmp_path / "run")
    with LiveView(0) as view:
        page = show(view.url)
        sign, headline = page.locator("#sign"), page.locator("#headline")
        with Drive(request, crew) as running:
            view.follow(running)
            while not running.recorder.latest or running.recorder.latest.s < 10:
                running.advance(25)
            time.sleep(0.06)  # snapshots are taken no more often
            running.advance(1)

            expect(headline).to_contain_text(f"Collision with {HOSTILE} at t = 0.6", **PATIENT)
            expect(page.locator("#car")).to_have_class("hit")
            for part in (headline, page.locator("#gauges")):
                expect(part).to_be_in_viewport(ratio=1)
            expect(page.locator("#report")).to_be_hidden()

        page.wait_for_timeout(700)  # longer than a snapshot stays fresh
        expect(sign).to_have_text("The drive has ended, and is being judged", **PATIENT)
        view.finish(running.result.summary)
        expect(sign).to_have_text("Run over: FAIL, collision", **PATIENT)
        expect(headline).to_contain_text(f"the car ran into {HOSTILE}")
        expect(page.locator("#report")).to_have_text(f"The report is {tmp_path / 'run' / 'report.html'}")
        view.finish(running.result.summary.model_copy(update={"valid": False}))
        expect(sign).to_contain_text("NOT VALID", **PATIENT)


@pytest.mark.realclock
def test_hil_run_live(show, tmp_path):
    scenario, rig = pad_file(tmp_path, length_m=5), tolerant_rig(tmp_path, str(EXAMPLE / "rig.toml"))
    options = "--controller", openloop.NAME, "--out", tmp_path / "run"
    with started(HIL, "run", scenario, "--rig", rig, "--live", "--live-port", 0, *options) as run:
        page = show(re.fullmatch(r"Live view: (\S+)\n", run.stdout.readline())[1])

        expect(page.locator("#sign")).to_have_text("Live", **PATIENT)
        expect(gauge(page, "Gate")).to_have_text("engaged", **PATIENT)
        expect(gauge(page, "Load on can0")).to_have_text("36 %", **PATIENT)
        expect(page.locator("#sign")).to_have_text(re.compile("Run over: .*, finished|No contact"), **PATIENT)
        assert "finished" in run.stdout.read()
