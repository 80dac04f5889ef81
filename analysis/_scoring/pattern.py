"""Where a linear decoder's score comes from (Haufe et al. 2014)."""

from dataclasses import dataclass

import numpy as np

from ...formats._arrays import Array
from .._decoders.trials import bin_means
from .validation import CrossValidation

N_MAPS = 8


@dataclass(frozen=True)
class Pattern:
    channels: list[str]
    positions_m: Array
    edges_s: Array  # of the spans of time
    uv: Array  # (channels, spans), per standard deviation of the score


def held_out_pattern(run: CrossValidation, positions_m: Array) -> Pattern:
    """The covariance of the epochs with their held-out scores, each fold's standardised."""
    scores = np.zeros(len(run.y))
    for fold in run.results:
        own = fold.model.linear_scores(run.features.take(fold.test))
        scores[fold.test] = (own - own.mean()) / (own.std() or 1.0)
    start_s, end_s = run.model.usable_window_s(run.given)
    given = run.given.take(np.zeros(1, int))
    given.x[0] = np.einsum("i,ijk->jk", scores, run.given.x) / len(scores)
    # Epochs without a high-pass have levels that no decoder uses.
    before = given.times_s < start_s
    given.x[0] -= (given.x[0][:, before] if before.any() else given.x[0]).mean(axis=1, keepdims=True)
    volts = bin_means(given, (start_s, end_s), (end_s - start_s) / N_MAPS).x[0]
    return Pattern(list(given.channels), positions_m, np.linspace(start_s, end_s, N_MAPS + 1), 1e6 * volts)
