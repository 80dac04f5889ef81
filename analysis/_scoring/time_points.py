"""Error against correct at each time point, by Wilcoxon's rank-sum test as in Zhang et al."""

from collections.abc import Mapping

import numpy as np
from scipy import stats

from ...formats._arrays import Array

ALPHA = 0.05


def rank_sum_p(errors: Array, corrects: Array) -> Array:
    """Both are (trials or people, times)."""
    return np.asarray(stats.ranksums(errors, corrects, axis=0).pvalue)


def corrected(times_s: Array, p: Mapping[str, Array]) -> dict[str, Array]:
    """Benjamini and Hochberg's adjustment over all channels and the times from the event on. 1 before it."""
    table, after = np.array(list(p.values())), times_s >= 0
    adjusted = np.ones_like(table)
    adjusted[:, after] = stats.false_discovery_control(table[:, after].ravel()).reshape(len(p), -1)
    return dict(zip(p, adjusted, strict=True))


def spans_ms(times_s: Array, p: Array) -> list[tuple[int, int]]:
    """The first and last time of each run of significant samples after the event."""
    edges = np.flatnonzero(np.diff((p < ALPHA) & (times_s >= 0), prepend=False, append=False)).reshape(-1, 2)
    return [(round(1000 * times_s[start]), round(1000 * times_s[stop - 1])) for start, stop in edges]
