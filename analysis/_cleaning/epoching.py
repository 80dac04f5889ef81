"""Cutting trials out of the continuous EEG, with a reason for each that is left out."""

from bisect import bisect_right
from collections import Counter

import mne
import numpy as np
import pandas as pd

from ...formats._errors import InputError
from .._reading.markers import EVENT_ID
from .continuous import Continuous
from .preprocessing import Preprocessing


def cut_epochs(continuous: Continuous, trials: pd.DataFrame, wanted: Preprocessing) -> mne.Epochs:
    """`trials` are rows of a recording's events. The result's `drop_log` has an entry for each of them."""
    rate_hz = continuous.info["sfreq"]
    first, last = (round(edge_s * rate_hz) for edge_s in wanted.window_s)
    data = np.empty((len(trials), len(continuous.info.ch_names), last - first + 1))
    bridged = np.array(continuous.not_finite).reshape(-1, 2)
    trials = trials.sort_values("onset_s", kind="stable")
    reasons: list[str] = []
    samples: list[int] = []
    for onset_s, reason in zip(trials["onset_s"], trials["excluded"], strict=True):
        if not reason and np.isnan(onset_s):
            reason = "no EEG"
        if not reason:
            sample = round(onset_s * continuous.samples_per_s)
            reason = _outside(continuous.spans, sample + first, sample + last + 1)
        if not reason:
            data[len(samples)] = continuous.read(sample + first, sample + last + 1)
            touched = ((bridged[:, 0] <= sample + last) & (bridged[:, 1] > sample + first)).any()
            if touched or not np.isfinite(data[len(samples)]).all():
                reason = "NaN"
            else:
                # MNE wants each event on a sample of its own; the data are cut at the true one.
                samples.append(max(sample, samples[-1] + 1) if samples else sample)
        reasons.append(reason)
    if not samples:
        counts = ", ".join(f"{reason} ({count})" for reason, count in Counter(reasons).items())
        raise InputError(
            f"None of the {len(trials)} trials can be used: {counts}. `errp inspect` shows more."
        )
    kept = np.flatnonzero([not reason for reason in reasons])
    metadata = trials.iloc[kept]
    codes = metadata["outcome"].map(EVENT_ID).to_numpy(int)
    baseline_s = wanted.baseline_s and (max(wanted.baseline_s[0], first / rate_hz), wanted.baseline_s[1])
    return mne.EpochsArray(
        data[: len(samples)],
        continuous.info,
        np.column_stack([samples, np.zeros_like(codes), codes]),
        tmin=first / rate_hz,
        event_id=dict(EVENT_ID),
        baseline=baseline_s,
        on_missing="ignore",
        metadata=metadata.reset_index(drop=True),
        selection=kept,
        drop_log=tuple((reason,) if reason else () for reason in reasons),
        verbose="error",
    )


def _outside(spans: list[tuple[int, int]], start: int, stop: int) -> str:
    if start < spans[0][0] or stop > spans[-1][1]:
        return "edge of the recording"
    return "hole" if stop > spans[bisect_right(spans, start, key=lambda span: span[0]) - 1][1] else ""
