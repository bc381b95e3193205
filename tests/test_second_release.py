"""second-release/ holds files of the second release. Every later one must open them: never remake them.

`run` is a recording of format 2, with an external controller that speaks protocol 1. That release passed it,
though the car ran into a target that the story deleted on contact.
"""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from safetensors.numpy import load_file

from hil.ipc.ecu.answer import Answers, Asked
from hil.ipc.ecu.question import question_collector, read_question
from hil.ipc.ecu.seal import seal_of
from hil.judging.record.reader import read_recording
from hil.judging.scoring.summary import scenario_of
from hil.loop.planning.controllers import read_parameter_file
from planner.koopman.model import load_model
from rigs.fmu.mapping import FmuMapping
from tests.drives import summary_of
from tests.hil.in_process import hil
from tests.hil.judging.record.test_formats import assert_same, stored_messages
from tests.test_format_1 import assert_whole

STORED = Path(__file__).with_name("second-release")


def test_every_value_of_the_recording_is_read():
    read, messages = read_recording(STORED / "run"), stored_messages(STORED / "run")

    assert (read.header.format, read.complete, len(read.cycles)) == (2, True, 352)
    for topic in ("cycle", "frame", "truth", "event"):
        assert_same(messages[f"/{topic}"], getattr(read, f"{topic}s"))
    assert_same(messages["/traffic"], read.traffic)
    steer = [each["plan"]["commands"]["steer"] for each in messages["/answer"]]
    assert steer == [each.plan.commands[:, 0].tolist() for each in read.answers]


def test_its_wrong_pass_is_corrected_when_it_is_judged_again(tmp_path):
    run = shutil.copytree(STORED / "run", tmp_path / "run")

    assert hil("report", run).returncode == 1
    assert summary_of(run)["contact"]["speed_mps"] == pytest.approx(4, abs=0.1)


def test_its_frames_of_protocol_1_mean_what_they_meant():
    recording = read_recording(STORED / "run")
    given = {cycle.number: cycle.observation for cycle in recording.cycles}
    road, questions = scenario_of(recording).road.build(), question_collector()
    answers, commands = Answers(), []
    for frame in (each for each in recording.frames if each.channel == "ecu"):
        wired = frame.frame_id, frame.data
        if frames := questions.take(wired):
            number, seen = read_question(frames, road)
            assert seen.ego == pytest.approx(given[number].ego, abs=0.01)
            assert np.ravel(seen.obstacles) == pytest.approx(np.ravel(given[number].obstacles), abs=0.02)
            answers.expect(Asked(number, seal_of(frames), 0.0))
        commands += answers.take(wired).commands[:1]

    assert len(commands) > 50
    assert np.array(commands) == pytest.approx(np.array([e.plan.commands[0] for e in recording.answers]))


def test_the_model_and_the_fmu_mapping_open_whole():
    tensors, model = load_file(STORED / "model.safetensors"), load_model(STORED / "model.safetensors")
    mapping = tomllib.loads((STORED / "Cruise.toml").read_text())

    assert (tensors["format"].tolist(), mapping.pop("format")) == ([2], 1)
    for name in ("a", "b", "state_scale", "input_scale"):
        assert getattr(model, name) == pytest.approx(tensors[name])
    assert_whole(mapping, FmuMapping.model_validate(read_parameter_file(STORED / "Cruise.toml")).model_dump())
