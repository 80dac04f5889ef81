"""Who has the keyboard, and which keys may stop a session: in a real window, under a window manager."""

import subprocess
import sys

from support.protocols import labelled, protocol_file, task, write_yaml
from support.running import Sitting, logged

OTHER_PROGRAM = """
import pyglet
pyglet.options["shadow_window"] = False
window = pyglet.window.Window(50, 50, caption="other", visible=False)
input()
window.set_visible()
window.dispatch_events()
input()
"""


def test_a_lost_keyboard_is_taken_back_and_stray_keys_stop_nothing(screen, tmp_path):
    screen.manage_windows()
    step = task("grid", isi_ms=400, actions=1000, pause_every=0)
    rig = write_yaml(tmp_path / "rig.yaml", guard_keys=True)
    options = ("--rig", rig, "--no-eeg", "--despite", "vblank", "--despite", "refresh")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        subprocess.Popen([sys.executable, "-c", OTHER_PROGRAM], env=screen.env, **pipes) as other,
        Sitting("run", protocol_file(tmp_path, step), tmp_path, *options, env=screen.env) as sitting,
    ):
        sitting.hear("Ctrl+P pauses")
        sitting.see("instructions/page")
        screen.press("space")
        sitting.see("grid/action")

        other.stdin.write(b"\n")
        other.stdin.flush()
        sitting.hear("PAUSED. The task's window lost the keyboard")
        sitting.hear("Going on.")
        assert screen.do("getwindowfocus", "getwindowname") == "errp-suite"

        screen.press("p", "Escape", "q")
        sitting.see("pause/end")
        sitting.see("grid/action")
        screen.press("ctrl+p")
        sitting.hear("Ctrl+P goes on. Ctrl+R repeats the run, Ctrl+S skips it, Ctrl+Q ends the session.")
        screen.press("r", "s", "Escape", "ctrl+p")
        sitting.hear("Going on.")
        screen.press("ctrl+q")
        assert "ended early" in sitting.end()
        other.communicate(b"\n")

    lost, by_hand = labelled(logged(sitting.file("_events.tsv")), "pause/start")
    assert "lost the keyboard" in lost["reason"] and by_hand["reason"] == "experimenter"
    assert sitting.state()["runs"][0]["attempts"] == 1
