"""`hil sweep`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from dbc.errors import InputError
from hil.studies.campaign.interrupts import interrupts_noted


@interrupts_noted(until_exit=True)
def command(
    campaign: Annotated[
        str,
        typer.Argument(
            help="A built-in campaign (standard, hard, safe-stops, false-stops), a campaign file,"
            " or an OpenSCENARIO parameter distribution."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(help="The folder, by default a new one under runs/. Name it again to resume."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Cases at a time; by default, one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this dask.distributed cluster.")
    ] = None,
    sample: Annotated[
        int | None, typer.Option(min=1, help="Run only this many cases, chosen at random.")
    ] = None,
    cases: Annotated[
        str | None, typer.Option(metavar="LIST", help="Run only these cases, such as 3,17,40-45.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, max=2**32 - 1, help="In place of the campaign's.")
    ] = None,
    rig: Annotated[str | None, typer.Option(help="A simulated rig, in place of the campaign's.")] = None,
    controller: Annotated[str | None, typer.Option(help="In place of the campaign's.")] = None,
    model: Annotated[Path | None, typer.Option(help="A model file, in place of the campaign's.")] = None,
    parameters: Annotated[
        Path | None,
        typer.Option(help="A TOML file of the controller's parameters, in place of the campaign's."),
    ] = None,
    setting: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Hold a parameter of a distribution at one value."),
    ] = None,
    keep_mb: Annotated[
        int | None,
        typer.Option(min=0, help="Disk space for the runs of failed cases, the worst first; by default 500."),
    ] = None,
) -> None:
    """Run a campaign or a distribution of varied cases, and report where the controller breaks."""
    from hil.cli.watching import EXIT_STATUS
    from hil.run.folders import new_folder
    from hil.studies.campaign.file import Campaign, load_campaign
    from hil.studies.campaign.selection import select
    from hil.studies.campaign.sweep import sweep
    from rigs.rig import BUILT_IN
    from rigs.world.settings import parse_settings

    if scheduler is not None and jobs:
        raise InputError("--jobs is for this machine; on a cluster, each worker thread runs one case")
    path = Path(campaign)
    if distribution := path.suffix.lower() == ".xosc":
        loaded = Campaign(name=path.stem[:200], scenario=campaign)
    elif path.suffix.lower() == ".xml":
        raise InputError(f"{path}: a CommonRoad file is one case, which `hil run` drives")
    elif setting:
        raise InputError("--set is for an OpenSCENARIO distribution; a campaign file has [fixed]")
    else:
        loaded, path = load_campaign(campaign)
    given = {
        "seed": seed,
        "rig": rig if rig is None or (BUILT_IN / f"{rig}.toml").is_file() else str(Path(rig).absolute()),
        "controller": str(Path(controller).absolute())
        if controller and controller.lower().endswith(".fmu")
        else controller,
        "model": model and str(model.absolute()),
        "parameters": parameters and str(parameters.absolute()),
    }
    changes = {key: value for key, value in given.items() if value is not None}
    for key in changes.keys() & {*loaded.fixed, *loaded.grid, *loaded.choice} - {"seed"}:
        raise InputError(f"--{key}: would have no effect, since {path} sets {key} for each case")
    loaded = loaded.model_copy(update=changes)
    out, jobs = out or new_folder(Path("runs"), loaded.name), jobs or len(os.sched_getaffinity(0))
    if distribution:
        from hil.studies.distribution.sweep import sweep_distribution

        pinned = parse_settings(setting or [])
        summary = sweep_distribution(
            loaded,
            out,
            pinned=pinned,
            listed=cases,
            sample=sample,
            jobs=jobs,
            scheduler=scheduler,
            keep_mb=keep_mb,
        )
    else:
        summary = sweep(
            loaded,
            path,
            out,
            numbers=select(loaded, cases, sample),
            jobs=jobs,
            scheduler=scheduler,
            keep_mb=keep_mb,
        )
    raise typer.Exit(EXIT_STATUS[summary.verdict])
