"""The entry point. Exit status: 0 passed, 1 a requirement failed, 2 could not run."""

import atexit
import gc
import io
import sys
import traceback
from importlib import import_module
from typing import TYPE_CHECKING

from hil.ipc.startup import leave_out_mf4
from hil.run.signals import discard_lost_output, termination_as_interrupt

if TYPE_CHECKING:  # it is slow to import, and a Ctrl-C meanwhile must find `main` ready for it
    import typer

# Each is a module of this package with a function `command`.
COMMANDS = (
    *(
        "run",
        "scenario",
        "report",
        "export",
        "replay",
        "timing",
        "dbc",
        "gnss",
        "doctor",
        "init",
        "sim",
        "ecu",
    ),
    *("train", "evaluate", "compare", "sweep"),
)


def build(wanted: str = "") -> "typer.Typer":
    """With only the command that is `wanted`, if there is such a one."""
    import typer

    app = typer.Typer(
        help="Hardware-in-the-loop harness for vehicle motion control.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for name in [wanted] if wanted in COMMANDS else COMMANDS:
        module = import_module(f"hil.cli.{name}")
        app.command(name, epilog=getattr(module, "EPILOG", None))(module.command)
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            errors="replace"
        )  # a terminal that lacks a character must not cost the verdict
    wanted = "".join(sys.argv[1:2])
    if wanted != "timing":
        leave_out_mf4()
    atexit.register(gc.freeze)  # or Python's last collection goes through every module and recording
    try:
        with termination_as_interrupt():
            build(wanted)()
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        from dbc.errors import InputError
        from planner.controller import SetupError

        discard_lost_output()
        if not isinstance(error, InputError | SetupError | OSError):
            traceback.print_exc()  # a bug of ours, which must not read as a failed requirement
        print(f"hil: {error}", file=sys.stderr)
        sys.exit(2)
