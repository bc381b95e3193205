"""`hil run` when nobody reads its output any more."""

import os
import pty

import pytest

from hil.loop.planning import openloop
from tests.drives import HIL, pad_file, started, summary_of, tolerant_rig


def test_a_lockstep_run_into_a_closed_pipe_keeps_its_report_and_its_exit_status(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    options = "--controller", openloop.NAME, "--clock", "lockstep", "--out", tmp_path / "run"

    with started(HIL, "run", pad_file(tmp_path), *options, stdout=writer, stderr=writer) as run:
        os.close(writer)
        assert run.wait(120) == 0

    assert summary_of(tmp_path / "run")["verdict"] == "pass"


@pytest.mark.realclock
def test_a_drive_that_loses_its_terminal_stops_the_car_and_writes_its_report(tmp_path):
    ours, theirs = pty.openpty()  # not its controlling terminal, so no SIGHUP comes
    scenario, rig = pad_file(tmp_path, length_m=300), tolerant_rig(tmp_path)
    options = "--rig", rig, "--controller", openloop.NAME, "--out", tmp_path / "run"
    terminal = {"stdout": theirs, "stderr": theirs, "env": os.environ | {"TERM": "xterm"}}

    with started(HIL, "run", scenario, *options, **terminal) as run:
        os.close(theirs)
        shown = b""
        while b"engaged" not in shown:
            shown += os.read(ours, 4096)
        os.close(ours)
        assert run.wait(120) == 2

    summary = summary_of(tmp_path / "run")
    assert (summary["outcome"], summary["cause"]) == ("aborted", "interrupted")
    assert next(each["status"] for each in summary["requirements"] if each["id"] == "DRIVE-REST") == "pass"
    assert "The run was interrupted" in (tmp_path / "run" / "report.html").read_text()
