"""How well errors are decoded with no calibration at all, by the decoders of the other participants."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...formats._arrays import Array
from .._participant.features import scaled_weights
from .._participant.results import Features, Result
from .._scoring.auc import auc_within_folds


@dataclass(frozen=True)
class BetweenPeople:
    """A row of `transfer.csv`."""

    participant: str
    across: str
    paradigm: str
    trained_on: str
    tested_on: str
    decoder: str
    auc: float
    simulated: bool


def _on_channels(features: Features, channels: list[str]) -> tuple[Array, Array]:
    picks = [features.channels.index(name) for name in channels]
    x_uv = features.x_uv[:, :, picks]
    if len(picks) == len(features.channels):
        return x_uv, features.weights[:, picks]
    return x_uv, scaled_weights(x_uv, features.y)


def transfer_between_people(results: Callable[[], Iterator[Result]]) -> list[BetweenPeople]:
    """`results` is read three times, one participant at a time."""

    def everyone() -> Iterator[tuple[Result, Features]]:
        return ((result, features) for result in results() for features in result.features)

    shared: dict[str, list[str]] = {}
    people: dict[str, int] = {}
    for _, each in everyone():
        shared[each.paradigm] = [
            name for name in shared.get(each.paradigm, each.channels) if name in each.channels
        ]
        people[each.paradigm] = people.get(each.paradigm, 0) + 1
    total: dict[str, Any] = {
        paradigm: 0.0 for paradigm in shared if shared[paradigm] and people[paradigm] > 1
    }
    for _, each in everyone():
        if each.paradigm in total:
            total[each.paradigm] += _on_channels(each, shared[each.paradigm])[1]
    rows = []
    for result, each in everyone():
        if each.paradigm in total:
            x_uv, own = _on_channels(each, shared[each.paradigm])
            rows.append(
                BetweenPeople(
                    participant=result.participant,
                    across="people",
                    paradigm=each.paradigm,
                    trained_on="other participants",
                    tested_on=each.paradigm,
                    decoder="toeplitz-lda",
                    auc=auc_within_folds(
                        np.tensordot(x_uv, total[each.paradigm] - own), each.y, np.zeros(len(each.y), int)
                    ),
                    simulated=result.simulated,
                )
            )
    return rows
