"""Is the rig ready? Each check says what it found and, if that is wrong, what to do."""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pylsl

from ...formats._channels import declared_volts, describe_channels, unplaced
from ...formats._errors import RunError
from ...formats._quality import channel_faults
from ...formats._rig import Rig
from .._window.pacing import Refresh
from .eeg_monitor import EegMonitor
from .lab import disk_problem

_STAMP_BYTES = 9


class Check(NamedTuple):
    name: str
    state: Literal["ok", "note", "FAILED"]
    text: str

    def __str__(self) -> str:
        return f"{self.state:7}{self.name:10}{self.text}"


def _check(name: str, ok: bool, found: str, fix: str, *, essential: bool = True) -> Check:
    return (
        Check(name, "ok", found) if ok else Check(name, "FAILED" if essential else "note", f"{found} {fix}")
    )


def enforce(checks: Iterable[Check], despite: Collection[str]) -> list[str]:
    """The names of the failed checks, all of which the experimenter has waived."""
    failed = [check for check in checks if check.state == "FAILED"]
    if unwaived := [check for check in failed if check.name not in despite]:
        flags = " ".join(f"--despite {check.name}" for check in unwaived)
        listed = "\n".join(map(str, unwaived))
        raise RunError(
            f"The rig is not ready.\n{listed}\nTo go on all the same, which is recorded, add {flags}"
        )
    return [check.name for check in failed]


def screen_checks(refresh: Refresh, keyboard: str, rig: Rig) -> list[Check]:
    expected_hz = rig.screen.refresh_hz
    as_expected = expected_hz is None or abs(refresh.hz / expected_hz - 1) < 0.02
    found = f"{refresh.hz:.2f} Hz, {refresh.steady_share:.0%} of frames on time"
    return [
        _check(
            "vblank", refresh.waits_for_blank,
            "Flips wait for the screen." if refresh.waits_for_blank else "Flips do not wait for the screen.",
            "Turn on vertical sync in the graphics driver, and use no remote desktop or mirrored screen.",
        ),
        _check(
            "refresh", refresh.waits_for_blank and as_expected and refresh.steady_share >= 0.95,
            f"{found}." if as_expected else f"{found}; the rig expects {expected_hz:g} Hz.",
            "Set a fixed refresh rate, close other programs, and turn off power saving.",
        ),
        _check(
            "keyboard", keyboard == "ptb", f"Backend '{keyboard}'.",
            "Keys are timed when polled, a few milliseconds late. For true press times, install what "
            "'import psychtoolbox' says is missing.",
            essential=False,
        ),
    ]  # fmt: skip


def eeg_checks(eeg: EegMonitor, rig: Rig, listen_s: float) -> list[Check]:
    info = eeg.info
    channels = describe_channels(eeg.header, rig.eeg.channels, rig.eeg.cap)
    stamps, values = eeg.listen(listen_s)
    named = f"'{info.name()}' on {info.hostname()}, {info.channel_count()} channels"
    if len(stamps) < 20 or stamps[-1] <= stamps[0]:
        return [_check("eeg", False, f"{named}, sends no samples.", "Start the acquisition in its program.")]
    rate_hz, nominal_hz = (
        1 / np.polyfit(np.arange(len(stamps)), stamps - stamps[0], 1)[0],
        info.nominal_srate(),
    )
    brain = [index for index, channel in enumerate(channels) if channel.kind == "eeg"]
    faults = channel_faults(values[:, brain].T, rate_hz, rig.eeg.mains_hz)
    bad = ", ".join(f"{channels[brain[index]].label} {fault}" for index, fault in faults.items())
    nameless = unplaced(channels)
    has_unit = bool(rig.eeg.unit or declared_volts(channels))
    return [
        Check("eeg", "ok", f"{named}."),
        _check(
            "rate", not nominal_hz or abs(rate_hz / nominal_hz - 1) < 0.05,
            f"{rate_hz:.1f} Hz measured, {nominal_hz:g} Hz declared.",
            "Samples are being lost, or the amplifier's program has the wrong rate.",
        ),
        _clock_check(eeg, float(stamps[-1])),
        Check("labels", "FAILED" if nameless else "ok", nameless or "Channels are named by scalp sites."),
        _check(
            "unit", has_unit, "The unit is known." if has_unit else "The stream gives no unit.",
            "Set 'eeg: unit:' in the rig file, such as uV.",
        ),
        _check(
            "channels", not faults, f"{bad}." if faults else f"All {len(brain)} look sound.",
            "Check the gel and the leads of these electrodes, and the ground.",
        ),
    ]  # fmt: skip


def _clock_check(eeg: EegMonitor, last_stamp_s: float) -> Check:
    try:
        behind_s = eeg.sender_now() - last_stamp_s
    except (pylsl.util.TimeoutError, pylsl.util.LostError):
        return _check(
            "clock", False, "The amplifier's computer gives no time.", "Let LSL's UDP through its firewall."
        )
    return _check(
        "clock", abs(behind_s) < 10, f"The newest sample is {behind_s:.1f} s old on LSL's clock.",
        "Its program must stamp samples with LSL's local_clock(), or markers cannot be aligned.",
    )  # fmt: skip


def disk_check(folder: Path, rig: Rig, eeg: EegMonitor | None, length_s: float) -> Check:
    bytes_per_s = eeg.bytes_per_s + _STAMP_BYTES * eeg.info.nominal_srate() if eeg else 0
    needed_mb = rig.recorder.min_free_mb + bytes_per_s * length_s / 1e6
    problem = disk_problem(folder, needed_mb)
    return Check(
        "disk", "FAILED" if problem else "ok", problem or f"More than the {needed_mb:.0f} MB needed is free."
    )
