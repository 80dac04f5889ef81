"""From the streams of one XDF file to a `Source`."""

import io
import re
import zlib
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from ....formats._channels import describe_channels
from ....formats._errors import InputError
from ....formats._rig import Rig
from ....formats._streams import DECISIONS, EVENTS, MARKERS, is_simulated, session_header
from ....formats._xdf.chunks import STREAM_HEADER, Chunk, ChunkWalker
from ....formats._xdf.clocks import synchronise
from ....formats._xdf.reader import Stream, XdfFile, read_xdf
from ..eeg import understand_eeg
from ..event_logs import as_marker, candidate_logs, logs_of
from ..markers import json_object
from ..options import ReadingOptions
from ..source import NO_RIG, Marker, Reader, RecordedDecision, SessionHeader, Signal, Source
from .choosing import choose_eeg, listing, named, only
from .markers import choose_markers, could_be_markers, read_markers

_HEAD_BYTES = 1 << 21
_HEAD_CHUNKS = 500


@dataclass(frozen=True)
class Chosen:
    """A file's source, and the streams that it was made from."""

    source: Source
    eeg: Stream | None
    markers: Stream | None


def read_streams(file: XdfFile, options: ReadingOptions) -> Chosen:
    source = Source(file.path, notes=list(file.damage))
    markers = _event_stream(file, options)
    if markers is not None:
        source.header = SessionHeader(session_header(markers.header))
    source.rig = options.rig or _stored_rig(source)
    eeg = choose_eeg(file, options.eeg_stream, source.rig.eeg.stream)
    if eeg is not None:
        _add_eeg(source, eeg, options)
    if markers is not None or options.marker_stream is None:
        _add_own_events(source, file, markers)
    if not source.markers:
        if foreign := choose_markers(file, eeg, options):
            markers = foreign
            _add_foreign_markers(source, foreign)
        else:
            source.notes.append(
                "No markers were found. If a stream holds some, name it with --marker-stream."
            )
    if eeg is None and not source.own:
        raise InputError(
            f"{file.path} has no stream that looks like EEG. If one of these is, name it with --eeg-stream:"
            f"{listing(file.streams)}"
        )
    if eeg and markers and bool(eeg.clock_offsets) != bool(markers.clock_offsets):
        unmeasured = markers if eeg.clock_offsets else eeg
        source.notes.append(f"'{unmeasured.name}' has no clock offsets; the recorder's clock is assumed.")
    for stream in named(file.streams, DECISIONS):
        sent = zip(stream.stamps, stream.texts, strict=False)
        source.decisions += [_decision(text[0], left_s) for left_s, text in sent]
    return Chosen(source, eeg, markers)


def _event_stream(file: XdfFile, options: ReadingOptions) -> Stream | None:
    streams = [stream for stream in named(file.streams, EVENTS) if stream.is_text]
    if options.marker_stream is not None and options.marker_stream != MARKERS:
        streams = [stream for stream in named(file.streams, options.marker_stream) if stream in streams]
    filled = [stream for stream in streams if len(stream.stamps)]
    return only(filled or streams[:1], file, "events", "--marker-stream") if streams else None


def _stored_rig(source: Source) -> Rig:
    if not source.header.stored.get("rig"):
        return NO_RIG
    try:
        return Rig.model_validate(source.header.stored["rig"])
    except ValidationError as error:
        raise InputError(
            f"{source.path}: the rig stored in it cannot be read ({error.errors()[0]['msg']}). Give --rig."
        ) from error


