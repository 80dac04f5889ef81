"""The suite's folds as a scikit-learn splitter."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from sklearn.model_selection import BaseCrossValidator

from ...formats._arrays import Array
from ...formats._errors import InputError
from .._decoders.trials import error_labels, onsets_of
from .._scoring.folds import Folds, make_folds, run_numbers


@dataclass(frozen=True)
class _Timing:
    onsets_s: Array
    span_s: float
    runs: Array | None
    y: Array | None  # None if the events are not named error and correct


class OverlapSafeFolds(BaseCrossValidator):  # type: ignore[misc]
    """The folds of `evaluate`, for `cv=` in scikit-learn. No training epoch overlaps a test epoch.

    Args:
        epochs: The `mne.Epochs` that X was made from, row for row. Not needed if X itself is `mne.Epochs`.
        by_run: Hold out whole runs if the metadata name five or more, as `auto` does. Otherwise the folds
            are five to ten stretches of time.
    """

    def __init__(self, epochs: mne.BaseEpochs | None = None, *, by_run: bool = True) -> None:
        self.by_run = by_run
        self._timing = None if epochs is None else _timing(epochs)  # a search copies its splitter

    def split(self, X: Any = None, y: Any = None, groups: Any = None) -> Iterator[tuple[Array, Array]]:
        """Go through the folds.

        Args:
            X: `mne.Epochs`, or an array of shape (trials, ...).
            y: Shape (trials,), of two classes. By default from the events' names.
            groups: Not used.

        Returns:
            For each fold, the indices of its training trials and of its test trials.
        """
        return iter(self._folds(X, y).splits)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Count the folds. The arguments are those of `split`."""
        return len(self._folds(X, y).splits)

    def _folds(self, X: Any, y: Any) -> Folds:
        timing = _timing(X) if self._timing is None or isinstance(X, mne.BaseEpochs) else self._timing
        labels = timing.y if y is None else np.unique(y, return_inverse=True)[1]
        if labels is None or set(labels) != {0, 1}:
            raise InputError(
                "The folds need trials of two classes. Give y, or name the events error and correct."
            )
        n_trials = len(timing.onsets_s)
        if len(labels) != n_trials or (X is not None and len(X) != n_trials):
            raise InputError(
                f"These folds are for {n_trials} epochs, but X or y has another length. "
                "Make the folds from the same epochs as X."
            )
        return make_folds(labels, timing.onsets_s, timing.span_s, timing.runs if self.by_run else None)

    def __repr__(self) -> str:
        return f"OverlapSafeFolds(by_run={self.by_run})"


def _timing(epochs: Any) -> _Timing:
    if not isinstance(epochs, mne.BaseEpochs):
        raise InputError("The folds need to know when each trial was. Use OverlapSafeFolds(epochs).")
    onsets_s = onsets_of(epochs)
    try:
        y = error_labels(epochs)
    except InputError:
        y = None  # then `split` asks for y
    return _Timing(onsets_s, float(np.ptp(epochs.times)), run_numbers(epochs), y)
