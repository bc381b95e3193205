"""report.html for a run."""

from hil.record.recording import Recording
from hil.report.page import render
from hil.scoring.summary import Summary


def run_page(recording: Recording, summary: Summary) -> str:
    return render("run.html", summary=summary)
