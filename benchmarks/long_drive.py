"""Memory of one long drive past parked cars: `python benchmarks/long_drive.py [KM ...]`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import tomli_w

from rigs.world.scenario import MAX_OBSTACLES

SPEED_KMH = 40


def peak_mb(*arguments: str | Path) -> float:
    """The resident memory of the largest process of a `hil` command, which must pass."""
    command = [Path(sys.executable).with_name("hil"), *arguments]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"hil {arguments[0]} exited with {process.returncode}")
    return usage.ru_maxrss * 1024 / 1e6


def drive_mb(km: float, parked: int) -> float:
    length = 1000 * km
    scenario = {
        "ego": {"speed_kmh": SPEED_KMH},
        "road": {"left_edge_m": 5.25, "right_edge_m": -1.75, "segments": [{"length_m": length / 10}] * 10},
        "obstacles": [{"s_m": length * (number + 0.5) / parked, "offset_m": 4.0} for number in range(parked)],
    }
    with tempfile.TemporaryDirectory() as scratch:
        (file := Path(scratch, "long.toml")).write_text(tomli_w.dumps(scenario))
        options = "--clock", "lockstep", "--controller", "hil.careless:Blind"
        return peak_mb("run", file, *options, "--out", Path(scratch, "run"))


def main(lengths: list[float]) -> None:
    print(f"| km at {SPEED_KMH} km/h | MB, on an empty road | past {MAX_OBSTACLES} parked cars | ratio |")
    print("| ---: | ---: | ---: | ---: |")
    for km in lengths:
        empty, parked = drive_mb(km, 0), drive_mb(km, MAX_OBSTACLES)
        print(f"| {km:g} | {empty:,.0f} | {parked:,.0f} | {parked / empty:.2f} |", flush=True)


if __name__ == "__main__":
    main([float(each) for each in sys.argv[1:]] or [3, 50])
