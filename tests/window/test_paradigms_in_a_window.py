"""Each paradigm in a real PsychoPy window, with real keys and clicks, recorded by LabRecorder."""

import math
import time

import numpy as np
import pylsl
import pytest

from support.protocols import labelled, protocol_file, task
from support.running import Sitting, assert_recording_agrees_with_log, assert_sound
from support.screen import HEIGHT, WIDTH, pixel

pytestmark = pytest.mark.usefixtures("amplifier")
GREEN, RED, BLUE, ORANGE = (0, 192, 64), (230, 30, 30), (40, 100, 255), (255, 150, 0)


def begin(screen, tmp_path, *steps, **top):
    """Full screen. Xvfb has no vertical blank."""
    waivers = ("--despite", "vblank", "--despite", "refresh")
    return Sitting("run", protocol_file(tmp_path, *steps, **top), tmp_path, *waivers, env=screen.env)


def turn_page(sitting, screen):
    sitting.see("instructions/page")
    screen.press("space")


def centre_of(picture, colour):
    """In fractions of the screen's height; None if the colour is not there."""
    rows, columns = np.nonzero((np.abs(np.asarray(picture, int) - colour) < 8).all(axis=2))
    return ((columns.mean() - WIDTH / 2) / HEIGHT, (HEIGHT / 2 - rows.mean()) / HEIGHT) if len(rows) else None


def film(sitting, screen):
    """Pictures until the task ends, each with the times before and after it was taken."""
    pictures = []
    while "task/end" not in sitting.file("_events.tsv").read_text():
        assert sitting.process.poll() is None, sitting.output
        pictures.append((pylsl.local_clock(), screen.picture(), pylsl.local_clock()))
        time.sleep(0.05)
    return pictures


def pictures_by_event(pictures, events, label):
    """A picture taken after an event's stamp and well before the next must show that event."""
    pairs = []
    for event in labelled(events, label):
        next_s = min(e["time_s"] for e in events if e["seq"] > event["seq"] and not e.get("within_isi"))
        pairs += [
            (event, p) for began, p, ended in pictures if event["time_s"] < began < ended < next_s - 0.15
        ]
    assert len({event["seq"] for event, _ in pairs}) >= 0.75 * len(labelled(events, label))
    return pairs


def test_grid_with_practice_and_the_weighted_form(screen, tmp_path):
    step = task("grid", isi_ms=600, actions=12, practice_trials=2, pause_every=8, pause_ms=500)
    with begin(screen, tmp_path, step | {"tlx": "weighted"}) as sitting:
        for _ in ("instructions", "practice", "ready"):
            turn_page(sitting, screen)
        pictures = film(sitting, screen)

        sitting.see("tlx/form")
        screen.click(0, -0.445)  # Done, which an empty form ignores
        for row, rating in enumerate((0, 25, 50, 85, 100)):
            screen.click((rating / 100 - 0.5) * 0.84, 0.315 - 0.128 * row)
        screen.press("Return", "Right", "Right", "Right", "Return")  # the first goes to the unrated scale
        screen.press(*["Left"] * 14)
        time.sleep(1)
        while "tlx/result" not in sitting.file("_events.tsv").read_text():
            screen.click(0.32, 0)
            time.sleep(0.5)
        assert_sound(sitting.end())

    events = assert_recording_agrees_with_log(sitting.file("_eeg.xdf"))
    assert len(labelled(events, "grid/action/")) == 12
    assert len(labelled(events, "practice/grid/action")) == 2
    assert len(labelled(events, "break/start")) == 1
    for event, picture in pictures_by_event(pictures, events, "grid/action/"):
        for colour, (column, row) in ((GREEN, event["cursor_after"]), (RED, event["target"])):
            assert centre_of(picture, colour) == pytest.approx(
                (0.14 * (column - 2), 0.14 * (2 - row)), abs=0.004
            )
    (form,) = labelled(events, "tlx/result")
    assert list(form["ratings"].values()) == [0, 25, 50, 85, 100, 60]
    assert sum(form["weights"].values()) == 15
    assert sitting.state()["waived"] == ["vblank", "refresh"]


