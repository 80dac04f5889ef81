"""One XDF file, understood: its EEG, its events and what had to be assumed."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from ...formats._errors import InputError
from ...formats._rig import Rig
from ...formats._streams import DECISIONS, EVENTS, MARKERS, is_simulated, session_header
from ...formats._xdf.clocks import synchronise
from ...formats._xdf.reader import Stream, XdfFile
from .choosing import choose_eeg, listing, named, only
from .eeg import Eeg, read_eeg
from .event_logs import Row, is_event, logs_of
from .markers import choose_markers, could_be_markers, json_object, outcome, read_markers, spellings
from .options import ReadingOptions

_NO_RIG = Rig.model_validate({})
_BACKWARD_S = 2.0  # a key is stamped at its press, so it may be sent after a later event


@dataclass(eq=False)
class Source:
    path: Path
    header: dict[str, Any] = field(default_factory=dict)
    rig: Rig = _NO_RIG
    eeg: Eeg | None = None
    marker_stream: Stream | None = None
    rows: list[Row] = field(default_factory=list)  # the events, each with stamp_s and time_s
    logs: list[Path] = field(default_factory=list)  # the event logs that belong to it
    own: bool = False  # whether the events are the suite's
    decisions: list[Row] = field(default_factory=list)
    matched: set[str] = field(default_factory=set)  # the given markers that occur
    notes: list[str] = field(default_factory=list)


def read_source(file: XdfFile, options: ReadingOptions) -> Source:
    source = Source(file.path, notes=list(file.damage))
    events = _event_stream(file, options)
    source.header = session_header(events.header) if events else {}
    source.rig = options.rig or _stored_rig(source)
    _add_eeg(source, file, options)
    if events is not None or options.marker_stream is None:
        _add_own_events(source, file, events)
    if not source.rows:
        _add_foreign_markers(source, file, options)
    if source.eeg is None and not source.own:
        raise InputError(
            f"{file.path} has no stream that looks like EEG. If one of these is, name it with --eeg-stream:"
            f"{listing(file.streams)}"
        )
    used = [stream for stream in (source.eeg and source.eeg.stream, source.marker_stream) if stream]
    if len(unmeasured := [stream for stream in used if not stream.clock_offsets]) == 1 < len(used):
        source.notes.append(f"'{unmeasured[0].name}' has no clock offsets; the recorder's clock is assumed.")
    if (back_s := -np.nanmin(np.diff([row["time_s"] for row in source.rows]), initial=0.0)) > _BACKWARD_S:
        source.notes.append(f"The markers' stamps step back by up to {back_s:.2f} s. Some may be misplaced.")
    channels = source.marker_stream.n_channels if source.marker_stream else 1
    outcomes = {
        label: outcome(label, options.outcomes, channels) for label in {row["label"] for row in source.rows}
    }
    source.matched = {each for label in outcomes for each in spellings(label, channels)} & set(
        options.outcomes
    )
    for row in source.rows:
        row["outcome"] = outcomes[row["label"]]
    for stream in named(file.streams, DECISIONS):
        texts = zip(stream.stamps, stream.texts, strict=False)
        source.decisions += [json_object(text[0]) | {"left_s": stamp} for stamp, text in texts]
    return source


def _event_stream(file: XdfFile, options: ReadingOptions) -> Stream | None:
    streams = [stream for stream in named(file.streams, EVENTS) if stream.is_text]
    if options.marker_stream is not None and options.marker_stream != MARKERS:
        streams = [stream for stream in named(file.streams, options.marker_stream) if stream in streams]
    filled = [stream for stream in streams if len(stream.stamps)]
    return only(filled or streams[:1], file, "events", "--marker-stream") if streams else None


def _stored_rig(source: Source) -> Rig:
    try:
        return Rig.model_validate(source.header.get("rig") or {})
    except ValidationError as error:
        raise InputError(
            f"{source.path}: the rig stored in it cannot be read ({error.errors()[0]['msg']}). Give --rig."
        ) from error


def _add_eeg(source: Source, file: XdfFile, options: ReadingOptions) -> None:
    rig = source.rig.eeg
    stream = choose_eeg(file, options.eeg_stream, rig.stream)
    if stream is None:
        return
    if rig.stream and options.eeg_stream is None and not is_simulated(stream.header):
        if not named([stream], rig.stream):
            source.notes.append(
                f"The rig's stream '{rig.stream}' is not in the file; '{stream.name}' is used."
            )
    elif is_simulated(stream.header):
        rig = _NO_RIG.eeg  # the rig describes an amplifier that was not used
    try:
        source.eeg = read_eeg(
            stream, options.channels or rig.channels, options.unit or rig.unit, source.notes, rig.cap
        )
    except InputError as error:
        raise InputError(f"{file.path}: {error}") from error


def _add_own_events(source: Source, file: XdfFile, events: Stream | None) -> None:
    if events is not None:
        source.marker_stream, source.own = events, True
        parsed = [
            (stamp, json_object(text[0])) for stamp, text in zip(events.stamps, events.texts, strict=True)
        ]
        source.rows = [event | {"stamp_s": at} for at, event in parsed if is_event(event) and np.isfinite(at)]
        if damaged := len(parsed) - len(source.rows):
            source.notes.append(f"{damaged} event(s) in '{EVENTS}' are damaged.")
    source.rows += _missing_from_logs(source, file)
    if not source.rows:
        return
    source.rows.sort(key=lambda row: row["seq"])
    times = np.array([row["stamp_s"] for row in source.rows])
    # Both marker streams come from one computer, so either one's clock offsets serve.
    clocks = [each for each in [events, *named(file.streams, MARKERS)] if each and each.clock_offsets]
    if clocks:
        synchronised = synchronise(clocks[0], times)
        times = synchronised.times
        source.notes += synchronised.notes
    elif events is None:
        source.notes.append("The event log is assumed to be on the recorder's clock: the file has no other.")
    for row, time_s in zip(source.rows, times, strict=True):
        row["time_s"] = time_s
    source.own = True


def _missing_from_logs(source: Source, file: XdfFile) -> list[Row]:
    notes: list[str] = []
    logs = logs_of(source.path, source.header, source.rows, notes)
    # Other software has its own files called _events.tsv, which are no fault.
    if source.own or logs or not any(map(could_be_markers, file.streams)):
        source.notes += notes
    source.logs = list(logs)
    recorded = {row["seq"] for row in source.rows}
    return [row | {"restored": True} for rows in logs.values() for row in rows if row["seq"] not in recorded]


def _add_foreign_markers(source: Source, file: XdfFile, options: ReadingOptions) -> None:
    stream = choose_markers(file, source.eeg.stream if source.eeg else None, options)
    if stream is None:
        source.notes.append("No markers were found. If a stream holds some, name it with --marker-stream.")
        return
    source.marker_stream, source.own = stream, False
    synchronised = synchronise(stream)
    source.notes += synchronised.notes
    source.rows = [
        {"label": label, "stamp_s": stream.stamps[at], "time_s": synchronised.times[at]}
        for at, label in zip(*read_markers(stream), strict=True)
    ]
