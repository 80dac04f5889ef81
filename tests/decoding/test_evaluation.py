"""What cross-validation reports."""

import numpy as np
import pytest

from errp.analysis import decoder
from errp.analysis._scoring import evaluate, learning_curve, transfers
from errp.analysis._scoring.auc import auc_within_folds
from support.planted_epochs import CHANNELS, labels, planted_epochs


def transfer(which, train, test):
    return transfers(which, {"train": train, "test": test})["train", "test"]


@pytest.mark.parametrize(
    ("n_error", "statement"), [(0, "no errors"), (8, "Too few errors to decode: 8 of 60"), (60, "no correct")]
)
def test_too_few_of_a_class_gives_a_statement(n_error, statement):
    epochs = planted_epochs(n=60, n_error=n_error)
    result = evaluate("auto", epochs)
    assert statement in result.problem
    assert np.isnan(result.auc)
    assert learning_curve("auto", epochs) == []
    assert np.isnan(transfer("auto", planted_epochs(), epochs))


def test_the_figures_follow_from_the_trials():
    result = evaluate("pca-lda", planted_epochs(size_uv=4))
    assert result.auc == auc_within_folds(result.scores, result.y, result.fold)
    assert 0.5 < result.auc_low < result.auc < result.auc_high < 1
    assert result.error_recall == np.mean(result.scores[result.y == 1] > 0)
    assert result.correct_recall == np.mean(result.scores[result.y == 0] <= 0)
    assert (result.validation, result.p_value) == ("10 contiguous folds", None)


@pytest.mark.parametrize(
    ("runs", "text"), [(5, "each of 5 runs held out in turn"), (2, "10 contiguous folds")]
)
def test_auto_holds_out_runs_if_there_are_enough(runs, text):
    assert evaluate("auto", planted_epochs(runs=runs)).validation == text


def test_permutations_tell_an_effect_from_none():
    def p_value(seed, size_uv):
        epochs = planted_epochs(seed, n=48, n_error=16, size_uv=size_uv)
        return evaluate("amplitude", epochs, permutations=19, seed=seed).p_value

    assert p_value(0, 30) == 1 / 20
    without = [p_value(seed, 0) for seed in range(20)]
    assert np.mean(without) == pytest.approx(0.5, abs=0.15)
    assert p_value(3, 0) == without[3]


def test_the_interval_covers_chance_in_cross_validation():
    results = [evaluate("pca-lda", planted_epochs(seed, 72, 15, size_uv=0, isi_s=0.6)) for seed in range(60)]
    assert np.mean([result.auc_low < 0.5 < result.auc_high for result in results]) >= 0.9
    assert np.mean([result.auc for result in results]) == pytest.approx(0.5, abs=0.04)


def test_the_false_positive_rate_set_in_training_is_reached_on_held_out_trials():
    epochs = planted_epochs(n=1500, n_error=90, size_uv=6, peak_s=0.15)
    result = evaluate(decoder("fisher-fp", false_positive_rate=0.03), epochs)
    rows = result.details.miss_rates
    assert [row.false_positive_rate for row in rows] == [0.01, 0.02, 0.03]
    for row in rows:
        assert row.reached_false_positive_rate == pytest.approx(row.false_positive_rate, abs=0.005)
        assert row.miss_rate == pytest.approx(row.reached_miss_rate, abs=0.05)
    assert 1 > rows[0].miss_rate > rows[2].miss_rate
    assert 1 - result.correct_recall == pytest.approx(rows[2].reached_false_positive_rate)


def test_the_eog_control_sees_the_eyes_and_the_decoder_does_not():
    def aucs(where):
        epochs = planted_epochs(n=200, n_error=60, size_uv=0, channels=(*CHANNELS, "VEOG", "HEOG"))
        bump = 30e-6 * np.exp(-0.5 * ((epochs.times - 0.2) / 0.05) ** 2)
        epochs.get_data(copy=False)[labels(epochs) == 1, epochs.ch_names.index(where)] += bump
        return [evaluate("fisher-fp", epochs, eog_only=eyes).auc for eyes in (False, True)]

    assert aucs("Cz") == pytest.approx([1, 0.5], abs=0.12)
    assert aucs("VEOG") == pytest.approx([0.5, 1], abs=0.12)
    assert "no usable EOG" in evaluate("fisher-fp", planted_epochs(), eog_only=True).problem


def test_the_methods_paragraph_is_made_from_the_settings():
    model = decoder("pca-lda", window_s=(0.25, 0.5), variance=0.8)
    text = evaluate(model, planted_epochs(), permutations=2).methods
    for part in ("from 250 to 484 ms", "80 % of the variance", "36 error and 84 correct", "2 permutations"):
        assert part in text


def test_transfer_needs_the_same_response_on_both_sides():
    training = planted_epochs()
    assert transfer("pca-lda", training, planted_epochs(1)) > 0.9
    assert transfer("pca-lda", training, planted_epochs(1, size_uv=-12)) < 0.1


def test_the_learning_curve_rises_and_counts_no_breaks():
    epochs = planted_epochs(n=300, n_error=90, size_uv=3)
    epochs.events[100:, 0] += 20 * 128
    minutes, n_trials, aucs, _ = np.transpose(learning_curve("auto", epochs))
    assert n_trials[-1] == 200
    np.testing.assert_allclose(minutes, n_trials * 2.5 / 60)
    assert aucs[-1] > aucs[0]
