"""What undoing detected errors gains a two-class interface (Blankertz et al. 2002, section 3)."""

import math
from dataclasses import dataclass

import numpy as np

from ...formats._arrays import Array

EXAMPLE_ACCURACY = 0.85  # of the interface in their example
EXAMPLE_RATES = (0.03, 0.2)  # its false positives and misses
PAPER_RATES = (0.01, 0.02, 0.03)  # of false positives


@dataclass(frozen=True)
class Information:
    false_positive_rate: float
    miss_rate: float
    gain_bits: float  # a selection, for the interface of the example
    break_even_accuracy: float


def at_paper_rates(scores: Array, y: Array) -> list[Information]:
    """With the threshold moved to each rate, as in the paper, if there are correct trials enough."""
    errors, corrects = (scores[(y == label) & np.isfinite(scores)] for label in (1, 0))
    found = []
    for rate in PAPER_RATES:
        if rate * len(corrects) >= 1:
            missed = float(np.mean(errors <= np.quantile(corrects, 1 - rate, method="inverted_cdf")))
            before, after = information_gain(EXAMPLE_ACCURACY, rate, missed)
            found.append(Information(rate, missed, after - before, break_even_accuracy(rate, missed)))
    return found


def bits_per_selection(accuracy: float) -> float:
    return 1 + sum(p * math.log2(p) for p in (accuracy, 1 - accuracy) if p > 0)


def corrected_accuracy(accuracy: float, false_positive_rate: float, miss_rate: float) -> float:
    return accuracy * (1 - false_positive_rate) + (1 - accuracy) * (1 - miss_rate)


def information_gain(accuracy: float, false_positive_rate: float, miss_rate: float) -> tuple[float, float]:
    """Bits a selection without and with correction. Below chance, a selection counts as no information."""
    corrected = corrected_accuracy(accuracy, false_positive_rate, miss_rate)
    return bits_per_selection(max(accuracy, 0.5)), bits_per_selection(max(corrected, 0.5))


def break_even_accuracy(false_positive_rate: float, miss_rate: float) -> float:
    """The accuracy above which correction spoils more selections than it mends."""
    hit_rate = 1 - miss_rate
    return hit_rate / (hit_rate + false_positive_rate) if hit_rate else 0.0
