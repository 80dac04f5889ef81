"""What the user says about a recording, checked once."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias, TypedDict

from ...formats._channels import volts_per_unit
from ...formats._errors import InputError
from ...formats._paths import AnyPath
from ...formats._rig import Rig, load_rig, split_names

Markers: TypeAlias = str | int | Iterable[str | int] | None


class ReadingKeywords(TypedDict, total=False):
    """The keywords of `load`, as the other functions pass them on."""

    rig: AnyPath | None
    error_marker: Markers
    correct_marker: Markers
    eeg_stream: str | int | None
    marker_stream: str | int | None
    channels: str | Iterable[str] | None
    unit: str | None


@dataclass(frozen=True)
class ReadingOptions:
    rig: Rig | None
    outcomes: dict[str, str]  # marker -> "error" or "correct"
    eeg_stream: str | None
    marker_stream: str | None
    channels: tuple[str, ...]
    unit: str | None


def checked_options(
    *,
    rig: AnyPath | Rig | None = None,
    error_marker: Markers = None,
    correct_marker: Markers = None,
    eeg_stream: str | int | None = None,
    marker_stream: str | int | None = None,
    channels: str | Iterable[str] | None = None,
    unit: str | None = None,
) -> ReadingOptions:
    if unit is not None and volts_per_unit(unit) is None:
        raise InputError(f"--unit '{unit}' is not a unit of voltage. Allowed: V, mV, uV, nV.")
    return ReadingOptions(
        rig if rig is None or isinstance(rig, Rig) else load_rig(Path(rig)),
        marker_outcomes(error_marker, correct_marker),
        None if eeg_stream is None else str(eeg_stream),
        None if marker_stream is None else str(marker_stream),
        () if channels is None else tuple(split_names(channels)),
        unit,
    )


def marker_outcomes(error_marker: Markers, correct_marker: Markers) -> dict[str, str]:
    errors, corrects = marker_texts(error_marker), marker_texts(correct_marker)
    if bool(errors) != bool(corrects):
        raise InputError("Give both --error-marker and --correct-marker, or neither.")
    if both := [marker for marker in errors if marker in corrects]:
        raise InputError(f"Marker '{both[0]}' is given as both --error-marker and --correct-marker.")
    return dict.fromkeys(errors, "error") | dict.fromkeys(corrects, "correct")


def plain_marker(marker: object) -> str:
    """One spelling for `2`, ` 2 ` and `2.0`."""
    text = str(marker).strip()
    whole, _, decimals = text.partition(".")
    return whole if whole.lstrip("-").isdecimal() and not decimals.strip("0") else text


def marker_texts(markers: Markers) -> list[str]:
    if markers is None:
        return []
    if isinstance(markers, str) or not isinstance(markers, Iterable):
        return [plain_marker(markers)]
    return [plain_marker(each) for each in markers]
