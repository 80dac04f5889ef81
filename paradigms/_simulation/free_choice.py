"""The target that a simulated person keeps in mind when steering is free."""

import random

from .._tasks.controller import STEPS, is_correct


class FreeChoice:
    """Follows the markers alone, so that the brain agrees with the hand even from another process.

    They do not tell the board's size, so it chooses the cursor's starting place or one next to it.
    """

    def __init__(self, seed: int) -> None:
        self._seed, self._choices = seed, 0
        self._wanted = self._cursor = (0, 0)

    @property
    def found(self) -> bool:
        return self._cursor == self._wanted

    def judged(self, label: str) -> str:
        """The label that this marker would have had with the chosen target cued."""
        stem, _, ending = label.rpartition("/")
        if label == "task/start":
            self._choices = 0
        elif label in ("grid/choose", "square/choose"):
            self._choices += 1
            chance = random.Random(f"{self._seed}/choice/{self._choices}")
            self._wanted = (chance.randint(-1, 1), chance.randint(-1, 1) if stem == "grid" else 0)
            self._cursor = (0, 0)
        elif stem in ("grid/action", "square/move") and ending in (*STEPS, "goal"):
            before, (dx, dy) = self._cursor, STEPS.get(ending, (0, 0))
            self._cursor = (before[0] + dx, before[1] + dy)
            return f"{stem}/{'correct' if is_correct(before, self._cursor, self._wanted) else 'error'}"
        return label
