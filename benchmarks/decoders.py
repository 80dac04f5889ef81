"""How well the decoders do: on real recordings with --data, and on simulated people without."""

import subprocess
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from released import COMMIT
from released_auto import released_auto
from rows import Row
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

from errp.analysis import Recording, decoder, load
from errp.analysis._decoders import NAMES
from errp.analysis._decoders.toeplitz import toeplitz_lda
from errp.analysis._decoders.trials import covers, read_trials
from errp.analysis._paradigms import analysis_of
from errp.analysis._reading import read_epochs_file
from errp.analysis._scoring import Evaluation, evaluate
from errp.formats._xdf.writer import XdfWriter, info_xml

Split = Callable[[Any, Any], Any]  # from training and test rows to the test rows' scores
Method = Callable[[mne.Epochs], Split]

EIGHT_CHANNELS = ["Fz", "FCz", "Cz", "CPz", "Pz", "C3", "C4", "POz"]
FEW_ERRORS, FEW_CORRECT, DRAWS = 15, 57, 3  # the memory game's 72 trials
MADE_UP_DRAWS = 8
SIMULATED_PEOPLE = {"grid": 3, "moving-square": 3, "d2": 4, "memory-game": 6}
PAPER_FIGURES = {
    ("pca-lda", "baseline"): "errors 60 %, correct 72 %",
    ("pca-lda", "fast"): "errors 62 %, correct 75 %",
    ("pca-lda", "overlapping"): "errors 60 %, correct 77 %",
    "fcz-cz-blda": "errors 66 %, correct 65 %",
    "xdawn-blda": "errors 56 %, correct 81 %",
    "adaptive-xdawn": "errors 67 %, correct 82 %",
    "fisher-fp": "misses at most 11 % for four of eight, 22 % for three more",
    "dtf-lda": "accuracy 75 %",
    "waveform-lda": "accuracy 78 %",
    "dtf-waveform-lda": "accuracy 85 %",
}


def measure(data: Path | None) -> list[Row]:
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The inplace keyword")  # MNE 1.13 with pandas 3.1
        if data is None:
            return [*simulated(), *without_an_effect()]
        return [*error_potentials(data), *against_the_release(data), *p300(data), *made_up_labels(data)]


def ours(name: str) -> Method:
    """A window that the epochs cannot hold is cut to what they have."""

    def method(epochs: mne.Epochs) -> Split:
        start_s, end_s = decoder(name).window_s
        model = decoder(name, window_s=(max(start_s, epochs.tmin), min(end_s, epochs.tmax)))
        trials = model.prepare(read_trials(epochs))

        def split(train: Any, test: Any) -> Any:
            model.fit_trials(trials.take(train), epochs.events[train, 2])
            return model.score_trials(trials.take(test))

        return split

    return method


def means_of_50_ms(epochs: mne.Epochs) -> Any:
    microvolts = epochs.get_data("eeg", tmin=0, tmax=0.6) * 1e6
    return microvolts.reshape(*microvolts.shape[:2], 12, -1).mean(-1).transpose(0, 2, 1)


def scikit_learn(epochs: mne.Epochs) -> Split:
    x, y = means_of_50_ms(epochs).reshape(len(epochs), -1), epochs.events[:, 2]
    model = LinearDiscriminantAnalysis("lsqr", shrinkage="auto")
    return lambda train, test: model.fit(x[train], y[train]).decision_function(x[test])


def pyriemann(epochs: mne.Epochs) -> Split:
    x, y = epochs.get_data("eeg", tmin=0) * 1e6, epochs.events[:, 2]
    covariances = XdawnCovariances(4, estimator="lwf")
    model = make_pipeline(covariances, TangentSpace(), LogisticRegression(max_iter=1000))
    return lambda train, test: model.fit(x[train], y[train]).decision_function(x[test])


def block_toeplitz(epochs: mne.Epochs) -> Split:
    x, y = means_of_50_ms(epochs), epochs.events[:, 2]
    return lambda train, test: np.tensordot(x[test], toeplitz_lda(x[train], y[train])[0])


PEERS = {
    "scikit-learn shrinkage LDA": scikit_learn,
    "pyRiemann tangent space": pyriemann,
    "block-Toeplitz LDA": block_toeplitz,
}


