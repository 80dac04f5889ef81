"""Making sense of a signal as EEG: its channels, its unit, and when each sample was taken."""

import numpy as np

from ...formats._arrays import Array
from ...formats._channels import Channel, declared_volts, volts_per_unit
from ...formats._errors import InputError
from ...formats._quality import channel_faults
from ...formats._xdf.timeline import RATE_TOLERANCE, Segment, find_segments, holes_s, measured_rate_hz
from .source import Eeg, Signal

_PROBES, _PROBE_S, _PROBE_HZ = 8, 4.0, 256
_HARMLESS_MISFIT_S = 0.004
_MIN_SAMPLES_PER_SKIP = 500
_UNITS = {1e-6: "microvolts", 1.0: "volts", 1e-3: "millivolts", 1e-9: "nanovolts"}
_USUAL_V, _POSSIBLE_V = (1e-7, 1e-3), (1e-9, 0.5)  # of the typical change within 50 ms


def understand_eeg(
    signal: Signal,
    channels: list[Channel],
    times_s: Array,
    *,
    unit: str | None,
    mains_hz: float | None,
    notes: list[str],
) -> Eeg:
    """`channels` and `unit` have the user's word in them. `times_s` has a time or NaN for each sample."""
    blocks = _probes(signal)
    channels = _without_counters(channels, blocks)
    counter = next((index for index in range(len(channels)) if _counts(blocks, index)), None)
    skips = [] if counter is None else _skips(signal, counter)
    if len(skips) > max(10, signal.n_samples / _MIN_SAMPLES_PER_SKIP):
        notes.append(
            f"A counter in '{signal.name}' skips {len(skips)} times, too often to trust it for holes."
        )
        skips = []
    segments = find_segments(times_s, skips, signal.nominal_hz)
    if not segments:
        raise InputError(
            f"The time stamps of '{signal.name}' do not advance, so its samples cannot be placed in time. "
            "If it is not the EEG, name the right stream with --eeg-stream."
        )
    scalp = [index for index, channel in enumerate(channels) if channel.kind == "eeg"]
    if not scalp:
        raise InputError(
            f"No channel of '{signal.name}' looks like EEG: {', '.join(c.label for c in channels[:20])}. "
            "Label them with --channels, or name another stream with --eeg-stream."
        )
    measured_hz = measured_rate_hz(segments)
    rate_hz = _axis_rate(signal, measured_hz, notes)
    step = max(1, int(rate_hz // _PROBE_HZ))
    probe = np.concatenate([block[::step, scalp] for block in blocks]).T
    found = channel_faults(probe, rate_hz / step, mains_hz)
    faults = {channels[scalp[index]].label: fault for index, fault in found.items()}
    good = probe[[channels[index].label not in faults for index in scalp]]
    volts = _volts(signal, channels, unit, _typical_swing(good, rate_hz / step), notes)
    notes += _channel_notes(signal, channels) + _timing_notes(signal, segments)
    return Eeg(signal, channels, volts, segments, rate_hz, measured_hz, faults)


def _probes(signal: Signal) -> list[Array]:
    """A few seconds here and there, as (samples, channels)."""
    total, size = signal.n_samples, round(_PROBE_S * min(max(signal.nominal_hz, _PROBE_HZ), 20_000))
    if total <= _PROBES * size:
        return [signal.read(0, total)]
    return [signal.read(start, start + size) for start in np.linspace(0, total - size, _PROBES).astype(int)]


def _counts(blocks: list[Array], index: int) -> bool:
    with np.errstate(invalid="ignore", over="ignore"):
        return len(blocks[0]) > 50 and float(np.mean(np.diff(blocks[0][:, index]) == 1)) > 0.9


def _without_counters(channels: list[Channel], blocks: list[Array]) -> list[Channel]:
    """A counter or a clock is known by its values, whatever its label says."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(blocks[0].astype(float), axis=0)
    clocks = np.asarray((steps > 0).all(axis=0)) & (len(steps) > 50)
    return [
        Channel(channel.label, "misc", channel.unit, channel.labelled)
        if _counts(blocks, index) or (clocks[index] and not channel.labelled)
        else channel
        for index, channel in enumerate(channels)
    ]


def _skips(signal: Signal, index: int) -> list[int]:
    """Samples at which a counter skips. Starting again from its lowest value is no skip."""
    size = max(1, (1 << 22) // len(signal.channels))
    with np.errstate(invalid="ignore", over="ignore"):
        counter = np.concatenate(
            [signal.read(at, at + size)[:, index].astype(float) for at in range(0, signal.n_samples, size)]
        )
        steps = np.diff(counter)
    wraps = (counter[:-1] == counter.max()) & (counter[1:] == counter.min())
    exact = np.abs(counter[1:]) < (2**24 if signal.read(0, 1).dtype == np.float32 else 2**53)
    return [int(at) + 1 for at in np.flatnonzero((steps != 1) & (steps != 0) & ~wraps & exact)]


def _axis_rate(signal: Signal, measured_hz: float, notes: list[str]) -> float:
    if abs(measured_hz - signal.nominal_hz) <= RATE_TOLERANCE * signal.nominal_hz:
        return signal.nominal_hz
    rate_hz = float(round(measured_hz)) if measured_hz > 50 else measured_hz
    notes.append(
        f"'{signal.name}' declares {signal.nominal_hz:g} Hz but ran at {measured_hz:.2f} Hz; "
        f"{rate_hz:g} Hz is used."
    )
    return rate_hz


def _typical_swing(signal: Array, rate_hz: float) -> float:
    """The median change within 50 ms, in the file's unit; 0 if it cannot be told."""
    lag = max(1, round(rate_hz / 20))
    with np.errstate(invalid="ignore", over="ignore"):
        swings = np.abs(signal[:, lag:].astype(float) - signal[:, :-lag])
    swings = swings[np.isfinite(swings)]
    return float(np.median(swings)) if swings.size else 0.0


def _volts(
    signal: Signal, channels: list[Channel], unit: str | None, swing: float, notes: list[str]
) -> float:
    volts = volts_per_unit(unit) if unit else declared_volts(channels)
    impossible = bool(volts and swing and not _POSSIBLE_V[0] < swing * volts < _POSSIBLE_V[1])
    likeliest = 1.0 if 0 < swing < _USUAL_V[1] else 1e-6
    if volts is None or (impossible and not unit and volts != likeliest):
        said = f"declares {_UNITS[volts]}, which its values cannot be" if volts else "declares no unit"
        volts = likeliest
        notes.append(
            f"'{signal.name}' {said}; {_UNITS[volts]} are assumed. Set it with --unit or in the rig."
        )
    if swing and not _USUAL_V[0] < swing * volts < _USUAL_V[1]:
        notes.append(
            f"Read as {_UNITS[volts]}, the EEG typically changes by {swing * volts * 1e6:.2g} µV in 50 ms, "
            "which is not like EEG. Check the unit and the electrodes."
        )
    return volts


def _channel_notes(signal: Signal, channels: list[Channel]) -> list[str]:
    notes = []
    if not any(channel.labelled for channel in channels):
        notes.append(
            f"'{signal.name}' has no channel labels, so scalp positions are unknown. "
            "Give them with --channels or in the rig."
        )
    if others := [channel.label for channel in channels if channel.kind == "misc"]:
        notes.append(f"Not taken as EEG: {', '.join(others)}.")
    return notes


def _timing_notes(signal: Signal, segments: list[Segment]) -> list[str]:
    lengths = [length_s for _, length_s in holes_s(segments)]
    notes = []
    if holes := [length_s for length_s in lengths if length_s >= 0]:
        notes.append(f"The EEG has {len(holes)} hole(s), {sum(holes):.2f} s in all.")
    if backward := [-length_s for length_s in lengths if length_s < 0]:
        notes.append(
            f"The EEG's stamps step back {len(backward)} time(s), by up to {max(backward):.3f} s. "
            "Each step is treated as a hole."
        )
    misfit_s = max(segment.misfit_s for segment in segments)
    if misfit_s > max(_HARMLESS_MISFIT_S, 1 / measured_rate_hz(segments)):
        notes.append(
            f"The EEG's stamps wander, so events may be misplaced by about {misfit_s * 1000:.0f} ms."
        )
    if lost := signal.n_samples - sum(map(len, segments)):
        notes.append(f"{lost} EEG samples have no usable time stamp and are left out.")
    return notes
