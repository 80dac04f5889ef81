"""Questions that paradigms ask of the table of events."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ...formats._arrays import Array


def flag(events: pd.DataFrame, column: str) -> pd.Series:
    """Where a detail that only some events carry is true."""
    return events[column].isin([True]) if column in events else pd.Series(False, events.index)


def trial_keys(events: pd.DataFrame) -> list[Hashable]:
    """What the events of one trial have in common."""
    return list(events[["session", "run", "trial"]].itertuples(index=False, name=None))


def shares_a_trial(events: pd.DataFrame, others: pd.DataFrame) -> Array:
    """For each of `events`, whether one of `others` belongs to the same trial."""
    keys = set(trial_keys(others))
    return np.array([key in keys for key in trial_keys(events)], bool)
