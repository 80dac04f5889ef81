"""Adaptive xDAWN and the DTF against plain versions of the same steps, on simulated EEG and one thread."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from rows import Row
from statsmodels.tsa.api import VAR
from threadpoolctl import threadpool_limits

from errp.analysis import decoder
from errp.analysis._decoders.bayesian_lda import bayesian_lda
from errp.analysis._decoders.connectivity import FREQUENCIES_HZ, RATE_HZ, SITES
from errp.analysis._decoders.dtf import dtf
from errp.analysis._decoders.trials import Trials, read_trials
from errp.analysis._scoring.folds import leave_one_out
from errp.analysis._scoring.validation import cross_validated_scores

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.literal_xdawn import literal_xdawn
from support.planted_epochs import labels, planted_epochs

REPEATS = 3
ORDER = 11


def measure(data: Path | None) -> list[Row]:
    with threadpool_limits(1):
        return [xdawn_row(), dtf_row()]


def race(ours: Callable[[], Any], baseline: Callable[[], Any]) -> tuple[float, float, Any, Any]:
    """The median CPU seconds of each, taking turns, and their results."""
    seconds, results = ([], []), [None, None]
    for _ in range(REPEATS):
        for side, work in enumerate((ours, baseline)):
            start_s = time.process_time()
            results[side] = work()
            seconds[side].append(time.process_time() - start_s)
    return median(seconds[0]), median(seconds[1]), *results


def literal_scores(trials: Trials, y: Any) -> Any:
    """X is the training epochs end to end. The whole recording would make the baseline slower still."""
    n_times, length, scores = len(trials.times_s), round(0.25 * trials.rate_hz), []
    for left_out in range(len(y)):
        train = np.arange(len(y)) != left_out
        signal = np.hstack(list(trials.x[train])).T
        beta, filters = literal_xdawn(signal, np.arange(train.sum()) * n_times, y[train], n_times, length)
        features = (filters[:, :2].T @ trials.x[..., beta.argmax() :][..., :length:4]).reshape(len(y), -1)
        weights, bias = bayesian_lda(features[train], y[train])
        scores.append(features[left_out] @ weights + bias)
    return np.array(scores)


def xdawn_row() -> Row:
    epochs = planted_epochs(n=72, n_error=15, size_uv=4, channels=[f"E{i}" for i in range(31)])
    model, y = decoder("adaptive-xdawn"), labels(epochs)
    trials = model.prepare(read_trials(epochs))
    ours_s, baseline_s, ours, literal = race(
        lambda: cross_validated_scores(model, trials, y, leave_one_out(trials.onsets_s, 1.0)),
        lambda: literal_scores(trials, y),
    )
    np.testing.assert_allclose(ours, literal, atol=1e-6)
    return Row(
        "adaptive-xdawn, leave one out, 72 trials, 31 channels",
        f"{ours_s:.2f} s",
        f"{baseline_s:.1f} s, the paper's equations written out (same scores)",
        f"{baseline_s / ours_s:.1f} times faster",
        "20 times",
        baseline_s >= 20 * ours_s,
    )


def statsmodels_dtf(windows: Any) -> Any:
    delays = np.exp(-2j * np.pi * np.outer(FREQUENCIES_HZ, np.arange(1, ORDER + 1)) / RATE_HZ)
    flows = []
    for window in windows:
        fit = VAR((window.T - window.mean(1)) / window.std(1)).fit(ORDER, trend="n")
        flows.append(np.abs(np.linalg.inv(np.eye(len(window)) - np.tensordot(delays, fit.coefs, 1))) ** 2)
    return np.array(flows)


def dtf_row() -> Row:
    """Ours takes the 41 windows of one trial at a time."""
    x = planted_epochs(n=20, n_error=4, rate_hz=RATE_HZ).get_data(list(SITES))
    starts = np.round(np.linspace(0, 1.6, 41) * RATE_HZ).astype(int)
    trials = x[..., starts[:, None] + np.arange(round(0.4 * RATE_HZ))].transpose(0, 2, 1, 3).copy()
    ours_s, baseline_s, ours, baseline = race(
        lambda: np.concatenate([dtf(windows, ORDER, FREQUENCIES_HZ, RATE_HZ) for windows in trials]),
        lambda: np.concatenate([statsmodels_dtf(windows) for windows in trials]),
    )
    # Least squares and Yule-Walker are two estimates of one model, so they are alike and not equal.
    likeness = np.corrcoef(np.log(ours).ravel(), np.log(baseline).ravel())[0, 1]
    return Row(
        "DTF per window, 4 channels, order 11, 30 frequencies",
        f"{ours_s / len(ours) * 1000:.3f} ms",
        f"{baseline_s / len(ours) * 1000:.2f} ms, a statsmodels VAR fit per window (r = {likeness:.2f})",
        f"{baseline_s / ours_s:.1f} times faster",
        "10 times",
        baseline_s >= 10 * ours_s,
    )
