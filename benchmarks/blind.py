"""Which scenarios pass a controller that sees nothing: the built-in ones, and one case of each file.

python benchmarks/blind.py OSC-NCAP-scenarios OSC-ALKS-scenarios

Run it in the project's root, where the controllers of tests/lazy.py are found.
"""

import argparse
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from hil.judging.report.words import verdict_word
from hil.run.drive import drive
from hil.run.processes.crew import Crew
from hil.run.request import Request
from rigs.rig import load_rig
from rigs.world.openscenario.distribution import read_distribution
from rigs.world.openscenario.distribution_cases import choose
from rigs.world.openscenario.reader import read
from rigs.world.scenario import Scenario, built_in_scenarios, load_scenario
from rigs.world.xmlfile import read_xml

CONTROLLERS = ("Hold", "Brake", "BrakeGently", "Coast", "Crawl")
WORDS = ("PASS", "NOT VALID", "FAIL", "ERROR")


def scenarios(folders: Sequence[Path]) -> Iterator[tuple[str, Scenario]]:
    yield from ((name, load_scenario(name)) for name in built_in_scenarios())
    for path in (path for folder in folders for path in sorted(folder.rglob("*.xosc"))):
        if read_xml(path).find("Catalog") is None:
            distribution = read_distribution(path)
            (settings,) = choose(distribution, 1).cases.values()
            yield f"{path.parent.name}/{path.name}", read(distribution.scenario, settings)


def table_row(folders: Sequence[Path], controller: str) -> str:
    """The counts of the verdicts, and a line for each scenario that passed."""
    rig, words = load_rig("sim-track"), {}
    with Crew() as crew:
        for name, scenario in scenarios(folders):
            request = Request(scenario=scenario, rig=rig, controller=f"tests.lazy:{controller}")
            summary = drive(request, crew).summary
            words[name] = verdict_word(summary.verdict, valid=summary.valid)
    counts = Counter(words.values())
    passed = "".join(f"\n    {name}" for name, word in words.items() if word == "PASS")
    return f"{controller:<12}{''.join(f'{counts[word]:>11}' for word in WORDS)}{passed}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="*", help="of OpenSCENARIO files")
    parser.add_argument("--controller", action="append", help=f"by default {', '.join(CONTROLLERS)}")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()
    print(f"{'':<12}{''.join(f'{word:>11}' for word in WORDS)}", flush=True)
    with ProcessPoolExecutor(options.jobs) as pool:
        for row in pool.map(partial(table_row, options.folders), options.controller or CONTROLLERS):
            print(row, flush=True)


if __name__ == "__main__":
    main()
