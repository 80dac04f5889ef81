"""How a decoder does on other conditions, and with less training."""

import math
from typing import Any

import numpy as np
from sklearn.base import clone
from threadpoolctl import threadpool_limits

from ...formats._errors import InputError
from .._decoders.base import Decoder
from .._decoders.trials import error_labels, onsets_of, read_trials
from .auc import auc_within_folds
from .evaluation import as_decoder, too_few
from .folds import clear_of

_TEST_SHARE = 1 / 3
_CURVE_POINTS = 6
_MIN_CURVE_TRIALS = 5  # of each class, in training and in the test
_BREAK_GAPS = 4  # a gap of this many usual ones is a break, and is not calibration time


def transfer(
    which: str | Decoder, train_epochs: Any, test_epochs: Any, *, same_recording: bool = False
) -> float:
    """The AUC on one set of epochs after training on another, or NaN if either cannot be used.

    The two sets must share no trial. If both are of one recording, training epochs that overlap a test epoch
    are left out, as conditions that were split by a column take turns.
    """
    model = clone(as_decoder(which))
    if same_recording:
        trained_s = onsets_of(train_epochs)
        both_s = np.r_[trained_s, onsets_of(test_epochs)]
        clear = clear_of(both_s, np.arange(len(trained_s), len(both_s)), float(np.ptp(train_epochs.times)))
        train_epochs = train_epochs if len(clear) == len(trained_s) else train_epochs[clear]
    y_train, y_test = error_labels(train_epochs), error_labels(test_epochs)
    if too_few(y_train) or too_few(y_test):
        return math.nan
    try:
        with threadpool_limits(1, "blas"):
            scores = model.fit(train_epochs, y_train).decision_function(test_epochs)
    except InputError:
        return math.nan  # `evaluate` gives the reason for the same epochs
    return auc_within_folds(scores, y_test, np.zeros(len(y_test), dtype=int))


def learning_curve(which: str | Decoder, epochs: Any) -> list[tuple[float, int, float, float]]:
    """(minutes, trials, AUC, balanced accuracy) after training on ever more of the first trials.

    Every point is tested on the last third of the trials, as a calibration is followed by use. The minutes
    leave out breaks. The list is empty if the epochs cannot be used.
    """
    model, y = as_decoder(which), error_labels(epochs)
    if too_few(y):
        return []
    try:
        with threadpool_limits(1, "blas"):
            return _curve(model, epochs, y)
    except InputError:
        return []  # `evaluate` gives the reason for the same epochs


def _curve(model: Decoder, epochs: Any, y: Any) -> list[tuple[float, int, float, float]]:
    given = read_trials(epochs)
    order = np.argsort(given.onsets_s, kind="stable")
    test = order[-round(len(y) * _TEST_SHARE) :]
    if np.bincount(y[test], minlength=2).min() < _MIN_CURVE_TRIALS:
        return []
    trials = model.prepare(given)
    available = order[np.isin(order, clear_of(given.onsets_s, test, float(np.ptp(given.times_s))))]
    gaps_s = np.diff(given.onsets_s[order])
    usual_s = np.median(gaps_s)
    elapsed_s = np.cumsum(np.where(gaps_s > _BREAK_GAPS * usual_s, usual_s, gaps_s))
    points = []
    for size in np.unique(np.round(np.geomspace(1 / 8, 1, _CURVE_POINTS) * len(available)).astype(int)):
        train = available[:size]
        if np.bincount(y[train], minlength=2).min() < _MIN_CURVE_TRIALS:
            continue
        fitted = clone(model)
        fitted.fit_trials(trials.take(train), y[train])
        scores = fitted.score_trials(trials.take(test))
        balanced = (np.mean(scores[y[test] == 1] > 0) + np.mean(scores[y[test] == 0] <= 0)) / 2
        auc = auc_within_folds(scores, y[test], np.zeros(len(test), dtype=int))
        points.append((float(elapsed_s[size - 1] / 60), int(size), auc, float(balanced)))
    return points
