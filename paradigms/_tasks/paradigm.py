"""What a paradigm is, and what it is given for one run."""

import random
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from .screens import Script, Shape
from .settings import Colours, Keys, TaskSettings

S = TypeVar("S", bound=TaskSettings)
PLACEHOLDER = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Look:
    """The colours, keys and words that all screens of a protocol share."""

    colours: Colours
    keys: Keys
    texts: Mapping[str, str]

    def text(self, name: str, **values: object) -> str:
        keys = {f"{job}_key": self.texts.get(f"keys.{key}", key.upper()) for job, key in self.keys}
        known = {**keys, **values}
        return PLACEHOLDER.sub(lambda match: str(known.get(match[1], match[0])), self.texts[name])


@dataclass(frozen=True)
class Run(Generic[S]):
    """All chance in a task comes from `random`, so that the seed fixes every stimulus."""

    settings: S
    look: Look
    random: random.Random
    practice: bool = False
    carry: dict[str, Any] = field(default_factory=dict)  # JSON values kept between runs and through a resume

    def trials(self, count: int) -> range:
        """Trial numbers from 1: `count` of them, or as many as practice has."""
        return range(1, (self.settings.practice_trials if self.practice else count) + 1)

    def draw_isi_ms(self) -> float:
        return self.random.uniform(*self.settings.isi_ms)


@dataclass(frozen=True)
class Paradigm(Generic[S]):
    """A task with its settings, marker labels and words. The text `instructions` opens it."""

    name: str
    settings: type[S]
    task: Callable[[Run[S]], Script]
    labels: tuple[str, ...]
    texts: Mapping[str, str] = field(default_factory=dict)
    illustration: Callable[[Run[S]], list[Shape]] | None = None  # drawn under the instructions
    # For a task that needs no response: whether the runs so far, by their `carry`, leave it short of trials.
    needs_more: Callable[[S, Mapping[str, Any]], bool] | None = None
    # For a task whose instructions depend on its settings: which text, such as `instructions_neutral`.
    instructions: Callable[[S], str] | None = None

    def instructions_text(self, settings: S) -> str:
        """The name of the text that opens a run with these settings."""
        return f"{self.name}.{self.instructions(settings) if self.instructions else 'instructions'}"
