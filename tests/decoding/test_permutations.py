"""The permutation test, against repeating the whole cross-validation and on data without an effect."""

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from errp.analysis import decoder
from errp.analysis._decoders.trials import read_trials
from errp.analysis._parallel import on_cores
from errp.analysis._scoring import evaluate
from errp.analysis._scoring.auc import auc_within_folds
from errp.analysis._scoring.validation import cross_validated_scores
from support.planted_epochs import labels, planted_epochs


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("pca-lda", {}),
        ("fisher-fp", {}),
        ("fcz-cz-blda", {}),
        ("dtf-waveform-lda", {"step_s": 0.8, "n_features": 4}),
        ("dtf-lda", {"step_s": 0.8, "n_features": 4, "order": "aic"}),
    ],
)
def test_the_shortcuts_rank_the_trials_as_a_whole_fit_does(name, settings):
    epochs, model = planted_epochs(n=60, n_error=16), decoder(name, **settings)
    train, test = (model.prepare(read_trials(part)) for part in (epochs[:40], epochs[40:]))
    labellings = np.random.default_rng(0).permuted(np.tile(labels(epochs)[:40], (3, 1)), axis=1)
    for y, quick in zip(labellings, model.relabelled(train, test)(labellings), strict=True):
        model.fit_trials(train, y)
        np.testing.assert_array_equal(quick.argsort(), model.score_trials(test).argsort())


def test_p_is_that_of_repeating_the_whole_cross_validation():
    epochs = planted_epochs(3, n=80, n_error=16, size_uv=0)
    result = evaluate("pca-lda", epochs, permutations=12, seed=5)
    run, rng, as_good = result.run, np.random.default_rng(5), 1
    for _ in range(12):
        y = run.y.copy()
        for _, test in run.folds.splits:
            y[test] = rng.permutation(y[test])
        scores = cross_validated_scores(run.model, run.features, y, run.folds)
        as_good += auc_within_folds(scores, y, run.folds.fold) >= result.auc
    assert 1 < as_good < 13
    assert result.p_value == as_good / 13
    assert "quicker form" not in result.methods


def test_without_an_effect_the_p_values_of_auto_are_uniform():
    def p_value(seed):
        epochs = planted_epochs(seed, 50, 15, size_uv=0, isi_s=0.6, channels=("Fz", "FCz", "Cz"))
        return evaluate(decoder("auto", window_s=(0.1, 0.4)), epochs, permutations=19, seed=seed).p_value

    p_values = np.array([p_value(seed) for seed in range(60)])
    assert np.sum(p_values <= 0.05) <= 7  # of 60, where 3 are expected
    assert p_values.mean() == pytest.approx(0.525, abs=0.1)


def test_the_stand_in_of_auto_ranks_trials_nearly_as_auto_does():
    epochs = planted_epochs(n=300, n_error=75, size_uv=3)
    run, y = evaluate("auto", epochs).run, labels(epochs)
    train, test = (run.features.take(rows) for rows in np.split(np.arange(300), [150]))
    quick = run.model.relabelled(train, test)(y[None, :150])[0]
    full = decoder("auto").fit(epochs[:150]).decision_function(epochs[150:])
    assert np.corrcoef(quick, full)[0, 1] > 0.9
    assert roc_auc_score(y[150:], quick) == pytest.approx(roc_auc_score(y[150:], full), abs=0.03)


def test_auto_finds_an_effect_and_says_how():
    result = evaluate("auto", planted_epochs(n=60, n_error=16), permutations=99)
    assert result.p_value == 0.01
    assert "for the true labels as for the permuted ones" in result.methods


def test_progress_adds_up_and_the_number_of_cores_changes_nothing():
    epochs, told = planted_epochs(n=60, n_error=16, size_uv=0), []
    alone = evaluate("auto", epochs, permutations=123)
    with on_cores(3):
        shared = evaluate("auto", epochs, permutations=123, on_progress=told.append)
    assert shared.p_value == alone.p_value
    assert sum(told) == 123 and max(told) < 20
