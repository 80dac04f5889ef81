"""Thresholds that favour neither class, and probabilities that come true."""

import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.neighbors import KNeighborsClassifier

from errp.analysis import decoder
from errp.analysis._decoders.calibration import logistic_curve
from errp.analysis._decoders.denoised_lda import DenoisedLda
from support.planted_epochs import labels, planted_epochs


@pytest.mark.parametrize("n_error", [12, 48, 120])
@pytest.mark.parametrize("size", [0, 0.5])
def test_both_recalls_are_alike_at_any_class_ratio(n_error, size):
    rng, gaps = np.random.default_rng(0), []
    y = np.r_[np.arange(240) < n_error, np.arange(400) % 2].astype(int)
    for _ in range(30):
        x = rng.normal(size=(640, 10, 6))
        x[y == 1, 3:6, :3] += size * rng.lognormal(0, 0.5, (y.sum(), 1, 1))
        scores = DenoisedLda(x[:240], y[:240]).robust_scores(x[240:])
        gaps.append(np.mean(scores[1::2] > 0) - np.mean(scores[::2] <= 0))
    assert abs(np.mean(gaps)) < 0.05


def test_the_curve_is_a_logistic_regression_on_platts_targets():
    rng = np.random.default_rng(0)
    y = (np.arange(100) < 20).astype(int)
    scores = 40 + 7 * rng.normal(y, 1)
    fitted = sm.GLM(np.where(y, 21 / 22, 1 / 82), sm.add_constant(scores), sm.families.Binomial()).fit()
    np.testing.assert_allclose(logistic_curve(scores, y), fitted.params[::-1], rtol=1e-3)
    assert logistic_curve(-scores, y)[0] == 0  # scores that point the wrong way say nothing


@pytest.mark.parametrize("name", ["auto", "pca-lda", "xdawn-blda"])
def test_probabilities_come_true_on_new_trials(name):
    epochs = planted_epochs(n=1300, n_error=260, size_uv=4.5, isi_s=1.2)
    said, y = decoder(name).fit(epochs[:400]).predict_proba(epochs[402:])[:, 1], labels(epochs)[402:]
    assert np.mean((said - y) ** 2) < 0.9 * y.var()
    for third in np.array_split(np.argsort(said), 3):
        assert said[third].mean() == pytest.approx(y[third].mean(), abs=0.08)


@pytest.mark.parametrize("name", ["auto", "xdawn-blda"])
def test_without_an_effect_the_probability_stays_near_the_error_rate(name):
    epochs = planted_epochs(n=200, n_error=40, size_uv=0)
    said = decoder(name).fit(epochs[:100]).predict_proba(epochs[100:])[:, 1]
    assert np.mean(np.abs(said - labels(epochs)[:100].mean())) < 0.08


def test_a_classifier_that_needs_every_trial_still_fits(caplog):
    epochs = planted_epochs(n=20, n_error=6)
    model = decoder(KNeighborsClassifier(19)).fit(epochs)
    np.testing.assert_allclose(model.predict_proba(epochs)[:, 1], 0.3, atol=0.02)
    assert "calibrated without a fold" in caplog.text