def test_moving_square(screen, tmp_path):
    step = task("moving-square", isi_ms=500, run_s=1, more_errors_than=0, more_correct_than=0)
    with begin(screen, tmp_path, step) as sitting:
        turn_page(sitting, screen)
        pictures = film(sitting, screen)
        assert_sound(sitting.end())

    events = assert_recording_agrees_with_log(sitting.file("_eeg.xdf"))
    assert labelled(events, "square/move/")[-1]["reached"]
    for event, picture in pictures_by_event(pictures, events, "square/move/"):
        place = ((event["cursor_after"] - 5) * 0.096, 0)
        assert centre_of(picture, GREEN if event["reached"] else BLUE) == pytest.approx(place, abs=0.004)
        assert (centre_of(picture, ORANGE) is None) == event["reached"]


def test_d2_with_a_wrong_key_a_double_press_a_held_key_and_an_omission(screen, tmp_path):
    step = task("d2", isi_ms=1500, feedback_ms=1400, trials=5, response_limit_ms=3000)
    with begin(screen, tmp_path, step, keys={"target": "k", "nontarget": "d"}) as sitting:
        turn_page(sitting, screen)

        def right_and_wrong_key():
            return "kd" if sitting.see("d2/stimulus")["is_target"] else "dk"

        presses_s = []
        for which, colour in enumerate((GREEN, RED)):
            key = right_and_wrong_key()[which]
            before_s = pylsl.local_clock()
            screen.press(key)
            sitting.see("d2/feedback")
            presses_s.append((before_s, pylsl.local_clock()))
            assert centre_of(screen.picture(), colour) == pytest.approx((0, 0), abs=0.03)
        screen.press(*right_and_wrong_key())
        held = right_and_wrong_key()[0]
        screen.do("keydown", held)
        sitting.see("d2/omission")
        screen.do("keyup", held)
        assert_sound(sitting.end())

    events = assert_recording_agrees_with_log(sitting.file("_eeg.xdf"))
    answers = [
        (e["trial"], e["label"]) for e in labelled(events, ("d2/response", "d2/om", "d2/second", "d2/held"))
    ]
    assert answers == [
        (1, "d2/response/correct"), (2, "d2/response/error"), (3, "d2/response/correct"),
        (3, "d2/second-key"), (4, "d2/response/correct"), (5, "d2/held-key"), (5, "d2/omission"),
    ]  # fmt: skip
    trials = zip(labelled(events, "d2/stimulus"), labelled(events, "d2/response"), presses_s, strict=False)
    for stimulus, response, (before_s, after_s) in trials:
        assert before_s < response["time_s"] < after_s and response["polled"]
        assert response["rt"] == pytest.approx(response["time_s"] - stimulus["time_s"], abs=1e-5)


def test_memory_game(screen, tmp_path):
    brief = dict.fromkeys(("isi_ms", "score_ms", "fixation_ms", "wait_ms", "break_ms"), 200)
    step = task("memory-game", blocks=1, trials_per_block=2, feedback_ms=1500, **brief)

    def place(box):
        angle = 2 * math.pi * box / 9
        return 0.332 * math.sin(angle), 0.332 * math.cos(angle)

    with begin(screen, tmp_path, step) as sitting:
        turn_page(sitting, screen)
        for miss, colour in enumerate((GREEN, RED)):
            digits = [sitting.see("memory/digit") for _ in range(7)][::2]  # each is followed by its end
            asked = sitting.see("memory/target")["digit"]
            box = (next(each["box"] for each in digits if each["digit"] == asked) + miss) % 9
            screen.click(0, 0)  # on no box
            screen.click(*place(box))
            sitting.see("memory/feedback")
            assert screen.picture().getpixel(pixel(*place(box))) == colour
            sitting.see("memory/question")
            screen.click(0.2 if miss else -0.2, -0.1)
        assert_sound(sitting.end())

    events = assert_recording_agrees_with_log(sitting.file("_eeg.xdf"))
    assert [e["label"] for e in labelled(events, "memory/feedback")] == [
        "memory/feedback/correct",
        "memory/feedback/error",
    ]
    assert [e["expected"] for e in labelled(events, "memory/expectation")] == [True, False]
