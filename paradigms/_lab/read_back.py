"""Holding a finished recording against the event log."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...formats._arrays import Array
from ...formats._errors import InputError
from ...formats._event_log import read_log
from ...formats._intervals import achieved_intervals
from ...formats._xdf.clocks import synchronise
from ...formats._xdf.reader import Stream, read_xdf
from ...formats._xdf.timeline import find_segments
from .._session.ports import Verdict
from .._session.stream_headers import SESSION_STREAMS, StreamNames


def read_back(
    files: Sequence[Path],
    log: Path,
    marker_source: str,
    eeg_name: str | None,
    extra_names: Sequence[str] = (),
    names: StreamNames = SESSION_STREAMS,
) -> Verdict:
    """A desktop recorder takes other rooms' streams too, so ours are told by `marker_source`."""
    logged = read_log(log)
    times = np.array([time_s for time_s, _ in logged])
    seqs: set[int] = set()
    labelled, covered = np.zeros(len(logged), bool), np.zeros(len(logged), bool)
    faults: list[str] = []
    heard: set[str] = set()
    for path in files:
        try:
            recording = read_xdf(path)
        except InputError as error:
            faults.append(str(error))
            continue
        faults += [f"{path.name}: {damage}" for damage in recording.damage[:1]]
        heard |= {stream.name for stream in recording.streams if len(stream.stamps)}
        ours = {
            s.name: s for s in recording.streams if s.header.findtext("source_id", "").endswith(marker_source)
        }
        if names.markers in ours:
            labelled |= np.isin(times, [float(f"{t:.6f}") for t in ours[names.markers].stamps])
        if names.events in ours:
            seqs |= {
                json.loads(texts[0])["seq"] for texts in ours[names.events].texts if texts[0].startswith("{")
            }
            for eeg in (stream for stream in recording.streams if stream.name == eeg_name):
                covered |= _under(eeg, synchronise(ours[names.events], times).times)

    missing = int(np.sum(~labelled | [event["seq"] not in seqs for _, event in logged]))
    if missing:
        faults.append(f"{missing} of {len(logged)} markers are not in the XDF; the event log has them.")
    if eeg_name and not covered.all():
        faults.append(f"{int(np.sum(~covered))} of {len(logged)} markers have no EEG under them.")
    faults += [f"Stream '{name}' gave no samples." for name in extra_names if name not in heard]
    errors_ms = [abs(achieved - planned) for _, planned, achieved in achieved_intervals(logged)]
    timing = (
        f" ISIs within {max(errors_ms):.1f} ms of the plan (median {np.median(errors_ms):.1f})."
        if errors_ms
        else ""
    )
    if faults:
        return Verdict(False, f"FAULTY. {' '.join(faults)}{timing}")
    eeg_note = ", with EEG under each" if eeg_name else ""
    return Verdict(True, f"sound. All {len(logged)} markers are in the XDF{eeg_note}.{timing}")


def _under(eeg: Stream, times: Array) -> Array:
    covered = np.zeros(len(times), bool)
    for segment in find_segments(synchronise(eeg).times):
        covered |= np.isfinite(segment.position(times))
    return covered
