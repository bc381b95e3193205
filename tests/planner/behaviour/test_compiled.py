"""The cache of compiled code: after an edit, and in an install that cannot be written."""

import os
import subprocess
import sys

import pytest

SOURCE = """
from planner.behaviour.compiled import compiled

@compiled
def double(x):
    return 2 * x

print(double(21), len(double.signatures), sum(double.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    """A file stands where each cache folder would go, which stops root too."""
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (tmp_path / "tmp").mkdir()
    (tmp_path / "kernel.py").write_text(SOURCE)
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
    env = kept | {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "tmp")}
    return lambda: subprocess.check_output([sys.executable, "-m", "kernel"], cwd=tmp_path, env=env, text=True)


def test_it_caches_among_the_temporary_files(run):
    assert [run(), run()] == ["42 1 0\n", "42 1 1\n"]


def test_it_runs_without_a_cache_rather_than_trust_a_folder_that_others_can_write(run, tmp_path):
    folder = tmp_path / "tmp" / f"koopman-hil-{os.geteuid()}"
    folder.mkdir()
    folder.chmod(0o777)

    assert run() == "42 1 0\n"
    assert not list(folder.iterdir())


def test_a_constant_that_changes_in_another_module_of_the_package_is_compiled_in_anew(tmp_path):
    package = tmp_path / "kernels"
    (package / "inner").mkdir(parents=True)
    for folder in (package, package / "inner"):
        (folder / "__init__.py").touch()
    kernel = "from kernels.columns import FACTOR" + SOURCE.replace("2 * x", "FACTOR * x")
    (package / "inner" / "kernel.py").write_text(kernel)

    def run_with(factor):
        (package / "columns.py").write_text(f"FACTOR = {factor}")
        command = [sys.executable, "-B", "-m", "kernels.inner.kernel"]
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    assert [run_with(2), run_with(2), run_with(3)] == ["42 1 0\n", "42 1 1\n", "63 1 0\n"]
