"""The grid (Chavarriaga et al.)."""

from . import cursor
from .meaning import SEEN, ParadigmAnalysis

GRID = ParadigmAnalysis(
    "grid",
    title="Grid",
    decoders=("pca-lda",),
    isi_between_trials=True,
    measures=cursor.measures,
    columns=cursor.COLUMNS,
    description="The participant watches a cursor on a grid that sometimes acts wrongly.",
    markers={
        "grid/action/error": cursor.WRONG,
        "grid/action/correct": cursor.RIGHT,
        "grid/.*": ("The screen changes.", SEEN),
    },
    details=cursor.DETAILS,
)
