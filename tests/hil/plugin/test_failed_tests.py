"""A test that pytest fails leaves no pass behind, and the session's page tells the same story."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from hil.judging.record.reader import read_recording
from hil.judging.report.session_page import add_session
from hil.judging.report.session_record import Row, RunLine, SessionRecord
from hil.loop.planning import openloop
from tests.drives import pad_file, summary_of
from tests.hil import in_process

DBC = Path(__file__).parents[3] / "examples" / "signal_tests" / "chassis.dbc"
SIGNATURES = 'class="signatures"'
SUITE = """
import os, subprocess, sys, pytest

KEPT = []

@pytest.fixture
def breaks_afterwards():
    yield
    raise OSError("the relay is stuck")

@pytest.fixture
def breaks_before(bench):
    bench.listen(1)
    raise OSError("no power")

def test_passes(bench):
    run = bench.listen(1)
    assert run.valid
    subprocess.run([os.path.join(os.path.dirname(sys.executable), "hil"), "report", run.folder], check=True)

def test_two_drives(bench):
    bench.drive("pad.toml").assert_passed()
    bench.listen(1)
    assert False, "<b>too rough</b> \\udcff"

def test_bus(restbus):
    restbus("chassis.dbc", ["Gateway"], late_ms=10_000).stop()
    raise ValueError("wrong mode")

def test_setup(breaks_before): ...

def test_teardown(breaks_afterwards, bench):
    bench.listen(1)

@pytest.mark.xfail(strict=True, reason="known")
def test_strict(bench):
    bench.listen(1)

@pytest.mark.xfail(reason="known")
def test_expected(bench):
    bench.listen(1)
    assert False, "still wrong"

def test_keeps(bench):
    KEPT.append(bench.listen(1))

def test_reads_what_was_kept():
    assert KEPT[0].outcome == "collision", "read later"

@pytest.mark.xfail
def test_plain_xpass(): ...

def test_plain_skip():
    pytest.skip("not today")

def test_deselected(): ...

@pytest.fixture
def interrupted_under_way(bench):
    bench.start("pad.toml").wait_until(lambda now: now["vx"] > 1, timeout_s=10)
    raise KeyboardInterrupt

def test_interrupted(interrupted_under_way): ...

def test_never_reached(): ...
"""
LISTENS = "import os\ndef test_it(bench):\n    bench.listen(1)\n    {}"


def run_pytest(folder, *arguments):
    command = [sys.executable, "-m", "pytest", "--hil-out", "out", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)


@pytest.fixture(scope="module")
def suite(tmp_path_factory):
    """The folder of a session with a test of each kind, and pytest's last line."""
    folder = tmp_path_factory.mktemp("suite")
    pad_file(folder, length_m=10)
    shutil.copy(DBC, folder)
    (folder / "test_mine.py").write_text(SUITE)
    (folder / "test_broken.py").write_text("import no_such_module")
    options = "--continue-on-collection-errors", "-k", "not deselected", "--junitxml=junit.xml"
    done = run_pytest(folder, "--hil-controller", openloop.NAME, *options)
    return folder / "out", done.stdout.splitlines()[-1]


@pytest.fixture
def page(browser):
    with browser.new_page(viewport={"width": 1366, "height": 700}) as page:
        yield page


def verdict_on(path):
    return re.search(r'id="verdict" class="verdict (\w+)"', path.read_text())[1]


def assert_says_first(folder, result, message):
    first = ElementTree.parse(folder / "junit.xml").find("testsuite/testcase")[0]
    assert first.tag == {"fail": "failure", "error": "error"}[result]
    assert message in first.get("message")
    assert message in summary_of(folder)["failed_test"]["message"]
    assert verdict_on(folder / "report.html") == result
    assert SIGNATURES not in (folder / "report.html").read_text()


@pytest.mark.parametrize(
    ("test", "runs", "result", "message"),
    [
        ("two_drives", 2, "fail", "<b>too rough</b>"),
        ("bus", 1, "fail", "ValueError: wrong mode"),
        ("setup", 1, "error", "no power"),
        ("teardown", 1, "error", "the relay is stuck"),
        ("strict", 1, "fail", "XPASS(strict)"),
        ("expected", 1, "fail", "still wrong"),
        ("keeps", 1, "fail", "read later"),
        ("interrupted", 1, "error", "KeyboardInterrupt"),
    ],
)
def test_each_run_of_a_failed_test_says_so_first_also_after_hil_report(suite, test, runs, result, message):
    folders = list(suite[0].glob(f"test_{test}-*"))

    assert len(folders) == runs
    for folder in folders:
        assert_says_first(folder, result, message)
        done = in_process.hil("report", folder)
        assert done.returncode == {"fail": 1, "error": 2}[result]
        assert message in done.stdout
        assert_says_first(folder, result, message)


def test_an_interrupt_in_a_fixture_ends_the_drive_before_the_page_is_written(suite):
    (folder,) = suite[0].glob("test_interrupted-*")

    assert read_recording(folder).truths[-1].ego.vx < 0.1
    assert "error: aborted" in (suite[0] / "index.html").read_text()


