"""One look for all figures, and their way into a page and into files."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from .._drawing import WIDTH_IN

_STYLE = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "axes.titlesize": 9.5,
    "axes.titley": 1,  # finding the place anew measures every tick label
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#566170",
    "axes.formatter.useoffset": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "svg.fonttype": "none",  # text stays text: editable, and in any script that the viewer has a font for
    "svg.hashsalt": "errp",
    "pdf.fonttype": 42,
}


class _NotebookFigure(Figure):
    """Shows in a notebook although pyplot does not know it."""

    def _repr_png_(self) -> bytes:
        with _style():
            return _saved(self, "png", {})


@contextmanager
def _style() -> Iterator[None]:
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font|Matplotlib currently does not support")
        yield


@dataclass(frozen=True)
class Canvas:
    """Draws the figures of one page. Not for two threads at once, as matplotlib is not."""

    simulated: bool
    pdf: bool = False
    provenance: str = ""  # settings and versions, kept in each file's metadata

    def figure(self, draw: Callable[[Figure], None]) -> Figure:
        with _style():
            layout = ConstrainedLayoutEngine()
            figure = _NotebookFigure(figsize=(WIDTH_IN, 3), layout=layout)
            draw(figure)
            if self.simulated:
                figure.supxlabel("Simulated data", x=0.995, ha="right", fontsize=7, color="#8a5a00")
            # Laying out here, once, spares each saved format a rehearsal of the whole drawing.
            layout.execute(figure)
            figure.set_layout_engine(None)
        return figure

    def files(self, draw: Callable[[Figure], None]) -> dict[str, bytes]:
        """The figure in each format, by the ending of its file."""
        figure = self.figure(draw)
        with _style():
            files = {"svg": _saved(figure, "svg", {"Date": None, "Description": self.provenance})}
            if self.pdf:
                files["pdf"] = _saved(figure, "pdf", {"CreationDate": None, "Subject": self.provenance})
        return files


def _saved(figure: Figure, ending: str, metadata: dict[str, Any]) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=ending, metadata=metadata)
    return file.getvalue()
