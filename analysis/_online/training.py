"""Fitting the online decoder, with its threshold set on held-out scores."""

from pathlib import Path

import numpy as np

from ...formats._arrays import Array
from ...formats._errors import InputError
from ...formats._streams import software_versions
from ...formats._text_file import replace_text
from .._decoders.denoised_lda import DenoisedLda
from .._paradigms import EXTERNAL
from .._paradigms.cursor import CURSOR_EVENTS
from .._reading import Recorded
from .._scoring.auc import auc_within_folds
from .._scoring.folds import make_folds
from .model import Amplifier, Expectation, Features, Model
from .offline import recorded_features

_MIN_TRIALS = 10


def refuse_existing(model_path: Path) -> None:
    if model_path.exists():
        raise InputError(f"{model_path} exists. Give --model a new name.")


def write_model(model: Model, model_path: Path) -> None:
    refuse_existing(model_path)
    model_path.parent.mkdir(parents=True, exist_ok=True)
    replace_text(model_path, model.model_dump_json() + "\n")


def _fit(x: Array, y: Array) -> tuple[Array, float]:
    """Each channel's level in the window is taken out, by the weights themselves."""
    weights, bias = DenoisedLda(x - x.mean(1, keepdims=True), y).linear()
    return weights - weights.mean(0), bias


def fit_model(recording: Recorded, false_positive_rate: float) -> Model:
    paradigms = sorted(set(recording.trials()["paradigm"]))
    if len(paradigms) > 1:
        raise InputError(f"These recordings hold {', '.join(paradigms)}. Give the files of one paradigm.")
    axis = recording.eeg_axis()
    if axis.rate_hz < 50:
        raise InputError(f"The EEG has only {axis.rate_hz:g} samples a second. Check --eeg-stream.")
    good = {
        column: channel.label
        for column, channel in enumerate(axis.channels)
        if channel.kind == "eeg" and channel.label not in recording.bad_channels
    }
    if not good:
        raise InputError("Every EEG channel is bad, so nothing can be trained. See 'errp inspect'.")
    features = Features(rate_hz=axis.rate_hz)
    trials, x = recorded_features(recording, features, list(good))
    y = (trials["outcome"] == "error").to_numpy(int)
    if min(y.sum(), len(y) - y.sum()) < _MIN_TRIALS:
        raise InputError(
            f"Training needs {_MIN_TRIALS} errors and {_MIN_TRIALS} correct trials; there are {y.sum()} and "
            f"{len(y) - y.sum()}. Record more runs."
        )

    folds = make_folds(y, trials["onset_s"].to_numpy(), features.window_s)
    held_out = np.empty(len(y))
    for training, test in folds.splits:
        weights, bias = _fit(x[training], y[training])
        held_out[test] = np.sum(x[test] * weights, axis=(1, 2)) + bias
    threshold = float(np.quantile(held_out[y == 0], 1 - false_positive_rate, method="higher"))
    weights, bias = _fit(x, y)

    source = next(each for each in reversed(recording.sources) if each.eeg)
    assert source.eeg is not None
    on_key = bool(trials.iloc[0].get("on_key", False))
    stems = sorted({label.rpartition("/")[0] for label in trials["label"]})
    return Model(
        participant=recording.participant,
        simulated=recording.simulated,
        events=CURSOR_EVENTS if paradigms == [EXTERNAL] else tuple(stems),
        delay_s=(source.rig.key_delay_ms if on_key else source.rig.delay_ms or 0) / 1000,
        amplifier=Amplifier.of(source.eeg.signal.channels, source.eeg.signal.nominal_hz),
        channels=tuple(good.values()),
        columns=tuple(good),
        volts=source.eeg.volts,
        features=features,
        weights=weights.tolist(),
        bias=bias,
        threshold=threshold,
        expected=Expectation(
            n_error=int(y.sum()),
            n_correct=int(len(y) - y.sum()),
            auc=auc_within_folds(held_out, y, folds.fold),
            hit_rate=float(np.mean(held_out[y == 1] > threshold)),
            false_positive_rate=float(np.mean(held_out[y == 0] > threshold)),
            validation=folds.text,
        ),
        versions=software_versions(),
    )
