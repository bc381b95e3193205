"""`hil sweep` as a user runs it: on this machine, interrupted, and on a cluster."""

import json
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import pytest

from dbc.errors import InputError
from hil.judging.record.reader import read_recording
from hil.judging.scoring.summary import judge
from hil.studies.campaign.cluster import run_on_cluster
from planner.koopman.model import DEFAULT_MODEL
from tests.drives import eventually, gone, pad_file, rig_file
from tests.hil.studies.campaign.campaigns import opened, repeat, written

# It swerves for nothing, so it hits what is in its lane. It needs each of the files that travel with a case.
CONTROLLER = """
from hil.loop.planning.openloop import OpenLoop

class Blind(OpenLoop):
    def __init__(self, setup):
        assert setup.model.read_bytes() and setup.parameters["mine"] == 7
        super().__init__(setup)
"""
CAMPAIGN = """
scenario = "pad.toml"
rig = "rig.toml"
controller = "blind:Blind"
model = "car.safetensors"
cases = 2
[fixed]
parameters.mine = 7
[grid]
scenario.obstacles = [[{s_m = 6, offset_m = 3}], [{s_m = 6, offset_m = 1}]]
faults = ["", "e-stop@0.5"]
[random]
scenario.ego.speed_kmh = [8, 12]
friction = [0.4, 1.0]
"""
SIZE = 8


def project(folder):
    folder.mkdir()
    pad_file(folder, length_m=6)
    rig_file(folder, sim={"ins": {"position_noise_m": 0.03}})
    shutil.copy(DEFAULT_MODEL, folder / "car.safetensors")
    (folder / "blind.py").write_text(CONTROLLER)
    written(folder, CAMPAIGN)
    return folder


