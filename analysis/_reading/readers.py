"""The formats of recordings. Another format is a module that defines a `Reader`, and its place here."""

from pathlib import Path

import numpy as np

from .markers import ABOUT_THE_SESSION, outcome
from .options import ReadingOptions
from .source import Reader, Source
from .xdf.reader import XDF

READERS = [XDF]
_BACKWARD_S = 2.0  # a key is stamped at its press, so it may be sent after a later event


def reader_of(path: Path) -> Reader:
    """A file with an unknown ending is tried as XDF."""
    return next((reader for reader in READERS if reader.ending.search(path.name)), XDF)


def is_recording(path: Path) -> bool:
    return any(reader.ending.search(path.name) for reader in READERS)


def read_source(path: Path, options: ReadingOptions) -> Source:
    return with_outcomes(reader_of(path).read(path, options), options)


def with_outcomes(source: Source, options: ReadingOptions) -> Source:
    """What is done to the markers of every format."""
    markers = [marker for marker in source.markers if marker.label not in ABOUT_THE_SESSION]
    back_s = -np.nanmin(np.diff([marker.time_s for marker in markers]), initial=0.0)
    if back_s > _BACKWARD_S:
        source.notes.append(f"The markers' stamps step back by up to {back_s:.2f} s. Some may be misplaced.")
    for label in {marker.label for marker in markers}:
        source.outcomes[label] = outcome(label, options.outcomes, source.marker_channels)
    return source
