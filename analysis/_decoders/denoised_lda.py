"""Block-Toeplitz LDA on a denoised difference of averages: the core of `auto` and of the online decoder."""

import numpy as np
from scipy import linalg, ndimage

from ...formats._arrays import Array
from .base import flat
from .shrinkage_lda import class_residuals, shrunk, spread, whitener
from .toeplitz import block_toeplitz

SAMPLE_SHARE = 0.2  # of the plain covariance, which sees what is not stationary
SHRINKAGE = 0.02
MAX_DIMENSIONS = 64  # larger caps are reduced to this many principal components
MIN_NOISE_LEVEL = 0.25  # of the usual
_NOISE_SHRINKAGE = 0.05
_CHANCE_DRAWS = 16
_THRESHOLD_FOLDS = 5
_GAIN_TRIALS = 32


class DenoisedLda:
    """Fitted to x (trials, times, channels), with y = 1 for an error. A score above 0 means error."""

    def __init__(self, x: Array, y: Array) -> None:
        means, residuals = class_residuals(x, y)
        self._centre, self._basis = means.mean(0), _channel_basis(residuals)
        x, residuals = (x - self._centre) @ self._basis, residuals @ self._basis
        self._noise = _Noise(residuals, y)
        covariance = shrunk(block_toeplitz(residuals, SAMPLE_SHARE), SHRINKAGE)
        factor = linalg.cho_factor(covariance.T, overwrite_a=True, check_finite=False)

        def learn(rows: Array) -> tuple[Array, Array]:
            """The weights, and the midpoint of the classes, from the averages of these trials."""
            correct, error = (x[rows & (y == label)].mean(0) for label in (0, 1))
            contrast = self._noise.removed_from(error - correct, rows.mean())
            weights = linalg.cho_solve(factor, contrast.ravel(), check_finite=False)
            return weights / (np.std(flat(residuals) @ weights) or 1.0), (error + correct) / 2

        self._weights = learn(np.ones(len(y), dtype=bool))[0]
        # Each average holds the noise of its own trials, the rarer class more, and new trials do not share
        # it. So the threshold comes from trials that were left out of the averages.
        fold, scores = np.argsort(np.argsort(y, kind="stable")) % _THRESHOLD_FOLDS, np.empty(len(y))
        as_new = x + residuals * (_unseen_gain(factor, residuals) - 1)
        for k in np.unique(fold):
            weights, midpoint = learn(fold != k)
            scores[fold == k] = flat(as_new[fold == k] - midpoint) @ weights
        self._bias = -float(scores[y == 1].mean() + scores[y == 0].mean()) / 2

    def linear(self) -> tuple[Array, float]:
        """Weights (times, channels) and a bias, for the score `(x * weights).sum((1, 2)) + bias`."""
        weights = self._weights.reshape(len(self._centre), -1) @ self._basis.T
        return weights, self._bias - float(np.sum(self._centre * weights))

    def robust_scores(self, x: Array) -> Array:
        """As under Student's t, a noisy trial is weaker evidence either way."""
        x = (x - self._centre) @ self._basis
        return np.asarray(
            (flat(x) @ self._weights + self._bias) / np.maximum(self._noise.level(x), MIN_NOISE_LEVEL)
        )

    def noise_whitening(self) -> tuple[Array, Array, Array]:
        """The three parts of the noise level, `mean((along @ (x - centre) @ across) ** 2)`."""
        along, across = self._noise.whitening()
        return self._centre, along, self._basis @ across


class _Noise:
    """The background of the training trials (trials, times, channels), as one in space times one in time."""

    def __init__(self, residuals: Array, y: Array) -> None:
        samples = residuals.reshape(-1, residuals.shape[-1])
        self._across = whitener(shrunk(samples.T @ samples / len(samples), SHRINKAGE))
        self._back = np.linalg.inv(self._across)
        white = residuals @ self._across
        in_time = shrunk((white @ white.transpose(0, 2, 1)).mean(0), _NOISE_SHRINKAGE)
        self._along, self._variances = whitener(in_time).T, np.diag(in_time)
        white = self._along @ white
        self._usual = float(np.median(np.mean(white**2, axis=(1, 2)))) or 1.0
        # The singular values that a difference of these two averages has by chance.
        signs = np.random.default_rng(0).choice([-1, 1], (_CHANCE_DRAWS, len(y))) / np.bincount(y)[y]
        self._chance = np.linalg.svd(np.tensordot(signs, white, 1), compute_uv=False).mean(0)

    def whitening(self) -> tuple[Array, Array]:
        return self._along / np.sqrt(self._usual), self._across

    def level(self, x: Array) -> Array:
        """Each trial's power, where 1 is usual."""
        return np.asarray(np.mean((self._along @ x @ self._across) ** 2, axis=(1, 2)) / self._usual)

    def removed_from(self, contrast: Array, trial_share: float) -> Array:
        """A difference of averages is mostly noise. Keep the components and times that rise above it."""
        white = contrast @ self._across
        _, sizes, patterns = np.linalg.svd(self._along @ white, full_matrices=False)
        signal = np.maximum(sizes**2 - self._chance**2 / trial_share, 0) / np.maximum(sizes**2, 1e-300)
        signal[0] = max(signal[0], 0.05)  # with nothing above chance, the strongest is the best guess
        white = white @ (patterns.T * np.sqrt(np.minimum.accumulate(signal / signal.max()))) @ patterns
        strength = ndimage.gaussian_filter1d(np.sum(white**2, axis=1) / self._variances, 1, mode="nearest")
        return np.asarray(np.sqrt(strength / (strength.max() or 1))[:, None] * white @ self._back)


def _unseen_gain(factor: tuple[Array, bool], residuals: Array) -> float:
    """How much more a trial's noise would weigh had the covariance not seen it (Sherman-Morrison)."""
    some = flat(residuals[:: max(1, len(residuals) // _GAIN_TRIALS)])
    distances = np.sum(some.T * linalg.cho_solve(factor, some.T, check_finite=False), axis=0)
    own_share = (SAMPLE_SHARE + (1 - SAMPLE_SHARE) / residuals.shape[1]) / len(residuals)
    return float(np.median(1 / np.maximum(1 - own_share * distances, 0.05)))


def _channel_basis(residuals: Array) -> Array:
    """(channels, dimensions): gives every channel the same variance."""
    scale = spread(residuals, (0, 1))
    if len(scale) <= MAX_DIMENSIONS:
        return np.diag(1 / scale)
    samples = residuals.reshape(-1, len(scale)) / scale
    return np.asarray(np.linalg.eigh(samples.T @ samples)[1][:, -MAX_DIMENSIONS:] / scale[:, None])
