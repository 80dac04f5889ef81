"""The union of two recordings of one stream, which may begin and end at different samples."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from .._arrays import Array


class Piece(NamedTuple):
    """Samples `start` to `stop` of one of the copies."""

    copy: int
    start: int
    stop: int


def partners(first: Array, second: Array, tolerance_s: float) -> Array:
    """For each stamp of `second`, the index of the same sample in `first`, or -1.

    Samples may share a stamp, so the n-th of a run of equal stamps is paired with the n-th.
    """
    order = np.argsort(first, kind="stable")
    low = np.searchsorted(first[order], second - tolerance_s)
    high = np.searchsorted(first[order], second + tolerance_s, "right")
    places = np.arange(len(second))
    begins_run = ~(np.abs(np.diff(second, prepend=np.nan)) <= tolerance_s)
    rank = places - np.maximum.accumulate(np.where(begins_run, places, 0))
    found = (low + rank < high) & np.isfinite(second)
    return np.where(found, np.r_[order, -1][np.minimum(low + rank, len(order))], -1)


def exact_partners(first: Iterable[Hashable], second: Iterable[Hashable]) -> Array:
    """The same for markers, which are few enough to be compared whole."""
    places: dict[Hashable, deque[int]] = defaultdict(deque)
    for index, marker in enumerate(first):
        places[marker].append(index)
    return np.array([places[marker].popleft() if places[marker] else -1 for marker in second], int)


def union(first: Array, second: Array, partner: Array) -> list[Piece]:
    """Every sample with a known stamp once, in the order sent. `first` is the copy that began earlier."""
    extra = np.flatnonzero((partner < 0) & np.isfinite(second))
    own = np.flatnonzero(np.isfinite(first))
    # A sample that only the second copy has goes before the next one that both have.
    following = np.minimum.accumulate(np.where(partner < 0, len(first), partner)[::-1])[::-1]
    order = np.argsort(np.r_[own, following[extra] - 0.5], kind="stable")
    copy = np.r_[np.zeros(len(own), int), np.ones(len(extra), int)][order]
    sample = np.r_[own, extra][order]
    starts = np.flatnonzero((np.diff(copy, prepend=-1) != 0) | (np.diff(sample, prepend=-2) != 1))
    lengths = np.diff(starts, append=len(sample))
    return [
        Piece(int(copy[at]), int(sample[at]), int(sample[at] + length))
        for at, length in zip(starts, lengths, strict=True)
    ]
