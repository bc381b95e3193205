"""`hil run` on the wall clock, watched from outside on its bus, and ended rudely."""

import fcntl
import os
import pty
import secrets
import signal
import sys
import termios
from contextlib import contextmanager
from pathlib import Path

import can
import pytest

from hil.judging.record.reader import read_recording
from hil.loop.planning import openloop
from tests.drives import (
    HIL,
    PATIENT_ECUS,
    WIDE_MARGINS,
    decoded,
    eventually,
    gone,
    heard_until,
    pad_file,
    rig_file,
    started,
    summary_of,
    workers_of,
)

pytestmark = pytest.mark.realclock


@contextmanager
def moving(tmp_path, extends="sim", command=None, **options):
    channel = f"test-{secrets.token_hex(4)}"
    rig = rig_file(
        tmp_path, extends, safety=WIDE_MARGINS, sim=PATIENT_ECUS, channels={"can0": {"channel": channel}}
    )
    pad = pad_file(tmp_path, length_m=300)
    command = command or (HIL, "run", pad, "--controller", openloop.NAME, "--out", tmp_path / "run")
    with (
        can.Bus(channel, "hilbus") as bus,
        started(*command, "--rig", rig, cwd=tmp_path, **options) as process,
    ):
        heard_until(bus, "AccelReport", lambda report: report["Speed"] > 3.5)
        yield process, bus, channel


def pytest_command(tmp_path, body):
    (tmp_path / "test_mine.py").write_text(f"import time\ndef test_it(bench):\n    {body}")
    options = "--hil-clock=real", f"--hil-controller={openloop.NAME}", "--hil-out=out"
    return sys.executable, "-m", "pytest", *options


def heard_until_released(bus):
    return heard_until(bus, "AccelCommand", lambda command: not command["AccelEnable"])


def test_a_suspended_run_is_a_safe_stop_and_no_pass(tmp_path):
    with moving(tmp_path) as (process, bus, _):
        process.suspend()
        frames = heard_until_released(bus)
        process.resume()
        output = process.communicate(timeout=60)[0]

    summary = summary_of(tmp_path / "run")
    assert decoded(frames, "AccelReport")[-1]["Speed"] < 0.1
    assert [summary[key] for key in ("verdict", "outcome", "cause")] == [
        "error",
        "safe_stop",
        "watcher_suspended",
    ]
    assert process.returncode == 2
    assert "suspended" in output


def test_a_test_that_sleeps_drives_on_until_pytest_is_suspended_and_cannot_pass_on_that_stop(tmp_path):
    body = "drive = bench.start('pad.toml'); time.sleep(5); "
    body += "drive.wait_until(lambda now: now['accel_cmd'] < -2, timeout_s=60)"
    with moving(tmp_path, command=(*pytest_command(tmp_path, body), "-n1")) as (process, bus, _):
        process.suspend()  # only pytest-xdist's controller
        heard_until_released(bus)
        process.resume()
        output = process.communicate(timeout=60)[0]

    assert summary_of(*tmp_path.glob("out/test_it-*"))["cause"] == "watcher_suspended"
    assert "1 error" in output


@pytest.mark.parametrize("front_end", ["hil", "pytest"])
def test_a_lost_terminal_stops_the_car_and_the_report_is_written(tmp_path, front_end):
    command = pytest_command(tmp_path, "bench.drive('pad.toml')") if front_end == "pytest" else None
    ours, theirs = pty.openpty()

    def take_the_terminal():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)

    terminal = dict.fromkeys(["stdin", "stdout", "stderr"], theirs)
    with moving(tmp_path, command=command, preexec_fn=take_the_terminal, **terminal) as (process, _, _):
        os.close(theirs)
        os.close(ours)
        process.send_signal(signal.SIGHUP)  # a shell passes on a second one
        process.wait(60)

    (report,) = tmp_path.glob("**/report.html")
    assert process.returncode > 0
    assert summary_of(report.parent)["cause"] == "interrupted"
    assert read_recording(report.parent).truths[-1].ego.vx < 0.1
    if front_end == "pytest":
        assert "SIGHUP" in report.read_text()
        assert "pytest was interrupted: SIGHUP" in (tmp_path / "out" / "index.html").read_text()


def test_ctrl_c_stops_the_car_writes_the_report_and_leaves_nothing_behind(tmp_path):
    with moving(tmp_path, "sim-serial") as (process, _, channel):
        workers = workers_of(process)
        files = [link.resolve() for link in Path(f"/proc/{workers['gateway'].pid}/fd").iterdir()]
        (terminal,) = [path for path in files if path.is_relative_to("/dev/pts")]
        node = os.open(terminal, os.O_PATH)  # its name may go to another test's terminal
        log = tmp_path / "outside.log"
        with started(
            sys.executable, "-u", "-m", "can.logger", "-i", "hilbus", "-c", channel, "-f", log
        ) as logger:
            assert "Connected" in logger.stdout.readline()
            os.killpg(process.pid, signal.SIGINT)
            output = process.communicate(timeout=60)[0]
            logger.send_signal(signal.SIGINT)
            logger.wait(60)

    summary = summary_of(tmp_path / "run")
    assert process.returncode not in (0, None)
    assert "Traceback" not in output
    assert "report.html" in output
    assert (summary["outcome"], summary["cause"]) == ("aborted", "interrupted")
    assert summary["verdict"] != "pass"
    assert sorted(workers) == ["car", "gateway", "planner"]
    assert all(map(gone, workers.values()))
    assert os.fstat(node).st_nlink == 0
    os.close(node)
    with can.LogReader(log) as frames:
        assert decoded(frames, "AccelReport")[-1]["Speed"] < 0.1


def test_after_kill_9_the_gateway_stops_the_car_by_itself_and_the_report_can_be_rebuilt(hil, tmp_path):
    with moving(tmp_path) as (process, bus, _):
        workers = workers_of(process)
        process.kill()
        frames = heard_until_released(bus)
        eventually(lambda: all(map(gone, workers.values())))

    assert min(command["AccelRequest"] for command in decoded(frames, "AccelCommand")) == -3
    assert decoded(frames, "AccelReport")[-1]["Speed"] < 0.1
    assert not any(status["Fault"] for status in decoded(frames, "VehicleStatus"))
    assert hil("report", tmp_path / "run").returncode == 2
    assert summary_of(tmp_path / "run")["verdict"] == "error"
    assert read_recording(tmp_path / "run").cycles[-1].observation.ego.vx > 1  # 1.5 s before the kill
