"""Ctrl-C, SIGTERM and SIGHUP wind a sweep down, whenever and however often they come."""

import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from hil.studies.campaign.interrupts import check_interrupt, interruptible, interrupts_noted
from tests.drives import eventually, gone, pad_file, summary_of
from tests.hil.studies.campaign.campaigns import written


def test_a_signal_raises_only_where_it_is_asked_to():
    with interrupts_noted():
        check_interrupt()
        signal.raise_signal(signal.SIGINT)
        with pytest.raises(KeyboardInterrupt):
            check_interrupt()

    check_interrupt()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def swallow():
    with suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def disguise():
    swallow()
    raise ImportError("initialization failed")


@pytest.mark.parametrize("library", [swallow, disguise])
def test_no_library_can_lose_it(library):
    with interrupts_noted(), pytest.raises(KeyboardInterrupt), interruptible():
        library()


@pytest.mark.parametrize(
    ("number", "processes"), [(signal.SIGINT, 1), (signal.SIGTERM, 2), (signal.SIGHUP, 2)]
)
def test_a_stream_of_signals_while_the_workers_start(tmp_path, number, processes):
    pad_file(tmp_path, length_m=5000)
    written(tmp_path, 'scenario = "pad.toml"\ncontroller = "hil.openloop:OpenLoop"\ncases = 3')
    command = [Path(sys.executable).with_name("hil"), "sweep", "campaign.toml", "--jobs", "1", "--out", "out"]
    with subprocess.Popen(
        ["env", "--default-signal", *command],
        cwd=tmp_path,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as sweep:
        watched = psutil.Process(sweep.pid)
        children = eventually(lambda: len(found := watched.children(recursive=True)) >= processes and found)
        while sweep.poll() is None:
            sweep.send_signal(number)
            time.sleep(0.005)
        printed = sweep.communicate()[0]

    assert "Traceback" not in printed
    assert "Interrupted with 3 cases to go" in printed
    assert summary_of(tmp_path / "out")["verdict"] == "error"
    eventually(lambda: all(map(gone, children)))
