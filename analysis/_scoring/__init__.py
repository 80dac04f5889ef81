"""Cross-validation and the measures taken from it."""

from .evaluation import MIN_TRIALS, Evaluation, evaluate
from .generalisation import learning_curve, transfers
from .information import break_even_accuracy, corrected_accuracy, information_gain
from .peaks import ne_peak

__all__ = [
    "MIN_TRIALS",
    "Evaluation",
    "break_even_accuracy",
    "corrected_accuracy",
    "evaluate",
    "information_gain",
    "learning_curve",
    "ne_peak",
    "transfers",
]