def by_run(method: Method, epochs: mne.Epochs, few: bool = False) -> float:
    """Each run is held out in turn, and its AUC weighted by errors times correct trials."""
    split, y, runs = method(epochs), epochs.events[:, 2], epochs.metadata["run"].to_numpy()
    random, aucs, weights = np.random.default_rng(0), [], []
    for run in np.unique(runs).repeat(DRAWS if few else 1):
        train, test = np.flatnonzero(runs != run), np.flatnonzero(runs == run)
        if few:
            counts = ((1, FEW_ERRORS), (0, FEW_CORRECT))
            train = np.sort(np.concatenate([random.permutation(train[y[train] == k])[:n] for k, n in counts]))
        if np.ptp(y[test]):
            aucs.append(roc_auc_score(y[test], split(train, test)))
            weights.append(y[test].sum() * (1 - y[test]).sum())
    return float(np.average(aucs, weights=weights))


def real_cases(data: Path) -> dict[str, tuple[list[mne.Epochs], bool]]:
    """The people, and whether few of their trials are trained on, by the words for the case."""
    people = [read_epochs_file(path) for path in sorted(data.glob("errp-ner2015/*-epo.fif"))]
    if not people:
        raise SystemExit(f"There are no epochs in {data / 'errp-ner2015'}.")
    return {
        "": (people, False),
        f", {FEW_ERRORS} errors": (people, True),
        ", 8 channels": ([epochs.copy().pick(EIGHT_CHANNELS) for epochs in people], False),
    }


def error_potentials(data: Path) -> Iterator[Row]:
    methods = PEERS | {name: ours(name) for name in NAMES}
    for case, (group, few) in real_cases(data).items():
        names = [*PEERS, "auto"] if case else list(methods)
        aucs = {name: np.array([by_run(methods[name], epochs, few) for epochs in group]) for name in names}
        best = max(PEERS, key=lambda name: aucs[name].mean())
        for name, each in aucs.items():
            gain, is_judged = each - aucs[best], name == "auto" and not case
            is_cut = name in NAMES and not covers(read_trials(group[0]), decoder(name).window_s)
            yield Row(
                f"AUC on {len(group)} people's error potentials{case}: {name}{' (window cut)' * is_cut}",
                f"{each.mean():.3f} ({each.min():.2f} to {each.max():.2f})",
                f"{aucs[best].mean():.3f}, {best}",
                f"{gain.mean():+.3f}, better for {np.sum(gain > 0)}",
                "0.87" if is_judged else "",
                bool(each.mean() >= 0.87) if is_judged else None,
            )


def against_the_release(data: Path) -> Iterator[Row]:
    with released_auto() as release:
        for case, (group, few) in real_cases(data).items():
            now, then = (
                np.array([by_run(each, epochs, few) for epochs in group]) for each in (ours("auto"), release)
            )
            aim = then.mean() + 0.02 if case else 0.91
            yield Row(
                f"AUC on {len(group)} people's error potentials{case}: auto",
                f"{now.mean():.3f}",
                f"{then.mean():.3f} at {COMMIT}",
                f"{np.mean(now - then):+.3f}, better for {np.sum(now > then)}",
                f"{aim:.3f}",
                bool(now.mean() >= aim),
            )


def p300(data: Path) -> Iterator[Row]:
    recording = load(data / "p300-bi2012.xdf", error_marker="target", correct_marker="nontarget")
    for name in ("riemann", "auto"):
        auc = evaluate(name, recording.epochs(name)).auc
        yield Row(f"AUC on one person's P300, from XDF: {name}", f"{auc:.3f}", "", "", "0.88", auc >= 0.88)


def write_background(edf: Path, xdf: Path) -> None:
    """Real EEG with no task of ours in it, and a marker every 600 ms."""
    raw = mne.io.read_raw_edf(edf)
    rate_hz = raw.info["sfreq"]
    with xdf.open("wb") as file:
        writer = XdfWriter(file)
        header = info_xml(
            name="eeg",
            type="EEG",
            channel_count=len(raw.ch_names),
            nominal_srate=rate_hz,
            channel_format="float32",
        )
        writer.write_numbers(writer.add_stream(header), raw.times, raw.get_data().T.astype("float32"))
        markers = writer.add_stream(
            info_xml(
                name="markers", type="Markers", channel_count=1, nominal_srate=0, channel_format="string"
            )
        )
        for number, time_s in enumerate(np.arange(2, raw.times[-1] - 2, 0.6)):
            writer.write_text(markers, time_s, ["error" if number % 2 else "correct"])
        writer.write_footers()


