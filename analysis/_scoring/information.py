"""What undoing detected errors gains a two-class interface (Blankertz et al. 2002, section 3)."""

import math
from dataclasses import dataclass

EXAMPLE_ACCURACY = 0.85  # of the interface in their example


@dataclass(frozen=True)
class Information:
    accuracy: float  # of the interface
    bits_before: float  # a selection, without correction
    bits_after: float
    break_even_accuracy: float


def example_information(false_positive_rate: float, miss_rate: float) -> Information:
    before, after = information_gain(EXAMPLE_ACCURACY, false_positive_rate, miss_rate)
    return Information(EXAMPLE_ACCURACY, before, after, break_even_accuracy(false_positive_rate, miss_rate))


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
