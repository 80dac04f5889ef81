"""A scientist's own classifier under our cross-validation, our folds under theirs, and patterns."""

import numpy as np
import pytest
from mne.decoding import Vectorizer
from pyriemann.classification import MDM
from pyriemann.estimation import XdawnCovariances
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_predict
from sklearn.pipeline import make_pipeline

from errp.analysis import InputError, OverlapSafeFolds, _scoring, decoder, evaluate
from errp.analysis._scoring.pattern import held_out_pattern
from support.planted_epochs import PATTERN, labels, planted_epochs


def short_epochs(**options):
    return planted_epochs(rate_hz=64, **options).crop(-0.125, 0.625, verbose="error")


@pytest.mark.parametrize(
    ("classifier", "name"),
    [
        (LogisticRegression(max_iter=1000), "LogisticRegression"),
        (make_pipeline(XdawnCovariances(2, estimator="oas"), MDM()), "MDM"),
    ],
)
def test_a_classifier_of_tables_or_of_epochs_is_scored_and_nothing_given_is_changed(classifier, name):
    epochs = short_epochs()
    before = epochs.get_data()
    scores = evaluate(epochs, classifier)
    (row,) = scores.decoding.itertuples()
    assert (row.decoder, row.n_error, row.n_correct) == (name, 36, 84)
    assert row.auc > 0.9 and row.balanced_accuracy > 0.8 and 0.5 < row.auc_low < row.auc
    assert name in scores.methods["external", "all"]
    assert not hasattr(classifier, "classes_") and epochs.metadata is None
    np.testing.assert_array_equal(epochs.get_data(), before)


@pytest.mark.parametrize("runs", [None, 6])
def test_the_splitter_gives_scikit_learn_the_same_scores(runs):
    epochs = short_epochs(isi_s=0.6, runs=runs)
    pipeline = make_pipeline(Vectorizer(), LinearDiscriminantAnalysis())
    folds = OverlapSafeFolds(epochs)
    theirs = cross_val_predict(
        pipeline, 1e6 * epochs.get_data(), labels(epochs), cv=folds, method="decision_function"
    )
    np.testing.assert_allclose(evaluate(epochs, pipeline).trials["score_LinearDiscriminantAnalysis"], theirs)
    assert folds.get_n_splits() == (runs or 10)
    onsets_s = epochs.events[:, 0] / 64
    for train, test in folds.split():
        assert np.abs(onsets_s[train][:, None] - onsets_s[test]).min() > 0.75


def test_the_splitter_serves_a_search_over_epochs_and_refuses_other_rows():
    epochs = planted_epochs(n=45, n_error=15)
    grid = {"window_s": [(0.6, 0.9), (0.1, 0.4)]}
    search = GridSearchCV(decoder("pca-lda"), grid, cv=OverlapSafeFolds())
    assert search.fit(epochs, labels(epochs)).best_params_ == {"window_s": (0.1, 0.4)}
    with pytest.raises(InputError, match="for 45 epochs"):
        OverlapSafeFolds(epochs).split(np.zeros((30, 2)))
    with pytest.raises(InputError, match=r"OverlapSafeFolds\(epochs\)"):
        OverlapSafeFolds().split(np.zeros((45, 2)), labels(epochs))


def test_permutations_of_an_own_classifier():
    def p_value(size_uv):
        epochs = short_epochs(n=45, n_error=15, size_uv=size_uv, channels=("Cz",))
        return (
            evaluate(epochs, LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.5), permutations=9)
            .decoding["p_value"]
            .item()
        )

    assert p_value(20) == 0.1 < p_value(0)


def test_wrong_arguments_are_explained():
    epochs = short_epochs(n=30, n_error=12)
    for arguments, options, message in [
        ((epochs.get_data(),), {}, "mne.EpochsArray"),
        ((epochs, Vectorizer()), {}, "nor a scikit-learn classifier"),
        ((epochs, LogisticRegression), {}, "nor a scikit-learn classifier"),
        ((epochs,), {"paradigm": "d2"}, "No trials of 'd2'"),
        ((epochs,), {"permutations": -1}, "permutations"),
        ((epochs["error"],), {}, "No marker is 'correct'"),
    ]:
        with pytest.raises(InputError, match=message):
            evaluate(*arguments, **options)
    with pytest.raises(InputError, match="below half of rate_hz"):
        decoder(LogisticRegression(), band_hz=(1, 60))
    with pytest.raises(ValueError, match="'C' parameter"):
        evaluate(epochs, LogisticRegression(C=-1))


@pytest.mark.parametrize(
    "name", ["auto", "pca-lda", "fisher-fp", "xdawn-blda", "waveform-lda", "fcz-cz-blda"]
)
def test_the_pattern_is_the_planted_wave(name):
    epochs = planted_epochs(n=300, n_error=100, size_uv=20)
    pattern = decoder(name).fit(epochs).pattern()
    assert pattern.ch_names == epochs.ch_names
    assert (pattern.tmin, pattern.tmax) == pytest.approx(decoder(name).window_s, abs=0.005)
    at_the_dip = pattern.data[:, pattern.time_as_index(0.27)[0]]
    assert np.corrcoef(at_the_dip, PATTERN)[0, 1] < -0.95
    # Were the scores the labels themselves, it would be the wave times the labels' standard deviation.
    assert -at_the_dip[2] == pytest.approx(20e-6 * labels(epochs).std(), rel=0.2)


def test_the_reports_maps_show_a_wave_that_their_span_would_cancel():
    epochs = planted_epochs(n=300, n_error=100, size_uv=20, peak_s=0.3)
    pattern = held_out_pattern(_scoring.evaluate("auto", epochs).run, np.zeros((len(PATTERN), 3)))
    moments = pattern.strongest_moments()
    dip = moments[pattern.uv[2, moments].argmin()]
    assert pattern.times_s[dip] == pytest.approx(0.3, abs=0.011)
    assert np.corrcoef(pattern.uv[:, dip], PATTERN)[0, 1] < -0.95
    assert -pattern.uv[2, dip] == pytest.approx(20 * labels(epochs).std(), rel=0.2)


def test_a_decoder_that_is_not_linear_has_no_pattern():
    with pytest.raises(InputError, match="not linear"):
        decoder("amplitude").fit(planted_epochs(n=20, n_error=6)).pattern()
