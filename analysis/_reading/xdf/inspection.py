"""What is in one XDF file, and what analysis would make of it."""

import json
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Unpack

import numpy as np

from ....formats._channels import describe_channels
from ....formats._errors import InputError
from ....formats._streams import DECISIONS, EVENTS
from ....formats._xdf.clocks import synchronise
from ....formats._xdf.reader import Stream, XdfFile, read_xdf
from ....formats._xdf.timeline import find_segments, holes_s, measured_rate_hz
from ..files import bare_name, stated_participant
from ..loading import assemble
from ..markers import json_object
from ..options import ReadingKeywords, ReadingOptions, checked_options
from ..readers import with_outcomes
from .markers import could_be_markers, read_markers
from .reader import Chosen, read_streams


@dataclass(frozen=True)
class Hole:
    start_s: float
    length_s: float


@dataclass(frozen=True)
class StreamFacts:
    id: int
    name: str
    type: str
    source_id: str
    format: str
    n_channels: int
    labels: list[str]
    n_samples: int
    nominal_hz: float
    measured_hz: float | None
    start_s: float | None
    end_s: float | None
    n_clock_offsets: int
    holes: list[Hole]
    markers: dict[str, int] | None  # how often each occurs; None if the stream holds no markers
    notes: list[str]


@dataclass(frozen=True)
class Choices:
    """What an analysis would use."""

    participant: str
    simulated: bool
    eeg_stream: int | None
    marker_stream: int | None
    rate_hz: float | None
    volts_per_unit: float | None
    channels: dict[str, str]  # label to kind
    bad_channels: dict[str, str]  # label to fault
    n_events: int
    n_error: int
    n_correct: int
    notes: list[str]


@dataclass(frozen=True)
class Inspection:
    file: str
    streams: list[StreamFacts]
    damage: list[str]
    problem: str | None  # what would stop an analysis
    analysis: Choices | None  # None with a problem

    def to_json(self) -> str:
        content = asdict(self)
        content["analysis"] = {"problem": content.pop("problem")} | (content["analysis"] or {})
        return json.dumps(content, indent=2)


def inspect_file(path: Path, **reading: Unpack[ReadingKeywords]) -> Inspection:
    """Raises InputError only if no stream can be read."""
    options = checked_options(**reading)
    file = read_xdf(path)
    chosen = choices = problem = None
    try:
        chosen = read_streams(file, options)
        choices = _choices(file, chosen, options)
    except InputError as error:
        problem = str(error)
    streams = [_stream(stream, chosen) for stream in sorted(file.streams, key=lambda each: each.id)]
    return Inspection(str(path), streams, file.damage, problem, choices)


def _stream(stream: Stream, chosen: Chosen | None) -> StreamFacts:
    synchronised = synchronise(stream)
    known = synchronised.times[np.isfinite(synchronised.times)]
    eeg = chosen.source.eeg if chosen and chosen.eeg is stream else None
    is_markers = eeg is None and (could_be_markers(stream) or bool(chosen and chosen.markers is stream))
    regular = stream.nominal_hz > 0 and not stream.is_text
    segments = (
        eeg.segments if eeg else find_segments(synchronised.times, (), stream.nominal_hz) if regular else []
    )
    channels = eeg.channels if eeg else describe_channels(stream.header)
    return StreamFacts(
        id=stream.id,
        name=stream.name,
        type=stream.type,
        source_id=stream.header.findtext("source_id") or "",
        format=stream.format,
        n_channels=stream.n_channels,
        labels=[channel.label for channel in channels] if any(each.labelled for each in channels) else [],
        n_samples=len(stream.stamps),
        nominal_hz=stream.nominal_hz,
        measured_hz=measured_rate_hz(segments) if segments else None,
        start_s=float(known.min()) if len(known) else None,
        end_s=float(known.max()) if len(known) else None,
        n_clock_offsets=len(stream.clock_offsets),
        holes=[Hole(start_s, length_s) for start_s, length_s in holes_s(segments)],
        markers=_marker_counts(stream) if is_markers and stream.name != DECISIONS else None,
        notes=synchronised.notes,
    )


def _marker_counts(stream: Stream) -> dict[str, int]:
    labels = read_markers(stream)[1]
    if stream.name == EVENTS:
        labels = [str(json_object(label).get("label", "(damaged)")) for label in labels]
    return dict(Counter(labels).most_common())


def _choices(file: XdfFile, chosen: Chosen, options: ReadingOptions) -> Choices:
    source = with_outcomes(chosen.source, options)
    recording = assemble(stated_participant(file.path) or bare_name(file.path), [source], options, [], [])
    events, eeg = recording.events, source.eeg
    outcomes = events.loc[events["excluded"] == "", "outcome"]
    return Choices(
        participant=recording.participant,
        simulated=recording.simulated,
        eeg_stream=chosen.eeg.id if chosen.eeg else None,
        marker_stream=chosen.markers.id if chosen.markers else None,
        rate_hz=eeg.rate_hz if eeg else None,
        volts_per_unit=eeg.volts if eeg else None,
        channels={channel.label: channel.kind for channel in eeg.channels} if eeg else {},
        bad_channels=recording.bad_channels,
        n_events=len(events),
        n_error=int((outcomes == "error").sum()),
        n_correct=int((outcomes == "correct").sum()),
        notes=[note for note in recording.notes if note not in file.damage],
    )
