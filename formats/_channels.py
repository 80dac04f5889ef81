"""What a stream's channels are: their labels, kinds and unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from ._caps import sites_by_socket
from ._errors import InputError

_ROWS = "Fp AFp AFF AF FFC FFT FCC FTT FC FT F CCP CPP TTP TPP CP TP C T PPO POO PO P OI O I N A M".split()  # noqa: SIM905
_ROW_BY_LOWER = {row.lower(): row for row in _ROWS}
_POSITION = re.compile(rf"({'|'.join(_ROWS)})(z|10|[1-9])(h?)", re.IGNORECASE)
# Names such as A7, B3 and C20 number the sockets of a bundle, and are not places on the scalp.
# Banks E and F prove nothing: EGI numbers its electrodes from E1, and some caps have sites F11 and F12.
_ONLY_A_SOCKET = re.compile(r"([A-DGH](1[1-9]|[23]\d)|[AB][3-9])(_Box\d)?")
_SOCKET = re.compile(r"[A-H]\d{1,2}(_Box\d)?")
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_VOLTS = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "micro": 1e-6, "n": 1e-9, "nano": 1e-9}
_EYE = re.compile(r"eog", re.IGNORECASE)
_NOT_BRAIN = re.compile(
    r"trig|stim|status|marker|event|count|sample|packet|package|time|clock|batt|valid|acc|gyr|aux|misc|bip"
    r"|ecg|ekg|emg|gsr|eda|ppg|resp|temp|photo|diode|light|imped|quality|^sti\b|^ex\d|^erg\d"
    r"|digital|^sync|^aib\d",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Channel:
    label: str
    kind: str  # "eeg", "eog" or "misc"
    unit: str = ""
    labelled: bool = True


def volts_per_unit(unit: str) -> float | None:
    plain = unit.strip().lower().replace("µ", "u").replace("μ", "u").replace(" ", "").replace("-", "")
    match = re.fullmatch(r"(\w*?)(v|volts?)", plain)
    return _VOLTS.get(match[1]) if match else None


def standard_label(label: str) -> str | None:
    """The 10-05 name in a label such as `EEG_TP9`, `Fcz.` or `EEG T3-REF`."""
    words = [word for word in re.split(r"[^A-Za-z0-9]+", re.sub(r"(?i)^eeg", "", label)) if word]
    found = [match for word in words if (match := _POSITION.fullmatch(word))]
    # Two scalp sites make a bipolar lead, which has no position; an ear or mastoid is a reference.
    if not found or any(match[1].upper() not in "AM" for match in found[1:]):
        return None
    name = _ROW_BY_LOWER[found[0][1].lower()] + found[0][2].lower() + found[0][3].lower()
    return _OLD_NAMES.get(name, name)


def describe_channels(header: Element, labels: Sequence[str] = (), cap: str | None = None) -> list[Channel]:
    """The channels of an LSL stream header.

    Given `labels` replace the stream's own. With a `cap`, sockets take the names of their scalp sites, and
    those that the cap does not use are no EEG.
    """
    count = int(header.findtext("channel_count", "0"))
    if labels and len(labels) != count:
        raise InputError(
            f"{len(labels)} channel labels were given, but stream '{header.findtext('name')}' has {count} "
            "channels. Give one label per channel, counters and triggers included."
        )
    entries = header.findall("desc/channels/channel")[:count]
    entries += [Element("channel")] * (count - len(entries))
    own = [(entry.findtext("label") or entry.findtext("name") or "").strip() for entry in entries]
    names = list(labels) or own
    sockets = any(_ONLY_A_SOCKET.fullmatch(name) for name in names)
    wired = _wiring(cap, names, header) if cap and sockets else {}
    channels: dict[str, Channel] = {}
    for number, (name, entry) in enumerate(zip(names, entries, strict=True), start=1):
        declared = "" if labels else entry.findtext("type") or ""
        site = wired.get(name) if sockets else standard_label(name)
        kind = _kind(name, declared, site) if name or not any(names) else "misc"
        if wired and site is None and _SOCKET.fullmatch(name):
            kind = "misc"
        label = (site if kind == "eeg" else None) or name or f"ch{number}"
        if sockets and site is None and standard_label(label):
            label = f"socket {label}"
        if label in channels:
            label = f"{label} ({number})"
        channels[label] = Channel(label, kind, (entry.findtext("unit") or "").strip(), bool(name))
    return list(channels.values())


def _wiring(cap: str, names: Sequence[str], header: Element) -> dict[str, str]:
    wired = sites_by_socket(cap)
    if missing := [socket for socket in wired if socket not in names]:
        raise InputError(
            f"The cap {cap} has {len(wired)} electrodes, but stream '{header.findtext('name')}' has no "
            f"channel {missing[0]}. Correct 'eeg: cap:' in the rig file, or the channel subset in the "
            "amplifier's program."
        )
    return wired


def unplaced(channels: Sequence[Channel]) -> str | None:
    """Why no decoder could place these channels on the scalp, and what to do; None if most have a site."""
    brain = [channel for channel in channels if channel.kind == "eeg"]
    listing = "List them under 'eeg: channels:' in the rig file."
    if not all(channel.labelled for channel in brain):
        return f"Channels have no names. {listing}"
    lost = [
        channel.label.removeprefix("socket ") for channel in brain if not _POSITION.fullmatch(channel.label)
    ]
    if 2 * len(lost) <= len(brain):
        return None
    if any(_ONLY_A_SOCKET.fullmatch(name) for name in lost):
        return (
            f"Channels {lost[0]} to {lost[-1]} are sockets, not scalp sites. Name the cap under 'eeg: cap:' "
            "in the rig file, such as biosemi64."
        )
    return f"Channels {lost[0]} to {lost[-1]} are not named by scalp sites, such as FCz. {listing}"


def _kind(name: str, declared: str, site: str | None) -> str:
    if _EYE.search(name) or _EYE.search(declared):
        return "eog"
    if _NOT_BRAIN.search(declared) or (site is None and _NOT_BRAIN.search(name)):
        return "misc"
    return "eeg"


def declared_volts(channels: Sequence[Channel]) -> float | None:
    """The unit that the EEG channels declare, if they declare exactly one."""
    scales = {volts_per_unit(channel.unit) for channel in channels if channel.kind == "eeg"} - {None}
    return scales.pop() if len(scales) == 1 else None
