"""Which of a user's files are kept as the controller."""

import sys

import pytest

from hil.studies.campaign.inputs import pack_controller
from hil.studies.campaign.runner import _request
from tests.hil.studies.campaign.campaigns import cases_of, written

FILES = {
    "mine.py": "import json, numpy, hil\nfrom base import Base\nGAINS = __file__, 'data', 'gains.json'",
    "base.py": "def later():\n    import laws.pid\nLOG = 'log.txt'",
    "laws/pid.py": "import mine",
    "data/gains.json": "{}",
    "log.txt": "written by a module that does not look beside itself",
    "json.py": "# Python finds its own first",
    "numpy.py": "# and what is installed",
    "unused.py": "",
}
NEEDED = {"mine.py", "base.py", "laws/pid.py", "data/gains.json"}


@pytest.fixture
def project(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / "project" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "project" / name).write_text(text)
    monkeypatch.chdir(tmp_path / "project")
    monkeypatch.setattr(sys, "path", list(sys.path))
    return tmp_path / "project"


def names(packed):
    return {name.split("/", 2)[2] for name in packed.files}


def test_a_controller_is_kept_with_what_it_imports_and_reads(project):
    before = pack_controller("mine:Mine")
    (project / "base.py").write_text(FILES["base.py"] + "\nGAIN = 2")

    assert names(before) == NEEDED
    assert pack_controller("mine:Mine").path != before.path
    assert pack_controller("hil.careless:Blind") is pack_controller("lpc") is None


def test_one_on_pythonpath_is_kept_unless_it_was_installed_there(project, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", "project")
    assert names(pack_controller("mine:Mine")) >= NEEDED

    (project / "mine-1.0.dist-info").mkdir()
    assert pack_controller("mine:Mine") is None


def test_a_controller_that_is_edited_during_a_sweep_is_taken_from_the_copy(project, tmp_path):
    (case,) = cases_of(written(project, 'controller = "mine:Mine"'))
    copy = case.modules_in(tmp_path / "scratch")

    _request(case, tmp_path / "scratch", remote=False)
    assert str(copy) not in sys.path

    (project / "mine.py").write_text("edited")
    _request(case, tmp_path / "scratch", remote=False)
    assert (sys.path[0], (copy / "mine.py").read_text()) == (str(copy), FILES["mine.py"])
