"""Other software's marker streams: text, numbers, JSON or several channels. They are never dejittered."""

import re

import numpy as np

from ....formats._arrays import Array
from ....formats._errors import InputError
from ....formats._streams import DECISIONS
from ....formats._xdf.reader import Stream, XdfFile
from ..markers import no_such_marker, outcome
from ..options import ReadingOptions, plain_marker
from .choosing import listing, named, only

_MAX_CHANNELS = 16
_SAMPLE_SUFFIX = re.compile(r"(?<=\d)@[\d.]+$")  # ANT's amplifiers write `code@sample`


def could_be_markers(stream: Stream) -> bool:
    if stream.is_text or not len(stream.stamps):
        return bool(len(stream.stamps)) and stream.name != DECISIONS
    if stream.n_channels > _MAX_CHANNELS:
        return False
    if stream.nominal_hz and not re.search("marker|event|trig|stim", stream.type, re.IGNORECASE):
        return False
    with np.errstate(invalid="ignore"):
        first = stream.read(0, 1000)
        return bool((first == np.round(first)).all())


def read_markers(stream: Stream) -> tuple[Array, list[str]]:
    """Which samples are markers, and their labels. Several channels are joined by `/`."""
    if stream.is_text:
        kept, rows = np.arange(len(stream.texts)), stream.texts
    else:
        values = stream.read()
        kept = np.arange(len(values))
        if stream.nominal_hz and len(values) and np.mean(~values.any(axis=1)) > 0.5:
            # A trigger line rests at zero and holds each code for some samples.
            kept = np.flatnonzero(values.any(axis=1) & np.r_[True, (values[1:] != values[:-1]).any(axis=1)])
        rows = [[np.format_float_positional(value, trim="-") for value in row] for row in values[kept]]
    return kept, ["/".join(_SAMPLE_SUFFIX.sub("", plain_marker(text)) for text in row) for row in rows]


def choose_markers(file: XdfFile, eeg: Stream | None, options: ReadingOptions) -> Stream | None:
    others = [stream for stream in file.streams if stream is not eeg and len(stream.stamps)]
    if options.marker_stream is not None:
        if not (matching := named(others, options.marker_stream)):
            raise InputError(
                f"{file.path} has no stream '{options.marker_stream}' with markers in it. "
                f"Give --marker-stream one of:{listing(others or file.streams)}"
            )
        return only(matching, file, "markers", "--marker-stream")
    candidates = [stream for stream in others if could_be_markers(stream)]
    if len(candidates) > 1:
        labels = {stream: read_markers(stream)[1] for stream in candidates}
        decodable = [
            stream
            for stream in candidates
            if any(outcome(label, options.outcomes, stream.n_channels) for label in set(labels[stream]))
        ]
        if options.outcomes and not decodable:
            raise no_such_marker(
                next(iter(options.outcomes)), [each for some in labels.values() for each in some]
            )
        candidates = decodable or candidates
    return only(candidates, file, "markers", "--marker-stream") if candidates else None
