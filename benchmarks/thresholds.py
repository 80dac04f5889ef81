"""Whether the threshold of `auto` favours a class, and whether `predict_proba` is calibrated.

On real recordings with --data, and on a simulated grid study without.
"""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
from decoders import ours, real_cases, simulate
from rows import Row
from sklearn.metrics import brier_score_loss

from errp.analysis import decoder
from errp.analysis._decoders import NAMES

ERROR_SHARES = (0.05, 0.1, 0.2, 0.35, 0.5)
DRAWS = 3
SIMULATED_PEOPLE = 3
BANDS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)  # of probability


def measure(data: Path | None) -> list[Row]:
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The inplace keyword")  # MNE 1.13 with pandas 3.1
        if data is None:
            return [recall_gap(f"simulated grid, {n} channels", list(simulated(n))) for n in (8, 32)]
        groups = {case: people for case, (people, few) in real_cases(data).items() if not few}
        gaps = [recall_gap(f"error potentials{case}", people) for case, people in groups.items()]
        return [*gaps, *(calibration(name, groups[""]) for name in NAMES)]


def simulated(n_channels: int) -> Iterator[mne.Epochs]:
    for seed in range(1, SIMULATED_PEOPLE + 1):
        with tempfile.TemporaryDirectory() as folder:
            yield simulate(folder, "grid", "--seed", str(seed), "--channels", str(n_channels)).epochs("auto")


def by_run(epochs: mne.Epochs) -> list[tuple[np.ndarray, np.ndarray]]:
    runs = epochs.metadata["run"].to_numpy()
    return [(np.flatnonzero(runs != run), np.flatnonzero(runs == run)) for run in np.unique(runs)]


def thinned(rows: np.ndarray, y: np.ndarray, error_share: float, random: np.random.Generator) -> np.ndarray:
    """As many of the rows as have that share of errors."""
    errors, corrects = (random.permutation(rows[y[rows] == label]) for label in (1, 0))
    total = min(len(errors) / error_share, len(corrects) / (1 - error_share))
    return np.sort(np.r_[errors[: round(total * error_share)], corrects[: round(total * (1 - error_share))]])


def recall_gap(what: str, people: list[mne.Epochs]) -> Row:
    gaps, random = np.empty((len(people), len(ERROR_SHARES))), np.random.default_rng(0)
    for person, epochs in enumerate(people):
        scores_of, y, splits = ours("auto")(epochs), epochs.events[:, 2], by_run(epochs) * DRAWS
        truth = np.concatenate([y[test] for _, test in splits])
        for column, share in enumerate(ERROR_SHARES):
            scores = np.concatenate(
                [scores_of(thinned(train, y, share, random), test) for train, test in splits]
            )
            gaps[person, column] = 100 * (np.mean(scores[truth == 1] > 0) - np.mean(scores[truth == 0] <= 0))
    shares = ", ".join(f"{100 * share:g}" for share in ERROR_SHARES)
    return Row(
        f"error less correct recall of auto after training with {shares} % errors: {what}",
        ", ".join(f"{gap:+.1f}" for gap in gaps.mean(axis=0)),
        "0",
        f"{np.abs(gaps).mean():.1f} points either way for one person",
        "within 5 points",
        bool(np.abs(gaps.mean(axis=0)).max() < 5),
    )


def calibration(name: str, people: list[mne.Epochs]) -> Row:
    said, base_rates, truth = [], [], []
    for epochs in people:
        start_s, end_s = decoder(name).window_s
        model, y = (
            decoder(name, window_s=(max(start_s, epochs.tmin), min(end_s, epochs.tmax))),
            epochs.events[:, 2],
        )
        for train, test in by_run(epochs):
            said += list(model.fit(epochs[train]).predict_proba(epochs[test])[:, 1])
            base_rates += [y[train].mean()] * len(test)
            truth += list(y[test])
    band = np.digitize(said, BANDS[1:-1])
    off = np.abs(np.bincount(band, np.subtract(said, truth))).sum() / len(truth)
    counts = np.bincount(band)
    by_band = zip(np.bincount(band, said), np.bincount(band, truth), counts, strict=True)
    pairs = ", ".join(f"{100 * p / n:.0f}: {100 * errors / n:.0f}" for p, errors, n in by_band if n >= 30)
    return Row(
        f"predict_proba on held-out runs of error potentials: {name}",
        f"Brier score {brier_score_loss(truth, said):.3f}; % said and found {pairs}",
        f"{brier_score_loss(truth, base_rates):.3f} from the training error rate",
        f"off by {100 * off:.1f} points",
    )
