"""The directed transfer function on a system whose answer is known."""

import numpy as np
import pytest
from scipy import signal, stats
from statsmodels.tsa.api import VAR

from errp.analysis import decoder
from errp.analysis._decoders.dtf import dtf, order_by_aic, transfer_matrix, yule_walker
from errp.analysis._decoders.rank_sums import rank_sum_distance
from errp.analysis._scoring import evaluate
from support.planted_epochs import labels, planted_epochs

RATE_HZ, FREQUENCIES_HZ = 128, np.arange(1, 31)
RINGING = [1, -2 * 0.9 * np.cos(2 * np.pi * 8 / RATE_HZ), 0.9**2]


@pytest.fixture(scope="module")
def system():
    """(1, channels, samples): 0 rings at 8 Hz and drives 1 two samples later; 2 keeps to itself."""
    noise = np.random.default_rng(0).normal(size=(3, 100_000))
    sender = signal.lfilter([1], RINGING, noise[0])
    receiver = signal.lfilter([0, 0, 0.5], [1], sender) + noise[1]
    return np.stack([sender, receiver, signal.lfilter([1], [1, -0.5], noise[2])])[None]


def test_yule_walker_recovers_the_coefficients(system):
    expected = np.zeros((2, 3, 3))
    expected[:, 0, 0], expected[1, 1, 0], expected[0, 2, 2] = np.negative(RINGING[1:]), 0.5, 0.5
    coefficients, noise = yule_walker(system, 2)
    np.testing.assert_allclose(coefficients[0], expected, atol=0.015)
    np.testing.assert_allclose(noise[0], np.eye(3), atol=0.02)
    np.testing.assert_allclose(coefficients[0], VAR(system[0].T).fit(2, trend="n").coefs, atol=2e-3)


def test_it_recovers_the_direction_and_the_spectrum_of_the_flow(system):
    flow = dtf(system, 11, FREQUENCIES_HZ, RATE_HZ)[0]
    gain = np.abs(signal.freqz([0, 0, 0.5], RINGING, FREQUENCIES_HZ, fs=RATE_HZ)[1]) ** 2
    standardising = system[0, 0].var() / system[0, 1].var()
    np.testing.assert_allclose(flow[:, 1, 0], gain * standardising, rtol=0.15)
    assert FREQUENCIES_HZ[flow[:, 1, 0].argmax()] == 8
    for to, source in [(0, 1), (0, 2), (1, 2), (2, 0), (2, 1)]:
        assert flow[:, to, source].max() < 1e-3 * flow[:, 1, 0].max()


def test_the_model_has_the_power_spectrum_of_the_signal(system):
    coefficients, noise = yule_walker(system, 2)
    transfer = transfer_matrix(coefficients, FREQUENCIES_HZ, RATE_HZ)[0]
    power = np.einsum("fij,jk,fik->if", transfer, noise[0], transfer.conj()).real
    measured = signal.welch(system[0], RATE_HZ, nperseg=RATE_HZ, detrend=False)[1][:, FREQUENCIES_HZ]
    np.testing.assert_allclose(2 * power / RATE_HZ, measured, rtol=0.15)


def test_aic_finds_the_order(system):
    assert order_by_aic(system[0].reshape(3, 50, -1).transpose(1, 0, 2), 8) == 2


def test_each_window_is_its_own_and_ignores_gain_and_offset(system):
    windows = system[0, :, :1025].reshape(3, 5, 205).transpose(1, 0, 2)
    together = dtf(windows * [[1e-6], [3], [40]] + 5e-3, 11, FREQUENCIES_HZ, RATE_HZ)
    for window, flow in zip(windows, together, strict=True):
        np.testing.assert_allclose(flow, dtf(window[None], 11, FREQUENCIES_HZ, RATE_HZ)[0], rtol=1e-6)


def test_features_are_ranked_as_by_wilcoxons_test():
    x, y = np.random.default_rng(0).normal(size=(60, 700)), (np.arange(60) % 3 == 0).astype(int)
    z = np.abs(stats.ranksums(x[y == 1], x[y == 0]).statistic)
    np.testing.assert_allclose(rank_sum_distance(x, y) / np.sqrt(20 * 40 * 61 / 12), z, atol=1e-5)


def test_equal_values_share_their_rank():
    x, y = np.random.default_rng(0).integers(3, size=(60, 40)).astype(float), np.arange(60) % 2
    x[:, 0] = 0
    expected = np.abs(stats.mannwhitneyu(x[y == 1], x[y == 0]).statistic - 30 * 30 / 2)
    np.testing.assert_array_equal(rank_sum_distance(x, y), expected)


def test_decoders_share_the_flows_of_the_same_epochs_only():
    memo, settings = {}, {"step_s": 0.8, "n_features": 4}
    for seed, name, entries in ((0, "dtf-lda", 1), (0, "dtf-waveform-lda", 1), (1, "dtf-lda", 2)):
        model, epochs = decoder(name, **settings), planted_epochs(seed, n=80, n_error=16)
        np.testing.assert_array_equal(
            evaluate(model, epochs, memo=memo).scores, evaluate(model, epochs).scores
        )
        assert len(memo) == entries


def test_the_chosen_features_lie_when_a_burst_was_planted():
    epochs = planted_epochs(n=160, n_error=60, size_uv=0)
    rng, times_s = np.random.default_rng(0), epochs.times
    for trial in np.flatnonzero(labels(epochs)):
        phase = rng.uniform(0, 2 * np.pi)  # so that the average holds nothing
        for name, centre_s in (("Fz", 0.28), ("CPz", 0.31)):
            late_s = times_s - centre_s
            burst = 25e-6 * np.exp(-0.5 * (late_s / 0.08) ** 2) * np.cos(2 * np.pi * 8 * late_s + phase)
            epochs.get_data(copy=False)[trial, epochs.ch_names.index(name)] += burst
    result = evaluate("dtf-lda", epochs)
    found = result.details.flows
    assert result.auc > 0.85
    assert len(found.times_s) == 41
    assert np.dot(found.times_s, found.by_time) == pytest.approx(0.3, abs=0.1)
    assert found.frequencies_hz[np.argmax(found.by_frequency)] == pytest.approx(8, abs=2)
    assert np.trace(found.by_pair) == 0


def test_the_order_and_the_step_are_settings():
    epochs = planted_epochs(n=24, n_error=12)
    model = decoder("dtf-lda", order="aic", step_s=0.4, n_features=5).fit(epochs)
    assert 1 <= model.order_ <= 20
    fixed = decoder("dtf-lda", order=model.order_, step_s=0.4, n_features=5).fit(epochs)
    np.testing.assert_allclose(model.decision_function(epochs), fixed.decision_function(epochs))
    assert model.chosen_.max() < 5 * 30 * 12
