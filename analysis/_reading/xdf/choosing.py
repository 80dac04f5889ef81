"""Which stream is the EEG and which holds the markers. A real choice is left to the user."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ....formats._errors import InputError
from ....formats._xdf.reader import Stream, XdfFile

_SIGNAL_TYPES = ("signal", "data", "exg", "raw", "")
_OTHER_SENSOR = re.compile(
    r"acc|gyr|ppg|gaze|eye|pupil|audio|video|mocap|motion|position|nirs|ecg|ekg|emg|eog|gsr|eda|resp|imped"
    r"|quality|batt|aux",
    re.IGNORECASE,
)
_MIN_EEG_HZ = 50
_MIN_UNTYPED_CHANNELS = 4


def listing(streams: Iterable[Stream]) -> str:
    return "".join(f"\n  {stream}" for stream in sorted(streams, key=lambda each: each.id))


def named(streams: Sequence[Stream], name: str) -> list[Stream]:
    """By name or source id, else by the number that `errp inspect` shows."""
    wanted = name.strip().casefold()
    found = [
        stream
        for stream in streams
        if wanted in (stream.name.casefold(), (stream.header.findtext("source_id") or "\0").casefold())
    ]
    return found or [stream for stream in streams if str(stream.id) == wanted]


def only(streams: Sequence[Stream], file: XdfFile, what: str, option: str) -> Stream:
    if len(streams) > 1:
        raise InputError(
            f"{file.path}: several streams could be the {what}. Choose one with {option}, by its name or "
            f"number:{listing(streams)}"
        )
    return streams[0]


def choose_eeg(file: XdfFile, name: str | None, preferred: str | None = None) -> Stream | None:
    """`name` is the user's word and must match. `preferred` is from the session's rig and only helps."""
    signals = [stream for stream in file.streams if not stream.is_text and len(stream.stamps) > 1]
    if name is not None:
        if not (matching := named(signals, name)):
            raise InputError(
                f"{file.path} has no stream '{name}' with numeric samples. Give --eeg-stream one of:"
                f"{listing(signals or file.streams)}"
            )
        return only(_likeliest(matching) or matching, file, "EEG", "--eeg-stream")
    matching = named(signals, preferred) if preferred else []
    candidates = _likeliest(matching) or matching or _likeliest(signals)
    return only(candidates, file, "EEG", "--eeg-stream") if candidates else None


def _likeliest(streams: Sequence[Stream]) -> list[Stream]:
    declared = [stream for stream in streams if "eeg" in stream.type.lower() and not _is_sensor(stream)]
    fast = [stream for stream in streams if not _is_sensor(stream) and _is_fast(stream)]
    return declared or [
        stream
        for stream in fast
        if stream.type.lower() in _SIGNAL_TYPES or stream.n_channels >= _MIN_UNTYPED_CHANNELS
    ]


def _is_sensor(stream: Stream) -> bool:
    return bool(_OTHER_SENSOR.search(stream.type))


def _is_fast(stream: Stream) -> bool:
    known = stream.stamps[np.isfinite(stream.stamps)] if not stream.nominal_hz else np.empty(0)
    return stream.nominal_hz >= _MIN_EEG_HZ or (
        len(known) > 1 and len(known) > _MIN_EEG_HZ * float(np.ptp(known))
    )
