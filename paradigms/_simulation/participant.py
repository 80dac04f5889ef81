"""A virtual participant, who knows only what the screens have shown."""

import math
import random
import statistics
from itertools import pairwise

from .._tasks.screens import Circle, Press, Rect, Screen, Text
from .._tasks.settings import Keys
from .._tasks.tlx import SCALES
from .free_choice import FreeChoice

# The length of a sequence at which half of it is forgotten, and a factor on slips in the d2 test.
ABILITIES = {"weak": (5.0, 1.6), "average": (7.0, 1.0), "strong": (9.0, 0.5)}
_STEP_SCREENS = ("grid/move", "square/move", "d2/stimulus", "memory/digit")
_WORKLOAD = {  # rating at one stimulus a second, and its rise when the pace doubles
    "mental": (45, 12),
    "physical": (15, 3),
    "temporal": (45, 22),
    "performance": (30, 8),
    "effort": (45, 12),
    "frustration": (28, 9),
}


class VirtualParticipant:
    def __init__(self, seed: int, keys: Keys, ability: str = "average") -> None:
        self._random = random.Random(f"{seed}/participant")
        self._keys = keys
        span, slips = ABILITIES[ability]
        self._span = span + self._random.gauss(0, 0.4)
        self._slips = slips * self._random.lognormvariate(0, 0.35)
        self._median_rt_s = self._random.uniform(0.42, 0.53)
        self._bias = {scale: self._random.gauss(0, 8) for scale in SCALES}
        self._choice = FreeChoice(seed)
        self._digits: dict[str, tuple[float, float]] = {}
        self._was_sure = self._was_right = False
        self._step_times_s: list[float] = []
        self._ratings: dict[str, int] = {}

    def watch(self, screen: Screen, onset_s: float) -> list[Press]:
        """What this person will press, and when."""
        if screen.event:
            self._choice.judged(screen.event.label)
        if screen.name in _STEP_SCREENS:
            self._step_times_s.append(onset_s)
        elif screen.name == "fixation":
            self._step_times_s, self._ratings = [], {}
        if screen.name == "memory/fixation":
            self._digits = {}
        elif screen.name == "memory/digit":
            digit = _text(screen, "digit")
            self._digits[digit.text] = digit.x, digit.y
        elif screen.name.startswith("memory/feedback"):
            self._was_right = screen.name.endswith("correct")
        if not (screen.keys or screen.buttons):
            return []
        if screen.name == "d2/stimulus":
            return self._d2(screen, onset_s)
        choose = {
            "memory/target": self._recall,
            "memory/question": self._expectation,
            "grid/question": self._confirm,
            "square/question": self._confirm,
            "tlx/ratings": self._rate,
            "tlx/pair": self._compare,
        }.get(screen.name, self._guess)
        return [Press(choose(screen), onset_s + 0.3 + self._random.lognormvariate(-0.9, 0.4))]

    def _guess(self, screen: Screen) -> str:
        return self._random.choice([*screen.keys, *(button.name for button in screen.buttons)])

    def _d2(self, screen: Screen, onset_s: float) -> list[Press]:
        bars = sum(isinstance(shape, Rect) and shape.role == "bar" for shape in screen.shapes)
        differences = (_text(screen, "letter").text != "d") + abs(bars - 2)
        if self._random.random() < 0.005:
            return []
        slip = self._random.random() < self._slips * {0: 0.045, 1: 0.12}.get(differences, 0.015)
        keys = [self._keys.target, self._keys.nontarget]
        first, other = keys if (differences == 0) != slip else keys[::-1]
        rt_s = 0.2 + (self._median_rt_s - 0.2) * self._random.lognormvariate(-0.12 * slip, 0.3)
        presses = [Press(first, onset_s + rt_s)]
        if self._random.random() < (0.1 if slip else 0.006):
            presses.append(Press(other, onset_s + rt_s + self._random.uniform(0.005, 0.25)))
        return presses

    def _recall(self, screen: Screen) -> str:
        place = self._digits.get(_text(screen, "asked").text)
        remembers = self._random.random() > 1 / (1 + math.exp((self._span - len(self._digits)) / 1.1))
        self._was_sure = self._random.random() < (0.9 if remembers else 0.45)
        if place is None or not remembers:
            return self._guess(screen)
        return next(button.name for button in screen.buttons if button.holds(*place))

    def _expectation(self, screen: Screen) -> str:
        return "yes" if self._was_sure == self._was_right else "no"

    def _confirm(self, screen: Screen) -> str:
        return self._keys.target if self._choice.found else self._keys.nontarget

    def _rate(self, screen: Screen) -> str:
        if not self._ratings:
            times = self._step_times_s
            pace_s = statistics.median(b - a for a, b in pairwise(times)) if times[1:] else 1
            for scale, (level, rise) in _WORKLOAD.items():
                felt = level - rise * math.log2(pace_s) + self._bias[scale] + self._random.gauss(0, 6)
                self._ratings[scale] = min(max(round(felt / 5) * 5, 0), 100)
        marked = {shape.role for shape in screen.shapes if isinstance(shape, Circle)}
        return next((f"{scale} {self._ratings[scale]}" for scale in SCALES if scale not in marked), "done")

    def _compare(self, screen: Screen) -> str:
        return max(
            (button.name for button in screen.buttons),
            key=lambda s: self._ratings[s] + self._random.gauss(0, 8),
        )


def _text(screen: Screen, role: str) -> Text:
    return next(shape for shape in screen.shapes if isinstance(shape, Text) and shape.role == role)
