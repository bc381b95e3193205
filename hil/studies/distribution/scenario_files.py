"""A copy of a scenario with its map and catalogs, so that a case can be repeated after they have changed."""

import os
import shutil
from pathlib import Path

from dbc.errors import InputError
from hil.studies.campaign.inputs import unpack
from rigs.world.formats import open_scenario
from rigs.world.scenario import Scenario


def copy_scenario(scenario: Scenario, folder: Path) -> Path:
    """The copy's main file; the original's, if the copy would not give the same scenario."""
    imported = scenario.imported
    assert imported is not None
    original = Path(os.path.normpath(Path(imported.source).absolute()))
    paths = [Path(os.path.normpath(original.parent / name)) for name in imported.hashes]
    root = Path(os.path.commonpath([path.parent for path in paths])).parent
    copy = folder / original.relative_to(root)
    try:
        unpack({str(path.relative_to(root)): path.read_bytes() for path in paths}, folder)
        again = open_scenario(copy, imported.parameters).imported
    except (OSError, InputError):
        again = None
    if again and sorted(again.hashes.values()) == sorted(imported.hashes.values()):
        return copy
    shutil.rmtree(folder, ignore_errors=True)
    return Path(imported.source)
