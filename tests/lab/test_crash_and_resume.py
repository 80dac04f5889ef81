"""A session that is killed again and again still ends whole."""

import signal

import psutil
import pylsl
import pytest

from errp.analysis import load
from support.command import errp
from support.protocols import labelled, played, protocol_file, task
from support.running import Sitting, assert_sound, logged, recorded, until

LIVE = ("--live", "--channels", 8, "--seed", 0)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def crash(sitting, number):
    """Returns its time, once no child is left."""
    children = sitting.process.children()
    assert len(children) == 2  # the amplifier and the recorder
    crash_s = pylsl.local_clock()
    sitting.process.send_signal(number)
    until(lambda: all(map(is_gone, children)))
    return crash_s


def test_a_session_killed_at_several_points_resumes_and_analyses(tmp_path):
    protocol = protocol_file(tmp_path, task("grid", isi_ms=400, actions=10, step={"runs_per_condition": 2}))

    with Sitting("simulate", protocol, tmp_path, *LIVE) as sitting:
        for _ in range(5):
            sitting.see("grid/action")
        again = ("simulate", protocol, "--participant", "01", "--out", tmp_path, "--resume", "--seed", 0)
        assert "Another process is running the session" in errp(*again, status=2)
        crash_s = crash(sitting, signal.SIGKILL)
    streams = recorded(sitting.file("_eeg.xdf"))
    assert streams["errp-simulated-eeg"]["time_stamps"][-1] > crash_s - 1
    before = [event for event in logged(sitting.file("_events.tsv")) if event["time_s"] < crash_s - 1]
    assert len(streams["errp-markers"]["time_stamps"]) >= len(before) > 3

    with Sitting("simulate", protocol, tmp_path, *LIVE, "--resume") as sitting:
        sitting.hear_sound(1)
        finished = sitting.file("run-01_eeg.xdf").read_bytes()
        sitting.see("run/end")
        sitting.see("grid/action")
        crash(sitting, signal.SIGINT)
        assert "go on with --resume" in sitting.end(status=1)
    assert recorded(sitting.file("run-02_eeg.xdf"))["errp-markers"]["time_series"][-1] == ["run/end"]

    with Sitting("simulate", protocol, tmp_path, *LIVE, "--resume") as sitting:
        assert_sound(sitting.end(), 2)

    assert sitting.file("run-01_eeg.xdf").read_bytes() == finished
    assert len(list(sitting.folder.glob("*_incomplete-1_eeg.xdf"))) == 2
    planned = [event["label"] for run in played(protocol) for event in labelled(run, "grid/action")]
    assert list(load(sitting.folder).epochs().metadata["label"]) == planned


CRASHING_PLUGIN = """
from errp.paradigms import Event, Paradigm, Screen, TaskSettings, register

def task(run):
    yield Screen("shown", (), 500, Event("crash/before"))
    raise ZeroDivisionError("the lab's own bug")

register(Paradigm("crash", TaskSettings, task, ("crash/before",), {"instructions": "Wait."}))
"""


def test_an_exception_in_a_task_keeps_the_run(tmp_path):
    (tmp_path / "crash.py").write_text(
        CRASHING_PLUGIN.replace("    raise", "    if os.path.exists('armed'): raise") + "import os"
    )
    protocol = protocol_file(tmp_path, task("crash"))
    with Sitting("simulate", protocol, tmp_path, *LIVE, "--plugin", "crash.py", cwd=tmp_path) as sitting:
        sitting.see("run/start")
        (tmp_path / "armed").touch()
        children = sitting.process.children()
        sitting.hear("the lab's own bug")
        assert sitting.process.wait() == 1
    assert all(map(is_gone, children))
    labels = recorded(sitting.file("_eeg.xdf"))["errp-markers"]["time_series"]
    assert labels[-2:] == [["crash/before"], ["run/end"]]
    assert sitting.state()["runs"][0]["state"] == "incomplete"


def test_resume_keeps_the_adaptive_state(tmp_path, monkeypatch):
    from errp.paradigms._simulation.lab import VirtualLab

    arguments = ("simulate", "memory-game", "--participant", "01", "--no-eeg", "--out", tmp_path)
    send = VirtualLab.send

    def fail_in_the_second_half(self, label, details, *others):
        if '"block": 9' in details:
            raise OSError("the power is off")
        send(self, label, details, *others)

    with monkeypatch.context() as patch:
        patch.setattr(VirtualLab, "send", fail_in_the_second_half)
        errp(*arguments, status=1)
    errp(*arguments, "--resume")

    def feedback(ending):
        return labelled(logged(next(tmp_path.rglob(f"*{ending}_events.tsv"))), "memory/feedback")

    broken, repeated = feedback("incomplete-1"), feedback("run-02")
    assert [event["block"] for event in repeated[::6]] == [7, 8, 9, 10, 11, 12]
    assert repeated[0]["n_digits"] == broken[0]["n_digits"] != feedback("run-01")[0]["n_digits"]
    assert repeated[0]["seq"] > broken[-1]["seq"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "nothing is ever overwritten"),
        (("--resume", "--isi-ms", 900), "cannot be resumed, as protocol > steps"),
        (("--resume", "--seed", 5), "seed changed"),
        (("--resume", "--session", "02"), "no session to resume"),
    ],
)
def test_an_existing_session_is_left_as_it_is(tmp_path, options, message):
    arguments = ("simulate", "quick", "--participant", "01", "--no-eeg", "--out", tmp_path)
    errp(*arguments)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*_*")}
    assert message in errp(*arguments, *options, status=2)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*_*")} == before


@pytest.mark.parametrize("name", ["../x", "a/b", "a\\b", "a'b", "..", "", "x" * 40, "é"])
@pytest.mark.parametrize("option", ["--participant", "--session"])
def test_names_cannot_leave_the_output_folder(tmp_path, option, name):
    output = errp(
        "simulate", "quick", "--participant", "01", option, name, "--out", tmp_path / "out", status=2
    )
    assert "cannot name a" in output
    assert not list(tmp_path.iterdir())
