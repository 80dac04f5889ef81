"""What users stored with each format version still opens. These simulated files are never made again."""

import shutil
from pathlib import Path

import pytest

from errp.analysis import load
from errp.analysis._online.model import Model
from errp.analysis._online.offline import recorded_scores
from errp.analysis._reading import read_participant
from errp.formats._rig import load_rig
from support.command import errp
from support.running import assert_recording_agrees_with_log

GRID_RUN = Path("sub-01/ses-01/sub-01_ses-01_task-grid_run-01_eeg.xdf")


@pytest.fixture(autouse=True)
def version_1(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "stored" / "version-1", tmp_path / "stored"))


def test_a_recording_its_log_and_its_model():
    assert_recording_agrees_with_log(GRID_RUN)
    model = Model.read(Path("model.json"))
    trials = recorded_scores(read_participant(GRID_RUN), model)
    assert len(trials) == 36
    assert ((trials["score"] > model.threshold) == (trials["outcome"] == "error")).mean() > 0.8


def test_a_session_resumes_with_its_protocol_texts_and_rig():
    assert load_rig(Path("rig.yaml")).delay_ms == 12.5
    options = ("--rig", "rig.yaml", "--participant", "01", "--channels", 8, "--rate-hz", 128, "--out", ".")
    errp("simulate", "protocol.yaml", *options, "--resume")
    assert load("sub-01").epochs().metadata["paradigm"].value_counts().to_dict() == {"grid": 36, "d2": 3}
