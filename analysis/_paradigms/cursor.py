"""What the grid and the moving square share: a cursor, its targets, and steps that are undone."""

import pandas as pd

from ...formats._arrays import Array
from .events import flag, shares_a_trial
from .meaning import COUNTS, SEEN, Column

CURSOR_EVENTS = ("grid/action", "square/move")
COLUMNS = (*COUNTS, Column("Targets reached", "targets_reached"))
WRONG = ("The cursor acts wrongly.", f"{SEEN}, Experimental-stimulus, (Controller-agent, Incorrect-action)")
RIGHT = ("The cursor acts correctly.", f"{SEEN}, Experimental-stimulus, (Controller-agent, Correct-action)")
DETAILS = {
    "action": "What the cursor did.",
    "cursor": "Place of the cursor: [column, row] from the top left of the grid, or a square from the left.",
    "cursor_before": "Place of the cursor before it acted.",
    "cursor_after": "Place of the cursor after it acted.",
    "target": "Place of the target, counted from 0 as for the cursor.",
    "target_number": "Number of the target within its run.",
    "reached": "Whether this action reached the target.",
    "closed_loop": "Whether the online decoder could undo this action.",
    "steering": "Whether the steered cursor's target was cued, or free and kept in mind.",
    "belief": "The steering controller's probability for each place, row by row from the top left.",
    "belief_shape": "Rows and columns of the belief.",
    "decided_trial": "The trial that an online decision judges.",
    "decided_error": "Whether the online decoder took that trial for an error.",
    "evidence": "The log likelihood ratio of error against correct, from the online decoder's score.",
    "selected": "The place that the steering controller selected.",
    "right": "Whether steering ended on the target.",
    "n_actions": "The actions that steering spent on this target.",
    "calibration": "Whether the online decoder is trained on this run.",
}


def undone(events: pd.DataFrame, trials: pd.DataFrame) -> Array:
    return shares_a_trial(trials, events[events["label"].str.endswith("/undo")])


def targets_reached(events: pd.DataFrame, trials: pd.DataFrame) -> int:
    return int((flag(trials, "reached") & ~undone(events, trials)).sum() + flag(events, "right").sum())


def measures(events: pd.DataFrame, trials: pd.DataFrame) -> dict[str, float]:
    return {"targets_reached": targets_reached(events, trials)}
