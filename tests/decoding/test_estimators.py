"""Every decoder as a scikit-learn estimator, on ordinary and awkward epochs."""

import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, KFold

from errp.analysis import InputError, decoder
from errp.analysis._decoders import NAMES
from errp.analysis._decoders.trials import read_trials
from errp.analysis._scoring import evaluate
from support.planted_epochs import labels, planted_epochs


def quick(name):
    return decoder(name, **({"step_s": 0.2, "n_features": 8} if "dtf" in name else {}))


@pytest.mark.parametrize("name", NAMES)
def test_it_learns_a_planted_wave_and_survives_pickling(name):
    # The DTF sees a wave only through its effect on a window's spectra, so it needs a larger one.
    epochs = planted_epochs(n=200, n_error=60, size_uv=50 if name == "dtf-lda" else 25)
    untouched, test = epochs.get_data(), epochs[140:]
    with pytest.raises(NotFittedError):
        quick(name).predict(test)
    model = pickle.loads(pickle.dumps(clone(quick(name)).fit(epochs[:140])))
    scores = model.decision_function(test)
    assert roc_auc_score(labels(test), scores) > 0.85
    assert model.score(test, labels(test)) > 0.8
    correct, error = model.predict_proba(test).T
    np.testing.assert_allclose(correct + error, 1)
    np.testing.assert_array_equal(scores > 0, model.predict(test))
    assert error.mean() == pytest.approx(labels(test).mean(), abs=0.1)
    assert np.diff(error[np.argsort(scores)]).min() >= 0 and np.ptp(error) > 0.5
    reordered = test.copy().reorder_channels(test.ch_names[::-1])
    np.testing.assert_allclose(model.decision_function(reordered), scores, rtol=1e-5)
    np.testing.assert_array_equal(epochs.get_data(), untouched)


@pytest.mark.parametrize("name", NAMES)
def test_a_flat_and_a_bridged_channel_do_no_harm(name):
    epochs = planted_epochs(size_uv=25)
    data = epochs.get_data(copy=False)
    data[:, 0], data[:, 7] = 0, data[:, 5]
    assert (
        roc_auc_score(labels(epochs)[90:], quick(name).fit(epochs[:90]).decision_function(epochs[90:])) > 0.8
    )


def test_scikit_learn_can_search_its_settings():
    epochs = planted_epochs()
    grid = {"window_s": [(0.6, 0.9), (0.1, 0.4)]}
    search = GridSearchCV(decoder("pca-lda"), grid, scoring="roc_auc", cv=KFold(3))
    assert search.fit(epochs, labels(epochs)).best_params_ == {"window_s": (0.1, 0.4)}


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("pca-lda", (8, 26)),
        ("fcz-cz-blda", (2, 32)),
        ("waveform-lda", (4, 13)),
        ("fisher-fp", (5, 7)),  # these epochs have five of its sites
        ("dtf-lda", (41 * 30 * 12,)),
        ("dtf-waveform-lda", (41 * 30 * 12 + 52,)),
    ],
)
def test_features_have_the_papers_sizes(name, shape):
    assert decoder(name).prepare(read_trials(planted_epochs(n=2, n_error=1))).x.shape[1:] == shape


def test_a_missing_channel_is_named_with_its_stand_in():
    model = decoder("fcz-cz-blda").fit(planted_epochs(channels=("Fz", "Cz", "Oz")))
    assert "The montage lacks FCz: used Fz in place of FCz." in model.notes_
    unnamed = planted_epochs(channels=("a", "b", "c"))
    assert "no channel has a 10-05 name" in evaluate("pca-lda", unnamed).problem
    assert evaluate("auto", unnamed).auc > 0.9


def test_what_the_file_says_is_gone_is_not_filtered_again():
    epochs = planted_epochs()
    at_32_hz = epochs.get_data(["FCz", "Cz"])[..., 128:256:4]
    assert not np.allclose(decoder("fcz-cz-blda").prepare(read_trials(epochs)).x, at_32_hz)
    with epochs.info._unlock():
        epochs.info.update(highpass=1.0, lowpass=10.0)
    np.testing.assert_array_equal(decoder("fcz-cz-blda").prepare(read_trials(epochs)).x, at_32_hz)


def test_short_epochs_are_refused_or_used_with_a_note():
    epochs = planted_epochs().crop(-0.1, 0.6, verbose="error")
    assert "too short for 'dtf-lda': it needs -1 to 1 s" in evaluate("dtf-lda", epochs).problem
    assert "'auto' used 0 to 602 ms" in evaluate("auto", epochs).methods
    with pytest.raises(InputError, match="too short"):
        decoder("auto").fit(planted_epochs()).predict(epochs)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("reimann", {}, "riemann"),
        ("auto", {"window": (0, 1)}, "window_s"),
        ("auto", {"window_s": (0, 800)}, "in seconds"),
        ("auto", {"window_s": (0.6, 0.2)}, "must end"),
        ("fisher-fp", {"false_positive_rate": 2}, "from 0.001 to 0.5"),
        ("dtf-lda", {"order": 2.5}, "whole number"),
        ("adaptive-xdawn", {"length_s": 2}, "at least as long"),
    ],
)
def test_a_wrong_setting_is_explained(name, settings, message):
    with pytest.raises(InputError, match=message):
        decoder(name, **settings)


def test_wrong_input_is_explained():
    epochs = planted_epochs(n=20, n_error=6)
    y, model = labels(epochs), decoder("auto")
    for x, given, message in [
        (epochs.get_data(), y, "mne.EpochsArray"),
        (epochs, y[1:], "each of the 20 epochs"),
        (epochs, y + 1, "1 for an error"),
        (epochs, 0 * y, "at least 2"),
    ]:
        with pytest.raises(InputError, match=message):
            model.fit(x, given)
    with pytest.raises(InputError, match="trained with Oz"):
        model.fit(epochs).predict(epochs.copy().drop_channels("Oz"))
    epochs.get_data(copy=False)[3, 2, 7] = np.nan
    with pytest.raises(InputError, match="FCz are not numbers"):
        model.fit(epochs)


@pytest.mark.parametrize("name", NAMES)
def test_two_trials_of_each_class_are_enough_to_fit(name):
    epochs = planted_epochs(n=4, n_error=2)
    assert np.isfinite(quick(name).fit(epochs).decision_function(planted_epochs(1, n=6))).all()
