"""What a marker means: an error, a correct trial, or neither."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from ...formats._errors import InputError
from ...formats._streams import outcome_of
from .options import plain_marker

EVENT_ID = {"correct": 0, "error": 1}
# What the suite logs about the session itself, at any moment. These are no part of a task.
WARNING, NOTE, BAD_CHANNELS = "session/warning", "session/note", "session/bad-channels"
ABOUT_THE_SESSION = (WARNING, NOTE, BAD_CHANNELS)
_LISTED = 30


def spellings(label: str, n_channels: int = 1) -> set[str]:
    """What an option may say to mean this marker: all of it, one of its channels, or a JSON `key=value`."""
    found = {label, *(label.split("/") if n_channels > 1 else ())}
    for key, value in json_object(label).items():
        found.add(f"{key}={plain_marker(value) if isinstance(value, str) else json.dumps(value)}")
    return found


def json_object(text: str) -> dict[str, Any]:
    """Empty for any text that is not one."""
    try:
        return dict(json.loads(text)) if text.startswith("{") else {}
    except (ValueError, RecursionError):
        return {}


def outcome(label: str, outcomes: Mapping[str, str], n_channels: int = 1) -> str | None:
    if not outcomes:
        return outcome_of(label)
    found = {outcomes[each] for each in spellings(label, n_channels) if each in outcomes}
    if len(found) > 1:
        raise InputError(f"Marker '{label}' fits both --error-marker and --correct-marker. Give all of it.")
    return found.pop() if found else None


def no_such_marker(marker: str, labels: Iterable[str]) -> InputError:
    return InputError(f"No marker is '{marker}'. {markers_present(labels)}")


def markers_present(labels: Iterable[str]) -> str:
    counts = Counter(labels)
    if not counts:
        return "The recording has no markers at all; `errp inspect` shows its streams."
    listed = ", ".join(f"'{label[:80]}' ({count})" for label, count in counts.most_common(_LISTED))
    more = f" and {len(counts) - _LISTED} more" if len(counts) > _LISTED else ""
    return f"The markers are: {listed}{more}."
