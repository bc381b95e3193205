"""The Euro NCAP and UN R157 (ALKS) sets on sim-track: what passes, and which contacts were avoidable.

python benchmarks/traffic_sets.py --ncap OSC-NCAP-scenarios --alks OSC-ALKS-scenarios --out runs/sets

The same command resumes. `files` drives one case of every scenario and distribution, `ncap` the standard
ranges of 2023 and 2026, and `alks` a sample, shared out among the distributions by their sizes. A case with
a contact is counted as that, and not as one that is not valid.
"""

import argparse
import contextlib
import io
import os
import sys
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from dbc.errors import InputError
from hil.studies.campaign.file import Campaign
from hil.studies.distribution.sweep import sweep_distribution
from rigs.world.openscenario.distribution import read_distribution
from rigs.world.openscenario.distribution_cases import choose
from rigs.world.xmlfile import read_xml

PARTS = ("files", "ncap", "alks")
FEWEST = 5
COLUMNS = ("cases", "errors", "passed", "not valid", "contacts", "avoidable")


def swept(path: Path, sample: int | None, options: argparse.Namespace) -> tuple[Counter[str], list[str]]:
    """Counts by column, and a line for each case that did not pass."""
    root = options.ncap if path.is_relative_to(options.ncap) else options.alks
    out = options.out / root.name / path.relative_to(root).with_suffix("")
    campaign = Campaign(name=path.stem, scenario=str(path), rig=options.rig, controller=options.controller)
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            summary = sweep_distribution(
                campaign, out, pinned={}, sample=sample, jobs=options.jobs, scheduler=options.scheduler
            )
    except InputError as error:
        return Counter(cases=1, errors=1), [f"refused: {error}"]
    if len(summary.cases) < summary.selected:
        sys.exit("interrupted")
    assert summary.distribution
    counts = Counter(cases=summary.selected, errors=summary.errors, passed=summary.passed.count)
    counts.update(contacts=summary.collisions.count, avoidable=summary.distribution.avoidable_contacts)
    counts["not valid"] = sum(not (row.valid or row.collided) for row in summary.cases)
    return counts, [
        f"case {row.number} {row.values}: {row.avoidance.by if row.avoidance else '; '.join(row.problems)}"
        for row in summary.cases
        if row.verdict != "pass"
    ]


def table(title: str, samples: Mapping[Path, int | None], options: argparse.Namespace) -> None:
    print(f"\n{title}\n{''.join(f'{name:>10}' for name in COLUMNS)}", flush=True)
    total: Counter[str] = Counter()
    for path, sample in samples.items():
        if options.only in str(path):
            counts, problems = swept(path, sample, options)
            total.update(counts)
            print(f"{''.join(f'{counts[name]:>10}' for name in COLUMNS)}  {path.parent.name}/{path.name}")
            print("".join(f"{'':>12}{line}\n" for line in problems[: options.show]), end="", flush=True)
    share = f"passed: {total['passed'] / total['cases']:.1%}" if total["cases"] else "no case"
    print(f"{''.join(f'{total[name]:>10}' for name in COLUMNS)}  in all; {share}", flush=True)


def shared_out(paths: list[Path], cases: int) -> dict[Path, int]:
    """In proportion to the cases that the constraints allow, as a sample of them shows; a few at least."""
    sizes = {}
    for path in paths:
        try:
            distribution = read_distribution(path)
            found = choose(distribution, cases)
            sizes[path] = round(distribution.size * len(found.cases) / found.tried)
        except InputError:
            sizes[path] = 1  # its refusal shows in the table
    shares: dict[Path, int] = {}
    for path in sorted(paths, key=sizes.__getitem__):
        rest = sum(size for other, size in sizes.items() if other not in shares)
        share = round((cases - sum(shares.values())) * sizes[path] / rest)
        shares[path] = min(sizes[path], max(share, FEWEST))
    return {path: shares[path] for path in paths}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--ncap", type=Path, required=True)
    parser.add_argument("--alks", type=Path, required=True)
    parser.add_argument("--out", type=Path, default=Path("runs/traffic-sets"))
    parser.add_argument("--part", choices=PARTS, action="append", help="by default all")
    parser.add_argument("--ncap-sample", type=int, help="cases of each distribution; by default all")
    parser.add_argument("--alks-cases", type=int, default=1000)
    parser.add_argument("--alks-without", action="append", default=[], help="files whose name holds this")
    parser.add_argument("--only", default="", help="files whose path holds this text")
    parser.add_argument("--show", type=int, default=5, help="cases of each file that did not pass")
    parser.add_argument("--rig", default="sim-track")
    parser.add_argument("--controller", default="lpc")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--scheduler")
    options = parser.parse_args()
    ncap, alks, parts = options.ncap, options.alks, options.part or PARTS
    if "ncap" in parts:
        for year, pattern in (("2023", "AEB_*_2023/Variations/*_Variation_*"), ("2026", "StandardRange/*")):
            paths = sorted(ncap.rglob(f"{pattern}.xosc"))
            table(f"NCAP {year}", dict.fromkeys(paths, options.ncap_sample), options)
    if "alks" in parts:
        paths = sorted(alks.rglob("*_variation*.xosc"))
        paths = [path for path in paths if not any(text in path.name for text in options.alks_without)]
        table("ALKS", shared_out(paths, options.alks_cases), options)
    if "files" in parts:
        paths = [path for root in (ncap, alks) for path in sorted(root.rglob("*.xosc"))]
        options.out /= "files"
        table("Every file", {path: 1 for path in paths if read_xml(path).find("Catalog") is None}, options)


if __name__ == "__main__":
    main()
