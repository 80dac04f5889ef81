"""A pulse is planted at each marker and must be found there, within one sample, after each fault."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from errp.analysis import InputError, load
from errp.analysis._api.recording import recorded_of
from errp.analysis._cleaning.cleaner import Cleaner
from errp.analysis._cleaning.preprocessing import Preprocessing
from errp.formats._xdf.timeline import find_segments, holes_s
from support.xdf_files import (
    START_S,
    eeg,
    event_times,
    markers,
    own_streams,
    pulse_errors_s,
    run_events,
    write,
)

SAMPLE_S = 1 / 250
TRIALS = len(event_times())


def noise(size, seed=3):
    return np.random.default_rng(seed).standard_normal(size)


def found(tmp_path, *streams, trials=TRIALS, sample_s=SAMPLE_S, **options):
    recording = load(write(tmp_path / "a.xdf", *streams), **options)
    epochs = recording.epochs()
    assert len(epochs) == trials
    assert pulse_errors_s(epochs).max() < sample_s
    return recording


def said(recording, words):
    return any(words in note for note in recording.notes)


def test_a_sound_file_needs_no_note(tmp_path):
    assert found(tmp_path, eeg(), markers()).notes == []


@pytest.mark.parametrize(("true_hz", "used_hz"), [(249.915, 250), (253.0, 250), (231.3, 231)])
def test_true_rate_differs_from_nominal(tmp_path, true_hz, used_hz):
    recording = found(tmp_path, eeg(true_hz=true_hz), markers())
    assert recording.raw.info["sfreq"] == used_hz
    assert recording.holes == []
    assert said(recording, "declares 250 Hz") == (used_hz != 250)


def test_rate_that_changes_as_the_amplifier_warms(tmp_path):
    amplifier, times = eeg(600, pulses=[]), event_times(600)
    bent = amplifier.times + 0.04 * ((amplifier.times - START_S - 300) / 300) ** 2
    for time_s in times:
        near = slice(*np.searchsorted(bent, [time_s - 0.1, time_s + 0.1]))
        amplifier.values[near, 0] += 100 * np.exp(-0.5 * ((bent[near] - time_s) / 0.015) ** 2)
    amplifier.stamps = bent + 0.002 * noise(len(bent))
    assert found(tmp_path, amplifier, markers(times), trials=len(times)).holes == []


def test_two_drifting_clocks(tmp_path):
    amplifier = eeg().on_clock(lambda t: 80_000 + t * (1 + 4e-4))
    marks = markers().on_clock(lambda t: -700 + t * (1 - 3e-4))
    found(tmp_path, amplifier, marks)


def test_wild_clock_offsets_are_ignored(tmp_path):
    amplifier = eeg().on_clock(lambda t: t + 50)
    for index, error_s in ((3, 0.08), (6, 40.0), (-1, 1e6)):
        moment, sent, offset = amplifier.offsets[index]
        amplifier.offsets[index] = (moment, sent, offset + error_s)
    found(tmp_path, amplifier, markers())


@pytest.mark.parametrize("jump_s", [-900.0, -3.0, 5000.0])
@pytest.mark.parametrize("which", ["eeg", "markers", "both"])
def test_clock_reset(tmp_path, which, jump_s):
    streams = {"eeg": eeg(), "markers": markers()}
    for name in streams if which == "both" else [which]:
        streams[name].on_clock(lambda t: t + jump_s * (t > START_S + 32.7))
    assert said(found(tmp_path, *streams.values()), "was reset 1 time")


@pytest.mark.parametrize("fault", ["jitter", "chunks", "same stamp", "stall", "step and back", "stray"])
def test_rough_stamps_are_no_holes(tmp_path, fault):
    amplifier = eeg(true_hz=249.9)
    stamps, count = amplifier.stamps, len(amplifier.stamps)
    if fault == "jitter":
        stamps += 0.01 * noise(count)
        assert (np.diff(stamps) < 0).mean() > 0.2
    elif fault == "chunks":
        stamps += np.repeat(0.005 * noise(count // 10), 10)
    elif fault == "same stamp":
        stamps[:] = np.repeat(stamps.reshape(-1, 8).mean(axis=1), 8)
    elif fault == "stall":
        stamps[5000:5200] = stamps[5200]
    elif fault == "step and back":
        stamps[5000:7000] += 0.1
    else:
        stamps[[10, 4000, 9000]] = 0, 1e9, 999
    assert found(tmp_path, amplifier, markers()).holes == []


@pytest.mark.parametrize("jitter_s", [0, 0.004])
@pytest.mark.parametrize("length_s", [0.1, 0.4, 1.5, 200])
def test_holes(tmp_path, length_s, jitter_s):
    times = event_times(60 + length_s)
    amplifier = eeg(60 + length_s, true_hz=250.05).lose(20.5, length_s)
    amplifier.stamps += jitter_s * noise(len(amplifier.stamps))
    touching = (times + 0.8 > START_S + 20.5) & (times - 0.2 < START_S + 20.5 + length_s)
    assert touching.any()
    recording = found(tmp_path, amplifier, markers(times), trials=(~touching).sum())
    assert recording.holes == [pytest.approx((20.5, length_s), abs=0.01)]
    (hole,) = [each for each in recording.raw.annotations if each["description"] == "BAD_ACQ_SKIP"]
    assert (hole["onset"], hole["duration"]) == pytest.approx((20.5, length_s), abs=0.01)
    reasons = [reason for entry in recording.epochs().drop_log for reason in entry]
    assert len(reasons) == touching.sum()
    assert set(reasons) <= {"hole", "no EEG"}


@given(
    rate_hz=st.sampled_from([128, 250, 1000]),
    error=st.floats(-0.01, 0.01),
    jitter=st.sampled_from([0, 0.3, 1.0]),
    holes=st.dictionaries(st.integers(1, 12), st.floats(0.1, 300), max_size=5),
)
def test_every_sample_gets_its_true_time(rate_hz, error, jitter, holes):
    times = START_S + np.arange(40 * rate_hz) / (rate_hz * (1 + error))
    for place, length_s in holes.items():
        times[place * 3 * rate_hz :] += length_s
    segments = find_segments(times + jitter / rate_hz * noise(len(times)), nominal_hz=rate_hz)
    assert [segment.start for segment in segments[1:]] == [place * 3 * rate_hz for place in sorted(holes)]
    for segment in segments:
        smooth = np.interp(np.arange(len(segment)), segment.knot_samples, segment.knot_times)
        assert np.abs(smooth - times[segment.start : segment.stop]).max() < 0.5 / rate_hz


def test_stamps_shared_by_a_chunk_bias_no_short_recording():
    stamps = np.repeat(np.arange(200) * 32 / 1024, 32)
    (segment,) = find_segments(stamps)
    assert segment.end_s - segment.first_s == pytest.approx(6400 / 1024, abs=1 / 1024)


def test_holes_close_together():
    times = np.arange(10_000) / 250
    for sample in (5000, 5030, 5300):
        times[sample:] += 0.2
    assert [length_s for _, length_s in holes_s(find_segments(times))] == pytest.approx([0.2] * 3)


@pytest.mark.parametrize("modulus", [256, 10**6])
def test_a_counter_shows_a_loss_that_jitter_hides(tmp_path, modulus):
    amplifier = eeg(labels=("Fz", "Cz", "Pz", "7"))
    amplifier.values[:, 3] = np.arange(len(amplifier.values)) % modulus
    amplifier.stamps += np.repeat(0.006 * noise(1500), 10)
    recording = found(tmp_path, amplifier.lose(30.3, 0.012), markers())
    assert [onset_s for onset_s, _ in recording.holes] == [pytest.approx(30.3, abs=SAMPLE_S)]
    assert recording.raw.get_channel_types()[3] == "misc"


def test_a_counter_that_shares_its_channel_with_something_else_makes_no_holes(tmp_path):
    amplifier = eeg(labels=("Fz", "Cz", "Pz", "counter"))
    amplifier.values[:, 3] = np.arange(len(amplifier.values)) % 129
    amplifier.values[128::129, 3] = 240  # the battery's level
    assert said(found(tmp_path, amplifier, markers()), "too often to trust")


def test_a_long_hole_is_filled_only_so_far(tmp_path):
    amplifier, marks = eeg(), markers()
    for stream in (amplifier, marks):
        stream.times = stream.times + 86_400 * (stream.times > START_S + 30.3)
        stream.stamps, stream.offsets = stream.times, []
    recording = found(tmp_path, amplifier, marks)
    assert recording.holes[0][1] == pytest.approx(86_400)
    assert recording.raw.n_times == 250 * 660


def test_no_filter_runs_across_a_hole(tmp_path):
    amplifier = eeg(pulses=[])
    amplifier.values[amplifier.times > START_S + 30] += np.arange(1, 7) * 1e5
    recording = load(write(tmp_path / "a.xdf", amplifier.lose(29.9, 0.2), markers()))
    for causal in (False, True):
        raw = (
            Cleaner()
            .continuous(recorded_of(recording), Preprocessing(rate_hz=128, band_hz=(1, 10), causal=causal))
            .raw
        )
        assert np.abs(raw.get_data()).max() < 2e-6
        assert list(raw.annotations.description) == ["BAD_ACQ_SKIP"]


def test_markers_that_declare_a_rate_are_not_dejittered(tmp_path):
    marks = markers()
    marks.rate_hz = 1 / 1.3
    found(tmp_path, eeg(), marks)


def test_samples_without_a_stamp_of_their_own(tmp_path):
    amplifier = eeg()
    amplifier.stamped = np.arange(len(amplifier.times)) % 40 == 0
    found(tmp_path, amplifier, markers())


def test_declared_lag_is_subtracted(tmp_path):
    amplifier = eeg()
    amplifier.stamps += 0.09
    amplifier.desc = {"synchronization/offset_mean": "0.09"}
    assert said(found(tmp_path, amplifier, markers()), "lag of 90 ms")


def test_markers_outside_the_eeg_are_reported(tmp_path):
    times = np.r_[START_S - 5, START_S + 0.1, event_times(), START_S + 70]
    recording = found(tmp_path, eeg(), markers(times))
    assert said(recording, f"2 of {len(times)} markers have no EEG")
    assert recording.events["onset_s"].isna().tolist() == [True] + [False] * (TRIALS + 1) + [True]
    assert sorted(filter(None, recording.epochs().drop_log)) == [
        ("edge of the recording",),
        *[("no EEG",)] * 2,
    ]


def test_samples_on_a_foreign_clock_are_reported(tmp_path):
    amplifier = eeg()
    amplifier.stamps += 1.7e9
    recording = load(write(tmp_path / "a.xdf", amplifier, markers()))
    assert said(recording, "another clock than LSL's")
    with pytest.raises(InputError, match=f"None of the {TRIALS} trials can be used: no EEG"):
        recording.epochs()


def test_markers_that_step_back_with_no_clock_offset_to_explain_it_are_reported(tmp_path):
    marks = markers()
    marks.stamps[-2:] -= 20
    assert said(load(write(tmp_path / "a.xdf", eeg(), marks)), "markers' stamps step back")


def test_wandering_stamps_are_reported(tmp_path):
    amplifier = eeg()
    amplifier.stamps += 0.03 * np.sin(amplifier.times / 2)
    assert said(load(write(tmp_path / "a.xdf", amplifier, markers())), "stamps wander")


def test_each_delay_is_applied_once_and_a_given_rig_replaces_the_stored_one(tmp_path):
    times = event_times()
    events = run_events(times)
    for _, event in events[2:-1:2]:
        event |= {"on_flip": False, "on_key": True}
    amplifier = eeg(pulses=times + np.where(np.arange(TRIALS) % 2, 0.012, 0.04))
    recording = found(tmp_path, amplifier, *own_streams(events, rig={"delay_ms": 40, "key_delay_ms": 12}))
    assert said(recording, "delay of 40 ms was applied")
    assert recording.events["time_s"][1:-1].to_numpy() == pytest.approx(times, abs=1e-3)
    (tmp_path / "rig.yaml").write_text("delay_ms: 40\nkey_delay_ms: 12\n")
    found(tmp_path, amplifier, *own_streams(events, rig={"delay_ms": 100}), rig=tmp_path / "rig.yaml")
    found(tmp_path, eeg(pulses=times + 0.04), markers(), rig=tmp_path / "rig.yaml")


def test_two_events_on_one_sample(tmp_path):
    times = event_times()
    marks = markers(np.r_[times[0], times[:2], times[1:]], ["error"] * 3 + ["correct"] * TRIALS)
    recording = found(tmp_path, eeg(), marks, trials=TRIALS - 1)
    assert recording.events["excluded"][:4].tolist() == [
        "",
        "marked twice",
        *["marked as both error and correct"] * 2,
    ]


def test_events_that_share_a_sample_only_after_decimation_are_both_kept(tmp_path):
    marks = markers(START_S + np.array([10.001, 10.009, 20.0]))
    assert len(load(write(tmp_path / "a.xdf", eeg(), marks)).epochs(Preprocessing(rate_hz=32))) == 3
