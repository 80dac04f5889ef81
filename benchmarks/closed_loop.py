"""Seconds and actions per target on the grid with and without correction, over simulated people."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from rows import Row

from errp.analysis import load
from errp.analysis._api.recording import recorded_of
from errp.analysis._participant.closed_loop import closed_loop_table
from errp.paradigms import simulate

PEOPLE = 8
PROTOCOL = """
steps:
  - {paradigm: grid, settings: {isi_ms: 600}, runs_per_condition: 4}
  - train: {false_positive_rate: 0.1}
  - paradigm: grid
    settings: {isi_ms: 800, actions: 1000, practice_trials: 0}
    conditions: {corrected: {closed_loop: true}, uncorrected: {}}
"""


def corrected_row(person: int, channels: int, effect: float) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as out:
        (protocol := Path(out, "protocol.yaml")).write_text(PROTOCOL)
        folder = simulate(protocol, participant=f"{person:02}", channels=channels, effect=effect, out=out)
        recorded = recorded_of(load(folder))
        return closed_loop_table(recorded.events, recorded.decisions).query("correction")


def measure(data: Path | None) -> Iterator[Row]:
    for channels, effect in ((64, 1), (8, 1), (64, 0)):
        people = pd.concat(corrected_row(person, channels, effect) for person in range(1, PEOPLE + 1))
        mean = people.mean(numeric_only=True)
        ratio = mean["seconds_per_target"] / mean["baseline_seconds_per_target"]
        yield (
            Row(
                f"simulated correction, {channels} channels, `--effect {effect}`",
                f"{mean['seconds_per_target']:.1f} s, {mean['steps_per_target']:.2f} actions "
                f"({mean['hit_rate']:.0%} hits, {mean['false_alarm_rate']:.0%} false alarms)",
                f"{mean['baseline_seconds_per_target']:.1f} s, {mean['baseline_steps_per_target']:.2f}",
                f"{ratio:.2f} times as long",
                "faster" if effect else "not faster",
                bool(ratio < 1) == bool(effect),
            )
        )