def made_up_labels(data: Path) -> Iterator[Row]:
    results: dict[str, list[Evaluation]] = defaultdict(list)
    random = np.random.default_rng(0)
    for edf in sorted(data.glob("background/*.edf")):
        with tempfile.TemporaryDirectory() as folder:
            write_background(edf, xdf := Path(folder, "background.xdf"))
            recording = load(xdf, channels=mne.io.read_raw_edf(edf).ch_names, unit="V")
            for name in NAMES:
                epochs = recording.epochs(name)
                for _ in range(MADE_UP_DRAWS):
                    epochs.events[:, 2] = random.random(len(epochs)) < 0.3
                    results[name].append(evaluate(name, epochs))
    for name, draws in results.items():
        aucs = np.array([draw.auc for draw in draws])
        error = aucs.std(ddof=1) / np.sqrt(len(aucs))
        yield Row(
            f"AUC on made-up labels over real EEG, 600 ms apart: {name}",
            f"{aucs.mean():.3f} ± {error:.3f}",
            "0.5",
            f"{sum(draw.auc_low > 0.5 for draw in draws)} of {len(draws)} intervals above chance",
            "within 3 standard errors",
            bool(abs(aucs.mean() - 0.5) <= 3 * error),
        )


def simulate(folder: str, *options: str) -> Recording:
    command = [sys.executable, "-m", "errp.cli", "simulate", *options, "--participant", "01", "--out", folder]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return load(folder)


def without_an_effect() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        options = ("--seed", "1", "--channels", "32", "--isi-ms", "600", "--effect", "0")
        recording = simulate(folder, "grid", *options)
        for name in NAMES:
            result = evaluate(name, recording.epochs(name))
            yield Row(
                f"AUC on a simulated grid at 600 ms with --effect 0: {name}",
                f"{result.auc:.3f}",
                "0.5",
                f"{result.auc_low:.3f} to {result.auc_high:.3f}",
                "0.5 in the interval",
                result.auc_low <= 0.5 <= result.auc_high,
            )


def simulated() -> Iterator[Row]:
    for paradigm, n_people in SIMULATED_PEOPLE.items():
        results: dict[tuple[str, str], list[Evaluation]] = defaultdict(list)
        for seed in range(1, n_people + 1):
            with tempfile.TemporaryDirectory() as folder:
                n_channels = "64" if paradigm in ("grid", "moving-square") else "32"
                recording = simulate(folder, paradigm, "--seed", str(seed), "--channels", n_channels)
                for name in (*analysis_of(paradigm).decoders, "auto"):
                    epochs = recording.epochs(name)
                    for condition, rows in epochs.metadata.groupby("condition").indices.items():
                        if not (result := evaluate(name, epochs[rows])).problem:
                            results[name, condition].append(result)
        for (_, condition), people in results.items():
            yield simulated_row(
                f"{paradigm}, {condition}" if paradigm == "grid" else paradigm, condition, people
            )
        yield against_the_best(paradigm, results)


def against_the_best(paradigm: str, results: dict[tuple[str, str], list[Evaluation]]) -> Row:
    aucs = defaultdict(list)
    for (name, _), people in results.items():
        aucs[name] += [person.auc for person in people]
    means = {name: float(np.mean(each)) for name, each in aucs.items()}
    auto = means.pop("auto")
    best = max(means, key=means.get)
    return Row(
        f"AUC in the simulated {paradigm}: auto",
        f"{auto:.3f}",
        f"{means[best]:.3f}, {best}",
        f"{auto - means[best]:+.3f}",
        "-0.03",
        auto >= means[best] - 0.03,
    )


def simulated_row(task: str, condition: str, people: list[Evaluation]) -> Row:
    name = people[0].decoder
    auc, errors, correct, accuracy = (
        np.mean([getattr(person, key) for person in people])
        for key in ("auc", "error_recall", "correct_recall", "accuracy")
    )
    text = f"errors {errors * 100:.0f} %, correct {correct * 100:.0f} %, accuracy {accuracy * 100:.0f} %"
    if people[0].details.miss_rates:
        misses = sorted(person.details.miss_rates[1].miss_rate for person in people)
        text = f"misses {', '.join(f'{miss * 100:.0f}' for miss in misses)} % at 2 % false positives"
    paper = PAPER_FIGURES.get((name, condition)) or PAPER_FIGURES.get(name)
    return Row(
        f"simulated {task}, {len(people)} people: {name}",
        text,
        f"the paper's people: {paper}" if paper else "",
        f"AUC {auc:.3f}",
    )
