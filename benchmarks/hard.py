"""Contacts and departures in the campaign `hard`, by controller: `python benchmarks/hard.py FOLDER`.

All meet the same cases. Seed 0 is for tuning, so the default is another. The same command resumes.
"""

import argparse
import contextlib
import io
import os
from pathlib import Path

from hil.studies.campaign.case import Row
from hil.studies.campaign.file import load_campaign
from hil.studies.campaign.rates import rate
from hil.studies.campaign.selection import select
from hil.studies.campaign.sweep import sweep
from hil.studies.compare.studies import RIVALS, contender


def harmed(row: Row) -> bool:
    return row.collided or row.left_the_road


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--controller", action="append")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sample", type=int)
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()
    hard, path = load_campaign("hard")
    found = {}
    for name in options.controller or ("lpc", *RIVALS):
        variant = contender(name)
        fixed = hard.fixed | {f"parameters.{key}": value for key, value in variant.parameters.items()}
        campaign = hard.model_copy(
            update={"seed": options.seed, "controller": variant.controller, "fixed": fixed}
        )
        numbers = select(campaign, None, options.sample)
        with contextlib.redirect_stdout(io.StringIO()):
            summary = sweep(
                campaign, path, options.folder / name, numbers=numbers, jobs=options.jobs, scheduler=None
            )
        if len(summary.cases) < len(numbers):
            raise SystemExit("interrupted")
        found[name] = summary.cases
    for name, rows in found.items():
        print(
            f"{name}: {sum(row.collided for row in rows)} contacts, {sum(row.left_the_road for row in rows)}"
            f" departures, {sum(row.cause is not None for row in rows)} safe stops,"
            f" {sum(row.verdict == 'error' for row in rows)} errors"
            f"\n  contact or departure: {rate(list(map(harmed, rows)))}"
        )
        for key in ("rig", "grip", "way_out"):
            values = sorted({str(row.values[key]) for row in rows})
            groups = {value: [harmed(row) for row in rows if row.values[key] == value] for value in values}
            print("  " + ", ".join(f"{value} {sum(each)}/{len(each)}" for value, each in groups.items()))
    hopeless = sum(all(map(harmed, rows)) for rows in zip(*found.values(), strict=True))
    print(f"Cases that none of these got through unharmed: {hopeless}")


if __name__ == "__main__":
    main()
