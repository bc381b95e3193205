"""The reports in a run's folder."""

from pathlib import Path

import numpy as np

from hil.judging.record.recording import Recording
from hil.judging.report.baseline import Comparison
from hil.judging.report.junit import junit_xml
from hil.judging.report.owning_test import save_verdict_files
from hil.judging.report.page import save
from hil.judging.report.run_page import run_page
from hil.judging.requirement import FailedTest, verdict
from hil.judging.scoring.summary import Summary, scenario_of
from hil.judging.scoring.track import scored_track
from hil.judging.timing.compliance import Compliance
from hil.judging.timing.spec import DRIVE_PREFIX
from planner.state import Ego
from rigs.world.formats import extra_files


def write_reports(
    folder: Path, recording: Recording, summary: Summary, baseline: Comparison | None = None
) -> None:
    """summary.json, timing.json, junit.xml and report.html, and what the scenario's format adds."""
    on_timing = [result for result in summary.requirements if not result.id.startswith(DRIVE_PREFIX)]
    compliance = Compliance(
        verdict="error" if summary.verdict == "error" else verdict(on_timing),
        spec=summary.run.spec,
        errors=summary.errors,
        requirements=on_timing,
        messages=summary.messages,
    )
    name = f"{summary.run.scenario} (shadow run, timing only)" if summary.shadow else summary.run.scenario
    properties = summary.run.model_dump(
        include={"controller", "rig", "spec", "physical", "clock", "seed", "commit"}
    )
    properties |= summary.model_dump(include={"valid", "outcome", "cause"}) | summary.metrics.model_dump()
    if summary.contact:
        properties |= {f"contact_{key}": value for key, value in summary.contact if "speed" not in key}
    if imported := summary.run.imported:
        properties |= {"source": imported.source} | {
            f"${key}": value for key, value in imported.parameters.items()
        }
    if summary.warnings:
        properties["warnings"] = "\n".join(summary.warnings)

    def verdict_files(failed_test: FailedTest | None) -> dict[str, str]:
        told = summary.model_copy(update={"failed_test": failed_test})
        return {
            "summary.json": told.model_dump_json(indent=2) + "\n",
            "junit.xml": junit_xml(
                name, told.verdict, told.requirements, told.errors, properties, failed_test
            ),
            "report.html": run_page(recording, told, baseline),
        }

    save_verdict_files(folder, verdict_files)
    save(folder / "timing.json", compliance.model_dump_json(indent=2) + "\n")
    for file, text in _extra_files(recording, summary).items():
        save(folder / file, text)
    if baseline:
        save(folder / "baseline.json", baseline.model_dump_json(indent=2) + "\n")


def _extra_files(recording: Recording, summary: Summary) -> dict[str, str]:
    if not (summary.run.imported and summary.scored and recording.first("start")):
        return {}
    scenario = scenario_of(recording)
    track = scored_track(recording, scenario.road.build())
    assert track is not None
    states = np.column_stack([getattr(track, name) for name in Ego._fields])
    return extra_files(scenario, track.time - summary.scenario_zero_s, states)