def _add_eeg(source: Source, stream: Stream, options: ReadingOptions) -> None:
    rig = source.rig.eeg
    if is_simulated(stream.header):
        rig = NO_RIG.eeg  # the rig describes an amplifier that was not used
    elif rig.stream and options.eeg_stream is None and not named([stream], rig.stream):
        source.notes.append(f"The rig's stream '{rig.stream}' is not in the file; '{stream.name}' is used.")
    synchronised = synchronise(stream)
    source.notes += synchronised.notes
    if "eeg" not in stream.type.lower():
        source.notes.append(f"'{stream.name}' is taken as the EEG, though its type is '{stream.type}'.")
    signal = Signal(
        name=stream.name,
        nominal_hz=stream.nominal_hz,
        n_samples=len(stream.stamps),
        channels=describe_channels(stream.header),
        read=stream.read,
        fingerprint=stream.stamps[:64].tobytes() + stream.read(0, 64).tobytes(),
        simulated=is_simulated(stream.header),
    )
    try:
        source.eeg = understand_eeg(
            signal,
            describe_channels(stream.header, options.channels or rig.channels, rig.cap),
            synchronised.times,
            unit=options.unit or rig.unit,
            mains_hz=source.mains_hz,
            notes=source.notes,
        )
    except InputError as error:
        raise InputError(f"{source.path}: {error}") from error


def _add_own_events(source: Source, file: XdfFile, events: Stream | None) -> None:
    if events is not None:
        source.own = True
        sent = zip(events.stamps, events.texts, strict=True)
        source.markers = [marker for at, text in sent if (marker := as_marker(at, json_object(text[0])))]
        if damaged := len(events.texts) - len(source.markers):
            source.notes.append(f"{damaged} event(s) in '{EVENTS}' are damaged.")
    markers = sorted(source.markers + _missing_from_logs(source, file), key=lambda marker: marker.seq)
    if not markers:
        return
    times_s = np.array([marker.stamp_s for marker in markers])
    # Both marker streams come from one computer, so either one's clock offsets serve.
    clocks = [each for each in [events, *named(file.streams, MARKERS)] if each and each.clock_offsets]
    if clocks:
        synchronised = synchronise(clocks[0], times_s)
        times_s = synchronised.times
        source.notes += synchronised.notes
    elif events is None:
        source.notes.append("The event log is assumed to be on the recorder's clock: the file has no other.")
    source.markers = [replace(each, time_s=time_s) for each, time_s in zip(markers, times_s, strict=True)]
    source.own = True


def _missing_from_logs(source: Source, file: XdfFile) -> list[Marker]:
    notes: list[str] = []
    logs = logs_of(source.path, source.header, source.markers, notes)
    # Other software has its own files called _events.tsv, which are no fault.
    if source.own or logs or not any(map(could_be_markers, file.streams)):
        source.notes += notes
    source.logs = list(logs)
    recorded = {marker.seq for marker in source.markers}
    logged = (marker for markers in logs.values() for marker in markers)
    return [replace(marker, restored=True) for marker in logged if marker.seq not in recorded]


def _add_foreign_markers(source: Source, stream: Stream) -> None:
    synchronised = synchronise(stream)
    source.notes += synchronised.notes
    source.own, source.marker_channels = False, stream.n_channels
    source.markers = [
        Marker(label, stream.stamps[at], synchronised.times[at])
        for at, label in zip(*read_markers(stream), strict=True)
    ]


def _decision(text: str, left_s: float) -> RecordedDecision:
    sent = json_object(text)
    return RecordedDecision(
        event_stamp_s=_number(sent.get("event_time_s")),
        score=_number(sent.get("score")),
        error=sent.get("error"),
        reason=sent.get("reason"),
        latency_s=left_s - _number(sent.get("needed_until_s")),
    )


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) else np.nan


def _participant_in_header(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if head.startswith(b"\x1f\x8b"):
            head = zlib.decompressobj(wbits=31).decompress(head, _HEAD_BYTES)
        names = {
            str(session_header(item.xml).get("participant") or "")
            for item in islice(ChunkWalker(io.BytesIO(head)), _HEAD_CHUNKS)
            if isinstance(item, Chunk) and item.tag == STREAM_HEADER and item.xml is not None
        } - {""}
    except (OSError, zlib.error, InputError):
        return None  # reading the file will say what is wrong with it
    return names.pop() if len(names) == 1 else None  # a second name is from another room's stream


XDF = Reader(
    ending=re.compile(r"\.xdf(z|\.gz)?$", re.IGNORECASE),
    read=lambda path, options: read_streams(read_xdf(path), options).source,
    participant=_participant_in_header,
    companions=candidate_logs,
)
