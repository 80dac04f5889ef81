"""The d2 test (Blankertz et al. 2002)."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._drawing import CORRECT, ERROR, panels
from .events import trial_keys
from .meaning import COUNTS, FEEDBACK_S, SEEN, Column, Component, ParadigmAnalysis, ParadigmFigure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PRESS = "(Press, Keyboard-key)"


def _feedback_delays(events: pd.DataFrame, trials: pd.DataFrame) -> dict[str, list[float | None]]:
    """From each key press to a feedback in green or red. One that does not say was coloured."""
    shown = events[events["label"] == "d2/feedback"]
    if "coloured" in shown:
        shown = shown[~shown["coloured"].isin([False])]
    shown_s = dict(zip(trial_keys(shown), shown["time_s"], strict=True))
    pressed = zip(trial_keys(trials), trials["time_s"], strict=True)
    # A run that was repeated has the same trial numbers twice, and only its last attempt counts.
    delays_s = [round(shown_s.get(key, np.nan) - time_s, 3) for key, time_s in pressed]
    used = trials["excluded"] == ""
    return {FEEDBACK_S: [each if ok and each >= 0 else None for each, ok in zip(delays_s, used, strict=True)]}


def _measures(events: pd.DataFrame, trials: pd.DataFrame) -> dict[str, float]:
    rt_ms = trials.reindex(columns=["rt"])["rt"].astype(float) * 1000
    labels = events["label"]
    return {
        "rt_ms": rt_ms.mean(),
        "rt_sd_ms": rt_ms.std(),
        "rt_correct_ms": rt_ms[trials["outcome"] == "correct"].mean(),
        "rt_error_ms": rt_ms[trials["outcome"] == "error"].mean(),
        "omissions": (labels == "d2/omission").sum(),
        "double_presses": events["outcome"].notna().sum() - len(trials),
        "held_keys": (labels == "d2/held-key").sum(),
        "early_keys": (labels == "d2/early-key").sum(),
    }


def _reaction_times(figure: "Figure", responses: pd.DataFrame) -> None:
    (axes,) = panels(figure, 1, 2.3)
    times_ms = 1000 * responses["rt"].astype(float)
    edges = np.histogram_bin_edges(times_ms.dropna(), 40)
    for outcome, shade in (("correct", CORRECT), ("error", ERROR)):
        axes.hist(
            times_ms[responses["outcome"] == outcome].dropna(),
            edges,
            color=shade,
            alpha=0.8,
            label=outcome.capitalize(),
        )
    axes.set(xlabel="Reaction time (ms)", ylabel="Responses")
    axes.locator_params("y", nbins=6, steps=[1, 2, 5, 10], integer=True)
    axes.legend()


D2 = ParadigmAnalysis(
    "d2",
    title="d2 test",
    decoders=("fisher-fp", "amplitude"),
    baseline_s=(-0.2, -0.1),  # the negativity after a wrong key begins before the press
    map_channel="Cz",  # the positivity after it lies further back
    components=(Component("Ne", "negative", (0.0, 0.1)), Component("Pe", "positive", (0.15, 0.4), "Cz")),
    alike_in=("letter", "bars"),
    unmatched="In the d2 test, errors tend to be faster, which shifts the response to the symbol.",
    trial_details=_feedback_delays,
    spoiled_by={"d2/second-key": "second key press"},
    omission="d2/omission",
    measures=_measures,
    columns=(
        Column("Reaction time (ms)", "rt_ms"),
        *COUNTS,
        Column("RT correct (ms)", "rt_correct_ms"),
        Column("RT error (ms)", "rt_error_ms"),
        Column("Omissions", "omissions"),
        Column("Double presses, dropped", "double_presses"),
    ),
    by_participant="each participant, as in Table 2 of Blankertz et al. (2002).",
    figures=(ParadigmFigure("reaction-times", "reaction times.", _reaction_times, needs=("rt",)),),
    timing_note="In the d2 test they begin at a key press, so they vary by up to half a frame.",
    description="The participant presses one of two keys to say whether a symbol is a d with two bars.",
    markers={
        "d2/response/error": (
            "A wrong key press.",
            f"Agent-action, Participant-response, Incorrect-action, {_PRESS}",
        ),
        "d2/response/correct": (
            "A correct key press.",
            f"Agent-action, Participant-response, Correct-action, {_PRESS}",
        ),
        "d2/stimulus": ("A symbol appears.", f"{SEEN}, Experimental-stimulus"),
        "d2/feedback": ("The reaction time or the score appears.", f"{SEEN}, Feedback"),
        "d2/omission": ("No key was pressed in time.", f"{SEEN}, (Feedback, Omitted-action)"),
        r"d2/\w+-key": ("A key press that is no answer.", f"Agent-action, {_PRESS}"),
        "d2/.*": ("The screen changes.", SEEN),
    },
    details={
        "letter": "The letter shown.",
        "bars": "Number of bars around the letter.",
        "bar_places": "Which of the four places around the letter had a bar, counted from 0.",
        "is_target": "Whether the symbol was a d with two bars.",
        "answer": "The participant's answer: target or nontarget.",
        "coloured": "Whether the feedback was green or red, and not neutral.",
        "key": "The key pressed.",
        "response_time": "From the symbol to the key press.",
    },
)