def test_the_run_of_a_test_that_passed_can_be_signed(suite):
    (folder,) = suite[0].glob("test_passes-*")

    assert verdict_on(folder / "report.html") == "pass"
    assert SIGNATURES in (folder / "report.html").read_text()
    assert summary_of(folder)["failed_test"] is None
    assert ElementTree.parse(folder / "junit.xml").find(".//error") is None
    assert not list(suite[0].glob("*/.*"))
    assert '"hil.valid" value="True"' in (suite[0].parent / "junit.xml").read_text()


def test_a_result_that_cannot_be_read_is_no_pass(suite, tmp_path):
    folder = shutil.copytree(*suite[0].glob("test_strict-*"), tmp_path / "run")
    (folder / "test.json").write_text(json.dumps({"format": 2}))

    assert "test.json" in in_process.refusal("report", folder)
    assert verdict_on(folder / "report.html") == "fail"


def test_a_signal_tests_page_begins_with_the_failure(suite, page):
    page.goto(next(suite[0].glob("test_bus-*/report.html")).as_uri())

    assert "wrong mode" in page.locator("main > *").first.inner_text()
    assert page.inner_text("#verdict") == "FAIL"


def test_the_sessions_page_has_pytests_counts_and_its_reasons_in_view(suite, page):
    folder, last_line = suite
    words = {"pass": "passed", "fail": "failed", "error": "errors"}

    page.goto((folder / "index.html").as_uri())

    tiles = dict(tile.split("\n") for tile in page.locator(".tile").all_inner_texts())
    counted = {word: number for number, word in re.findall(r"(\d+) (\w+)", last_line) if "warn" not in word}
    assert {words.get(label, label): number for label, number in tiles.items()} == counted | {"not run": "1"}
    assert len(counted) == 7
    for reason in (
        "<b>too rough</b>",
        "no_such_module",
        "interrupted",
        "1 of the collected tests did not run",
    ):
        assert reason in page.inner_text("#reasons")
    assert page.locator(".tiles").bounding_box()["y"] < 600
    links = page.locator("#tests a").evaluate_all("links => links.map(link => link.getAttribute('href'))")
    assert {(folder / link).parent for link in links} == set(folder.glob("test_*"))


def test_a_run_that_is_not_valid_says_so_on_the_sessions_page(tmp_path, page):
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "summary.json").write_text(
        '{"verdict": "fail", "valid": false, "outcome": "stopped"}'
    )
    rows = [Row(test="test_it", result="pass", runs=[RunLine.read(tmp_path, "run")])]

    add_session(tmp_path, SessionRecord(id="a", started=1, rig="sim", verdict="pass", rows=rows))

    page.goto((tmp_path / "index.html").as_uri())
    assert page.inner_text("#tests a") == "NOT VALID: stopped"
    assert "NOT VALID: in 1 of the runs" in page.inner_text(".notice.warning")


def test_a_crashed_worker_fails_its_runs(project):
    project.makepyfile(LISTENS.format("os._exit(1)"))

    project.runpytest_subprocess("-n1").assert_outcomes(failed=1)

    (folder,) = project.path.glob("out/test_it-*")
    assert_says_first(folder, "fail", "crashed")
    assert folder.name in (project.path / "out" / "index.html").read_text()


def test_a_pytest_that_is_killed_leaves_no_pass(project):
    add_session(project.path / "out", SessionRecord(id="a", started=1, rig="sim", verdict="pass"))
    project.makepyfile(LISTENS.format("os._exit(1)"))

    project.runpytest_subprocess()

    (folder,) = project.path.glob("out/test_it-*")
    assert_says_first(folder, "error", "killed")
    assert in_process.hil("report", folder).returncode == 2
    assert verdict_on(project.path / "out" / "index.html") == "error"


def test_a_rerun_adds_to_the_page_and_hides_no_failure(pytester, page):
    pytester.makepyfile("import os\ndef test_it(): assert os.path.exists('mended'), 'the first time'")
    run_pytest(pytester.path)
    (pytester.path / "mended").touch()

    assert run_pytest(pytester.path).returncode == 0

    page.goto((pytester.path / "out" / "index.html").as_uri())
    assert page.inner_text("#verdict") == "FAIL"
    assert "the first time" in page.inner_text("#reasons")
    assert page.locator("section h2 .badge").all_inner_texts() == ["PASS", "FAIL"]


@pytest.mark.parametrize(
    ("name", "text", "verdict", "kept"),
    [
        ("index.html", '<div id="verdict" class="verdict fail">fail</div>', "fail", "index-earlier-1.html"),
        ("index.html", "a page of the user's own", "pass", "index-earlier-1.html"),
        ("session-b.json", '{"format": 2}', "error", "session-b.json"),
        (
            "session-b.json",
            SessionRecord(id="b", started=1, rig="sim", verdict="fail").model_dump_json(),
            "pass",
            "session-b.json",
        ),
    ],
    ids=["an earlier release's page", "another page", "a newer record", "a session that selected nothing"],
)
def test_what_the_folder_held_before_is_kept_and_counted(tmp_path, name, text, verdict, kept):
    (tmp_path / name).write_text(text)

    for number in (2, 3):
        add_session(tmp_path, SessionRecord(id=f"s{number}", started=number, rig="sim", verdict="pass"))

    assert verdict_on(tmp_path / "index.html") == verdict
    assert (tmp_path / kept).read_text() == text
    assert not (tmp_path / "index-earlier-2.html").exists()
