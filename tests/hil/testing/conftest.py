from itertools import count

import pytest

from hil.testing.bench import Bench, Station
from rigs.rig import load_rig
from tests.drives import rig_file


@pytest.fixture
def bench_with(crew, tmp_path):
    """A bench on the simulated rig with these tables changed."""
    benches, folders = [], (tmp_path / f"run-{number}" for number in count())

    def make(**tables):
        rig = load_rig(rig_file(tmp_path, **tables))
        options = {
            "clock": "lockstep",
            "controller": "lpc",
            "model": None,
            "arm": False,
            "operator": pytest.fail,
        }
        benches.append(
            Bench(Station(rig=rig, profile=rig.load_profile(), crew=crew, **options), folders.__next__)
        )
        return benches[-1]

    yield make
    for each in benches:
        each._stop_all()
