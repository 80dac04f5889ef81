"""The moving square (Zhang et al.)."""

from . import cursor
from .meaning import SEEN, ParadigmAnalysis

MOVING_SQUARE = ParadigmAnalysis(
    "moving-square",
    title="Moving square",
    decoders=("dtf-waveform-lda", "dtf-lda", "waveform-lda"),
    isi_between_trials=True,
    measures=cursor.measures,
    columns=cursor.COLUMNS,
    description="The participant watches a cursor step along a row, sometimes away from its target.",
    markers={
        "square/move/error": cursor.WRONG,
        "square/move/correct": cursor.RIGHT,
        "square/.*": ("The screen changes.", SEEN),
    },
    details=cursor.DETAILS,
)
