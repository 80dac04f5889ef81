"""Reading all of one participant's files."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...formats._errors import InputError
from ...formats._paths import Paths, as_paths
from .files import bare_name, entity, find_participants, is_epochs_file, natural_order, stated_participant
from .leftovers import sort_out
from .markers import no_such_marker, spellings
from .options import ReadingOptions, checked_options
from .readers import read_source
from .recorded import Recorded, join_sources
from .source import Source


def read_participant(
    given: Paths, options: ReadingOptions | None = None, *, skip_unreadable: bool = False
) -> Recorded:
    """With `skip_unreadable`, a file that cannot be used is named in `unreadable`, as long as another can."""
    options = options or checked_options()
    participant, paths = _one_participant(as_paths(given))
    sources, unreadable = [], []
    for path in paths:
        try:
            sources.append(read_source(path, options))
        except InputError as error:
            unreadable.append((path, str(error)))
    notes: list[str] = []
    sources, unreadable = sort_out(sources, unreadable, notes)
    if unreadable and not (skip_unreadable and sources):
        raise InputError("\n".join(dict.fromkeys(message for _, message in unreadable)))
    recorded = assemble(participant, sources, options, notes, unreadable)
    for note in recorded.notes:
        logging.getLogger("errp").warning("%s", note)
    return recorded


def assemble(
    participant: str,
    sources: list[Source],
    options: ReadingOptions,
    notes: list[str],
    unreadable: list[tuple[Path, str]],
) -> Recorded:
    matched: set[str] = set()
    for source in sources:
        for label in source.outcomes:
            matched |= spellings(label, source.marker_channels) & set(options.outcomes)
    found = {options.outcomes[marker] for marker in matched}
    for marker in (marker for marker in options.outcomes if marker not in matched):
        missing = no_such_marker(marker, (each.label for source in sources for each in source.markers))
        if options.outcomes[marker] not in found:
            raise missing
        notes.append(str(missing))
    return join_sources(participant, sorted(sources, key=_order), notes + _file_notes(sources), unreadable)


def _one_participant(given: list[Path]) -> tuple[str, list[Path]]:
    paths = [path for _, some in find_participants(given) for path in some]
    recordings = [path for path in paths if not is_epochs_file(path)]
    if not recordings:
        raise InputError(f"{paths[0]} holds epochs, not a recording. Open it with mne.read_epochs.")
    # Files that say nothing of their participant are one person's when they are named together.
    names = {name for path in recordings if (name := stated_participant(path))}
    names = names or {path.resolve().parent.name for path in recordings if path not in given}
    if len(names) > 1:
        listed = ", ".join(sorted(names, key=natural_order))
        raise InputError(f"These are recordings of {len(names)} participants ({listed}). Give those of one.")
    if not names:
        names = {bare_name(recordings[0]) if len(recordings) == 1 else recordings[0].resolve().parent.name}
    return names.pop(), recordings


def _order(source: Source) -> tuple[Any, ...]:
    if source.own and source.markers:
        recorded = next((marker for marker in source.markers if not marker.restored), source.markers[0])
        session = natural_order(source.header.session or entity(source.path, "ses") or "01")
        began_s = source.eeg.segments[0].first_s if source.eeg else 0.0
        return (0, session, recorded.run, recorded.attempt, began_s)
    return (1, natural_order(source.path))


def _file_notes(sources: Sequence[Source]) -> list[str]:
    """A note that holds for every file is given once; any other names its file."""
    counts = Counter(note for source in sources for note in set(source.notes))
    notes = [
        note if counts[note] == len(sources) else f"{source.path.name}: {note}"
        for source in sources
        for note in source.notes
    ]
    return list(dict.fromkeys(notes))
