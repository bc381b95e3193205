"""Small campaigns, their cases without running them, and what a user does with a sweep's folder."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

from hil.studies.campaign.draw import Drawer
from hil.studies.campaign.file import load_campaign


def cases_of(name):
    campaign, path = load_campaign(name)
    drawer = Drawer(campaign, path)
    return [drawer.case(number) for number in range(1, campaign.size + 1)]


def written(folder, text):
    path = folder / "campaign.toml"
    path.write_text(text, encoding="utf-8")
    return path


def opened(browser, folder):
    """A sweep's page, on a small laptop's screen."""
    page = browser.new_page(viewport={"width": 1366, "height": 700})
    page.goto((folder / "report.html").as_uri())
    return page


def repeat(command, out, cwd):
    """Paste a case's command into a shell."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    line = f"{command} --out {shlex.quote(str(out))}"
    return subprocess.run(
        ["sh", "-c", line],
        cwd=cwd,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        check=False,
    )
