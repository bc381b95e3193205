"""pytest in a user's own folder."""

import re
import shutil
import signal
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from hil.judging.record.reader import read_recording
from tests.drives import eventually, gone, rig_file, started, tolerant_rig, workers_of, write_toml

EXAMPLE = Path(__file__).parents[3] / "examples" / "own_controller"


def rests_released(folder):
    recording = read_recording(folder)
    return recording.truths[-1].ego.vx < 0.1 and recording.cycles[-1].state == "released"


def test_the_example_tests_its_own_controller_in_parallel(pytester):
    shutil.copytree(EXAMPLE, pytester.path, dirs_exist_ok=True)

    result = pytester.runpytest_subprocess("-n2", "--junitxml=junit.xml")

    result.assert_outcomes(passed=2)
    index = Path(re.search(r"HIL report: (.*)", result.stdout.str())[1])
    links = re.findall(r'href="([^"]+/report\.html)"', index.read_text())
    assert len(links) == 2
    assert all((index.parent / link).is_file() for link in links)
    properties = [
        {each.get("name"): each.get("value") for each in case.iter("property")}
        for case in ElementTree.parse(pytester.path / "junit.xml").iter("testcase")
    ]
    assert {each["hil.outcome"] for each in properties} == {"stopped", "safe_stop"}
    assert all(float(each["hil.min_gap_m"]) > 2 for each in properties)
    assert all(len(path.read_text().splitlines()) <= 30 for path in EXAMPLE.glob("*.py"))


def test_failure_time_out_skip_and_a_broken_rig_are_told_apart_and_the_car_always_ends_at_rest(project):
    project.makepyfile(
        test_mine="""
        import signal, time, pytest

        def moving(bench):
            drive = bench.start("pad.toml")
            drive.wait_until(lambda now: now["vx"] > 3, timeout_s=10)
            return drive

        def test_fails(bench):
            moving(bench)
            assert False, "<script>alert(1)</script>"

        @pytest.mark.timeout(600)
        def test_times_out(bench):
            moving(bench)
            signal.setitimer(signal.ITIMER_REAL, 0.01)  # pytest-timeout's timer, brought forward
            time.sleep(600)

        @pytest.mark.xfail
        def test_rig_breaks(bench):
            bench.drive("pad.toml", faults=["rogue-sender@-99"])

        @pytest.mark.rig_needs("serial_gnss")
        def test_needs(bench): ...

        @pytest.mark.rig_needs("fault_injecton")
        def test_misspelt(bench): ...

        def test_goes_on(bench):
            bench.drive("pad.toml").assert_passed()
        """
    )

    result = project.runpytest_subprocess("-ra", "--junitxml=junit.xml")

    result.assert_outcomes(passed=1, failed=2, errors=2, skipped=1)
    for line in ("*Timeout*", "*rig sim lacks serial_gnss*", "*cannot engage*", "*fault_injection*"):
        result.stdout.fnmatch_lines(line)
    for name in ("fails", "times_out"):
        assert rests_released(*project.path.glob(f"out/test_{name}-*"))
    suite = ElementTree.parse(project.path / "junit.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["6", "2", "2"]
    page = (project.path / "out" / "index.html").read_text()
    assert "&lt;script&gt;alert" in page
    assert "<script>alert" not in page


@pytest.mark.parametrize(
    ("rig", "message"),
    [("nowhere.toml", "*nowhere.toml*"), ("rig.toml", "*cannot open socketcan channel vcan-none*")],
)
def test_a_missing_or_unreachable_rig_is_an_error_and_never_a_skip(project, rig, message):
    rig_file(project.path, "vcan", channels={"can0": {"channel": "vcan-none"}})
    project.makepyfile(
        "import pytest\ndef test_a(bench): ...\n@pytest.mark.rig_needs('towbar')\ndef test_b(bench): ..."
    )

    result = project.runpytest_subprocess("--rig", rig)

    result.assert_outcomes(errors=2)
    result.stdout.fnmatch_lines(message)


def test_a_failed_start_does_not_keep_the_rigs_lock(project):
    channels = {"can0": {"interface": "hilbus", "channel": str(project.path)[-40:].replace("/", "-")}}
    write_toml(project.path / "car.toml", channels=channels, gnss={"source": "serial", "port": "./no-gnss"})
    project.makepyfile("def test_a(bench): ...\ndef test_b(bench): ...")

    result = project.runpytest_subprocess("--rig", "car.toml")

    result.assert_outcomes(errors=2)
    result.stdout.fnmatch_lines(["*of test_a*", "*no-gnss*", "*of test_b*", "*no-gnss*"])
    result.stdout.no_fnmatch_line("*in use*")


def test_ctrl_c_brings_the_car_to_rest(project):
    project.makepyfile(
        """
        import time

        def test_interrupted(bench):
            bench.start("pad.toml").wait_until(lambda now: now["vx"] > 3, timeout_s=10)
            open("moving", "w").close()
            time.sleep(600)
        """
    )

    with started(sys.executable, "-m", "pytest", cwd=project.path) as process:
        eventually((project.path / "moving").exists)
        workers = workers_of(process).values()
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=90)

    assert process.returncode == pytest.ExitCode.INTERRUPTED
    assert rests_released(*project.path.glob("out/test_interrupted-*"))
    assert [gone(worker) for worker in workers] == [True] * 2


@pytest.mark.realclock
def test_the_timing_suite_holds_a_real_clock_drive_to_the_rigs_spec(pytester):
    spec = """name = "wide"
        [[requirements]]
        id = "MISSES"
        measure = "deadline_misses"
        limit = 50
        unit = "%"
        [[requirements]]
        id = "COMPUTE"
        measure = "compute_time"
        limit = 0.001
        unit = "ms"
        """
    pytester.makefile(
        ".toml", spec=spec, strict=f'extends = "{tolerant_rig(pytester.path).name}"\nspec = "spec.toml"'
    )

    result = pytester.runpytest_subprocess("--pyargs", "hil.suites.test_timing", "--rig", "strict.toml")

    result.assert_outcomes(failed=1)
    result.stdout.fnmatch_lines(["E*<Run fail: finished*", "E*COMPUTE*"])
    result.stdout.no_fnmatch_line("E*MISSES*")
