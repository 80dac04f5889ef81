"""What the controls find: on real error potentials with --data, and on what the simulator plants without."""

import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from rows import Row

from errp.analysis import analyze, decoder, evaluate, load
from errp.paradigms import simulate

PEOPLE = 4
EIGHT_CHANNELS = ["Fz", "FC1", "FCz", "FC2", "C1", "Cz", "C2", "CPz"]
STEPS = {
    "grid": "{paradigm: grid, settings: {actions: 400, isi_ms: 800}}",
    "moving square": "{paradigm: moving-square, settings: {isi_ms: 1000}}",
    "d2": "{paradigm: d2, settings: {trials: 600, isi_ms: 800}}",
}
# The task, the plants, the channels, whether the EOG is kept, and the warning that is due.
CASES = (
    ("grid", {}, 16, True, ""),
    ("grid", {"effect": 0, "error_blinks": 0.5}, 16, True, "eye"),
    ("grid", {"effect": 0, "error_blinks": 0.5}, 16, False, "eye"),
    ("grid", {"effect": 0, "error_blinks": 0.5}, 8, False, "eye"),
    ("moving square", {}, 16, True, ""),
    ("moving square", {"effect": 0, "reversal_effect": 1}, 16, True, "stimulus"),
    ("d2", {}, 16, True, ""),
    ("d2", {"effect": 0, "colour_effect": 1}, 16, True, "stimulus"),
)


def measure(data: Path | None) -> Iterator[Row]:
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The inplace keyword")  # MNE 1.13 with pandas 3.1
        yield from real(data) if data else simulated()


def summary(what: str, people: list[pd.DataFrame], due: str) -> Row:
    table = pd.concat(people)
    means = table[["auc", "eog_auc", "eye_free_auc", "matched_auc", "pre_feedback_auc"]].astype(float).mean()
    warned = int(table["warning"].str.contains(due or ".").sum())
    claimed = table[table["auc_low"] > 0.5]
    return Row(
        what,
        ", ".join(f"{name} {value:.2f}" for name, value in means.dropna().items()),
        f"{len(claimed)} of {len(table)} above chance",
        f"{warned} warned",
        "all that are above chance" if due else "none",
        bool(claimed["warning"].str.contains(due).all()) if due else not warned,
    )


def real(data: Path) -> Iterator[Row]:
    people = [mne.read_epochs(path) for path in sorted(data.glob("errp-ner2015/*-epo.fif"))]
    blinking = [with_blinks_only(epochs, seed) for seed, epochs in enumerate(people)]
    for kind, group, due in (("real", people, ""), ("real, shuffled, with blinks", blinking, "eye")):
        for cap, picks in (("56 channels and EOG", None), ("no EOG", "eeg"), ("8 channels", EIGHT_CHANNELS)):
            yield summary(
                f"{kind}: {cap}", [evaluate(each.copy().pick(picks)).decoding for each in group], due
            )
    seconds = {True: 0.0, False: 0.0}
    for epochs in people:
        for controls in seconds:
            began = time.process_time()
            evaluate(epochs, controls=controls)
            seconds[controls] += time.process_time() - began
    ratio = f"{seconds[True] / seconds[False]:.2f} times"
    yield Row("evaluate with controls", f"{seconds[True]:.1f} s", f"{seconds[False]:.1f} s without", ratio)


def with_blinks_only(epochs: mne.Epochs, seed: int) -> mne.Epochs:
    """The labels are shuffled, and half of the new errors get a blink that falls off from the eyes."""
    epochs, rng = epochs.copy(), np.random.default_rng(seed)
    epochs.events[:, 2] = rng.permutation(epochs.events[:, 2])
    epochs.set_montage("standard_1005", on_missing="ignore", match_case=False)
    distances_m = np.linalg.norm([each["loc"][:3] - (0, 0.1, -0.02) for each in epochs.info["chs"]], axis=1)
    scalp = np.nan_to_num(np.exp(-distances_m / 0.05), nan=0.8)
    is_error = epochs.events[:, 2] == epochs.event_id["error"]
    for trial in np.flatnonzero(rng.random(len(epochs)) < 0.5 * is_error):
        size = 150e-6 * rng.uniform(0.6, 1.3) / scalp.max()
        wave = np.exp(-0.5 * ((epochs.times - rng.uniform(0.3, 0.5)) / 0.06) ** 2)
        epochs.get_data(copy=False)[trial] += size * np.outer(scalp, wave)
    return epochs


def simulated() -> Iterator[Row]:
    for task, plants, channels, eog, due in CASES:
        people = [scored(task, plants, channels, eog, seed) for seed in range(10, 10 + PEOPLE)]
        yield summary(
            f"simulated {task}, {plants}, {channels} channels{'' if eog else ', no EOG'}", people, due
        )
    for effect, target in ((0, "at most 1"), (1, "at least 6")):
        with tempfile.TemporaryDirectory() as folder:
            simulate("memory-game", participants=8, out=folder, effect=effect, channels=16, rate_hz=128)
            found = (
                analyze(folder, Path(folder, "results"), decoders="auto").peaks["ne_latency_ms"].notna().sum()
            )
        met = bool(found >= 6 if effect else found <= 1)
        yield Row(f"simulated memory game, effect {effect}", "Ne latencies", "", f"{found} of 8", target, met)


def scored(task: str, plants: dict[str, Any], channels: int, eog: bool, seed: int) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        protocol = Path(folder, "protocol.yaml")
        protocol.write_text(f"steps: [{STEPS[task]}]", encoding="utf-8")
        recording = load(
            simulate(protocol, "01", seed=seed, out=folder, channels=channels, rate_hz=128, **plants)
        )
        return evaluate(recording if eog else recording.epochs(decoder("auto")).pick("eeg")).decoding
