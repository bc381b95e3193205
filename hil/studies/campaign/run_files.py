"""A run's folder, made afterwards from memory, so that a case that passes costs no writing."""

import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from hil.ipc.entries import Entry
from hil.judging.record.header import Header
from hil.judging.record.recording import Recording
from hil.judging.record.writer import RunWriter
from hil.judging.report.folder import write_reports
from hil.judging.scoring.summary import Summary
from hil.studies.campaign.case import RunWanted
from hil.studies.campaign.inputs import Files


def run_files(
    wanted: RunWanted, entries: Iterable[Entry], recording: Recording, summary: Summary, scratch: Path
) -> Files:
    """Nothing if they are too large, or cannot be written. The case's own files lay in `scratch`."""
    header = Header.model_validate(_moved(recording.header.model_dump(), scratch, wanted.folder))
    provenance = summary.run.model_copy(update={"controller": header.controller})
    try:
        with tempfile.TemporaryDirectory(dir=scratch) as name:
            folder = Path(name)
            writer = RunWriter(folder, header)
            for entry in entries:
                writer.write(entry)
            writer.close()
            write_reports(
                folder, replace(recording, header=header), summary.model_copy(update={"run": provenance})
            )
            paths = list(folder.iterdir())
            fits = sum(path.stat().st_size for path in paths) <= wanted.most_bytes
            return {path.name: path.read_bytes() for path in paths} if fits else {}
    except OSError:
        return {}


def _moved(value: Any, old: Path, new: Path) -> Any:
    """The header must name the model and the FMUs where they stay, for `hil replay`."""
    if isinstance(value, dict):
        return {key: _moved(each, old, new) for key, each in value.items()}
    if isinstance(value, str) and value.startswith(f"{old}/"):
        return str(new / Path(value).relative_to(old))
    return value