@contextmanager
def started(program, *arguments, cwd):
    command = [Path(sys.executable).with_name(program), *map(str, arguments)]
    with subprocess.Popen(command, cwd=cwd, text=True, stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def results_in(out):
    path = out / "results.jsonl"
    return max(path.read_text().count("\n") - 1, 0) if path.exists() else 0


def rows(out):
    cases = json.loads((out / "summary.json").read_text())["cases"]
    return [{key: value for key, value in case.items() if key != "command"} for case in cases]


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


@pytest.fixture(scope="module")
def local(hil, tmp_path_factory):
    """The project's folder, the campaign's, and what was printed."""
    home = project(tmp_path_factory.mktemp("sweep") / "it's mine")
    done = hil("sweep", "campaign.toml", "--jobs", 1, "--out", "out", cwd=home)
    assert done.returncode == 1, done.stderr
    return home, home / "out", done.stdout


def test_each_case_is_driven_and_judged(local):
    _, out, printed = local

    assert [row["outcome"] for row in rows(out)[:6]] == ["finished"] * 2 + ["safe_stop"] * 2 + [
        "collision"
    ] * 2
    assert sorted(path.name for path in (out / "failed").iterdir()) == list("345678")
    assert "passed: 2 of 8, 25.0% (95% interval 3.2% to 65.1%)" in printed
    assert "--cases 3,4,5,6,7,8" in printed


def test_the_printed_command_reproduces_a_case_though_the_controller_has_changed(local, tmp_path):
    _, out, printed = local
    (line,) = [line for line in printed.splitlines() if "failed/3/scenario.toml" in line]
    (tmp_path / "blind.py").write_text("raise RuntimeError('the controller of today')")

    done = repeat(line, tmp_path / "run", cwd=tmp_path)

    assert done.returncode == 1, done.stderr
    summary, row = json.loads((tmp_path / "run/summary.json").read_text()), rows(out)[2]
    assert summary["outcome"] == "safe_stop"
    assert summary["timing"]["cycles"] == row["cycles"]
    for metric in ("min_gap_m", "min_edge_margin_m", "max_lateral_accel_mps2"):
        assert summary["metrics"][metric] == row[metric]


def test_a_failed_case_links_to_its_whole_run(local, browser):
    _, out, _ = local
    page = opened(browser, out)
    worst = int(page.locator("#failed td.tight").first.inner_text())

    assert page.locator("#failed a.run").count() == 6
    assert "500 MB" in page.inner_text("#kept")

    page.locator("#failed a.run").first.click()
    recording = read_recording(out / "failed" / str(worst) / "run")

    assert page.inner_text("h1") == f"campaign-{worst}"
    assert judge(recording).metrics.impact_speed_mps == rows(out)[worst - 1]["impact_speed_mps"] > 0
    assert Path(recording.header.model).is_relative_to(out / "inputs")


def test_the_verdict_covers_all_that_the_folder_holds(local, hil, tmp_path):
    home, reference, _ = local
    out = shutil.copytree(reference, tmp_path / "out")

    done = hil("sweep", "campaign.toml", "--cases", 1, "--out", out, cwd=home)

    assert (done.returncode, rows(out)) == (1, rows(reference))
    assert "FAIL  campaign\n" in done.stdout


def test_survives_a_crash_and_resumes_after_an_interruption(local, hil, tmp_path):
    home, reference, _ = local
    arguments = "sweep", "campaign.toml", "--out", tmp_path
    with started("hil", *arguments, "--jobs", 1, cwd=home) as sweep:
        eventually(lambda: results_in(tmp_path) >= 1)
        processes = descendants(sweep)
        eventually(lambda: results_in(tmp_path) >= 2)
        assert descendants(sweep) == processes, "the workers stay warm"
        (runner,) = psutil.Process(sweep.pid).children()
        before = eventually(
            lambda: any(p.status() == "running" for p in processes[1:]) and results_in(tmp_path)
        )
        runner.kill()
        eventually(lambda: results_in(tmp_path) >= before + 2)
        processes += descendants(sweep)
        sweep.send_signal(signal.SIGINT)
        printed = sweep.communicate()[0]
    eventually(lambda: all(map(gone, processes)))
    kept = [row for row in rows(tmp_path) if row["verdict"] != "error"]

    assert sweep.returncode == 2
    assert "errors: 1" in printed
    assert "To resume" in printed

    done = hil(*arguments, "--jobs", 2, cwd=home)

    assert f"{SIZE - len(kept)} cases to run, {len(kept)} already" in done.stderr
    assert rows(tmp_path) == rows(reference)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, the scheduler and its two workers, all on loopback."""
    pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("cluster")
    card = folder / "scheduler.json"
    private = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with ExitStack() as stack:
        scheduler = stack.enter_context(
            started("dask", "scheduler", *private, "--port", 0, "--scheduler-file", card, cwd=folder)
        )
        address = json.loads(eventually(lambda: card.exists() and card.read_text()))["address"]
        worker = "dask", "worker", address, *private, "--nthreads", 1, "--no-nanny", "--local-directory", "."
        yield address, scheduler, [stack.enter_context(started(*worker, cwd=folder)) for _ in range(2)]


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(local, cluster, tmp_path):
    address, scheduler, (victim, survivor) = cluster
    home, out = project(tmp_path / "project"), tmp_path / "out"
    with started("hil", "sweep", "campaign.toml", "--scheduler", address, "--out", out, cwd=home) as sweep:
        eventually(out.exists)
        for path in home.glob("*.*"):  # the cases are drawn, and workers must need none of our files
            path.unlink()
        eventually(lambda: results_in(out) >= 1 and descendants(victim))
        orphans = descendants(victim)
        victim.kill()
        assert results_in(out) < SIZE
        sweep.communicate()
    eventually(lambda: all(map(gone, orphans + descendants(survivor))))

    assert sweep.returncode == 1
    assert rows(out) == rows(local[1])
    assert len(list(out.glob("failed/*/run/report.html"))) == 6

    with started("hil", "sweep", "standard", "--cases", 1, "--scheduler", address, cwd=home) as sweep:
        eventually(lambda: descendants(survivor))
        scheduler.kill()
        printed = sweep.communicate()[0]

    assert sweep.returncode == 2, "losing the scheduler is an interruption"
    assert "To resume" in printed


@pytest.mark.parametrize("address", ["nonsense://127.0.0.1:1", "127.0.0.1:port", ""])
def test_an_address_that_makes_no_sense(address):
    pytest.importorskip("distributed")

    with pytest.raises(InputError, match="cannot connect"):
        next(run_on_cluster([object()], address))
