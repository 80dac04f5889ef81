"""The sessions that a data folder holds."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..formats._errors import InputError
from ..paradigms._link.messages import RunState
from ..paradigms._session.folder import stored_state
from ._style import Level


@dataclass(frozen=True)
class StoredSession:
    folder: Path
    protocol: str = ""
    runs: tuple[RunState, ...] = ()
    simulated: bool = False
    damage: str | None = None

    @classmethod
    def read(cls, folder: Path) -> "StoredSession":
        try:
            state = stored_state(folder)
            runs = [RunState(**{"verdict": None, **run}, number=run["run"]) for run in state["runs"]]
            return cls(folder, state["protocol"]["name"], tuple(runs), state["virtual_participant"])
        except InputError as error:
            return cls(folder, damage=str(error))
        except (KeyError, TypeError, ValueError) as error:
            return cls(folder, damage=f"Its session.json is damaged ({error!r}).")

    @property
    def participant(self) -> str:
        return self.folder.parent.name.removeprefix("sub-")

    @property
    def session(self) -> str:
        return self.folder.name.removeprefix("ses-")

    @property
    def open_runs(self) -> list[RunState]:
        return [run for run in self.runs if run.state not in ("complete", "skipped")]

    @property
    def resumable(self) -> bool:
        return bool(self.open_runs) and not self.simulated

    def summary(self) -> tuple[Level, str]:
        if self.damage:
            return "alarm", self.damage
        kind = ", simulated" if self.simulated else ""
        if self.open_runs:
            return "look", f"broken off at run {self.open_runs[0].number} of {len(self.runs)}{kind}"
        if faulty := [str(run.number) for run in self.runs if verdict_level(run) == "alarm"]:
            return "look", f"complete, but FAULTY: run {', '.join(faulty)}{kind}"
        skipped = sum(run.state == "skipped" for run in self.runs)
        return "good", f"complete, {skipped} skipped{kind}" if skipped else f"complete{kind}"


def verdict_level(run: RunState) -> Level:
    levels: dict[str, Level] = {"sound": "good", "CHECK": "look", "FAULTY": "alarm"}
    if run.state == "incomplete":
        return "look"
    return levels.get((run.verdict or "").partition(".")[0], "plain")


def run_rows(runs: tuple[RunState, ...] | list[RunState]) -> list[tuple[Level, tuple[str, ...]]]:
    return [
        (verdict_level(run), (str(run.number), f"{run.paradigm}, {run.condition}", run.verdict or run.state))
        for run in runs
    ]


def stored_sessions(out: Path) -> list[StoredSession]:
    return [StoredSession.read(file.parent) for file in sorted(out.glob("sub-*/ses-*/session.json"))]


def next_participant(out: Path) -> str:
    """One more than the highest number, written as that one is: P07 is followed by P08."""
    found = [re.fullmatch(r"sub-(.*?)(\d+)", path.name) for path in out.glob("sub-*")]
    numbered = [(int(match[2]), match[1], len(match[2])) for match in found if match]
    number, prefix, digits = max(numbered, default=(0, "", 2))
    return f"{prefix}{number + 1:0{digits}}"
