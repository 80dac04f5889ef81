"""Finding recordings, and whose they are, without reading their samples."""

import glob
import re
from pathlib import Path

from ...formats._errors import InputError
from ...formats._paths import Paths, as_paths
from .readers import is_recording, reader_of

_EPOCHS = re.compile(r"[-_]epo\.fif(\.gz)?$", re.IGNORECASE)


def is_epochs_file(path: Path) -> bool:
    return bool(_EPOCHS.search(path.name))


def find_participants(paths: Paths) -> list[tuple[str, list[Path]]]:
    """Each participant with their recordings or -epo.fif files.

    A file is whose its header says, else whose `sub-` is in its path. Other recordings that were found in one
    folder are runs of one person, who gets the folder's name.
    """
    groups: dict[str, list[Path]] = {}
    seen: set[Path] = set()
    for given in as_paths(paths):
        for path in _files_in(given):
            if path.resolve() not in seen:
                seen.add(path.resolve())
                by_folder = given.is_dir() and not is_epochs_file(path)
                fallback = path.resolve().parent.name if by_folder else bare_name(path)
                groups.setdefault(stated_participant(path) or fallback, []).append(path)
    if not groups:
        raise InputError("No recording was given. Name an .xdf file or a folder of them.")
    return sorted(groups.items(), key=lambda group: natural_order(group[0]))


def stated_participant(path: Path) -> str | None:
    in_header = None if is_epochs_file(path) else reader_of(path).participant(path)
    return in_header or entity(path, "sub")


def companions(path: Path, participant: str) -> list[Path]:
    """The other files that reading this one may open."""
    if is_epochs_file(path):  # a large one goes on in name-1.fif
        return list(path.parent.glob(f"{glob.escape(path.stem)}-*.fif"))
    return reader_of(path).companions(path, participant)


def bare_name(path: Path) -> str:
    return _EPOCHS.sub("", reader_of(path).ending.sub("", path.name))


def entity(path: Path, key: str) -> str | None:
    """The value of `sub-01` or `ses-02` in the file's name, or in the nearest folder that has one."""
    for part in reversed(path.absolute().parts[-4:]):
        if match := re.search(rf"(?:^|_){key}-([^\W_]+)", part, re.IGNORECASE):
            return match[1]
    return None


def natural_order(text: object) -> list[tuple[str, int]]:
    """Puts run-2 before run-10."""
    return [(word, int(number or -1)) for word, number in re.findall(r"(\D*)(\d{0,18})", str(text))]


def _files_in(given: Path) -> list[Path]:
    if not given.is_dir():
        if not given.exists():
            raise InputError(f"{given} does not exist. Check the path.")
        return [given]
    found = [
        path
        for path in given.rglob("*")
        if (is_recording(path) or is_epochs_file(path))
        and not _is_hidden(path.relative_to(given))
        and not path.is_dir()
    ]
    if not found:
        raise InputError(f"{given} holds no .xdf, .xdfz or -epo.fif file. Give the folder of the recordings.")
    return sorted(found, key=natural_order)


def _is_hidden(path: Path) -> bool:
    """Such as macOS's ._ files."""
    return any(part.startswith(".") for part in path.parts)
