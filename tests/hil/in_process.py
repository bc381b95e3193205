"""The `hil` command without the cost of a new process."""

import io
from contextlib import redirect_stderr, redirect_stdout
from subprocess import CompletedProcess
from unittest.mock import patch

from hil.cli.app import main


def hil(*arguments):
    command, out, err = ["hil", *map(str, arguments)], io.StringIO(), io.StringIO()
    status = 0
    try:
        with patch("sys.argv", command), redirect_stdout(out), redirect_stderr(err):
            main()
    except SystemExit as end:
        status = end.code
    assert "Traceback" not in err.getvalue(), err.getvalue()
    return CompletedProcess(command, status, out.getvalue(), err.getvalue())


def refusal(*arguments):
    """What the command says as it exits 2."""
    done = hil(*arguments)
    assert done.returncode == 2, done.stdout
    return done.stderr
