"""The `errp` commands that the console starts. Each writes to a file, so it outlives the console."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..paradigms._link.address import user_folder
from ._memory import Choices

_SHOWN_BYTES = 20_000


class Job:
    def __init__(self, arguments: Sequence[str | Path], env: Mapping[str, str] | None = None) -> None:
        self.began_s = time.monotonic()
        self._file = user_folder() / f"{arguments[0]}-output.txt"
        apart = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0) | getattr(
            subprocess, "CREATE_NO_WINDOW", 0
        )
        with self._file.open("wb") as output:
            self._process = subprocess.Popen(
                [sys.executable, "-m", "errp.cli", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                creationflags=apart,
                env={**os.environ, "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8", **(env or {})},
            )

    @property
    def status(self) -> int | None:
        """The exit status, or None while it runs."""
        return self._process.poll()

    @property
    def output(self) -> str:
        with self._file.open("rb") as file:
            file.seek(max(self._file.stat().st_size - _SHOWN_BYTES, 0))
            return file.read().decode(errors="replace").replace("\r\n", "\n")

    @property
    def failure(self) -> str:
        _, found, message = self.output.rpartition("Error: ")
        return message.strip() if found else f"It ended with status {self.status}. {self.output[-400:]}"

    def stop(self) -> None:
        if self.status is None:
            self._process.terminate()


def rig_arguments(choices: Choices) -> list[str]:
    """What `errp check` and `errp run` share."""
    arguments = [f"--out={choices.out}"]
    if choices.rig:
        arguments.append(f"--rig={choices.rig}")
    if choices.windowed:
        arguments.append("--windowed")
    if choices.no_eeg:
        arguments.append("--no-eeg")
    return arguments


def beside(out: Path, purpose: str) -> Path:
    """A folder next to the data folder, so that nothing but sessions lies in it."""
    return out.absolute().parent / f"{out.absolute().name or 'data'}-{purpose}"
