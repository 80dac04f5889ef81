"""One participant's decoding: each decoder on each condition, calibration time, and transfer."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from itertools import permutations
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...formats._errors import InputError
from .._decoders import decoder
from .._decoders.base import Decoder
from .._paradigms import analysis_of
from .._reading.events import OTHER_ATTEMPT
from .._scoring import evaluate, learning_curve, transfer
from .._scoring.pattern import held_out_pattern
from .._settings import AnalysisSettings, main_decoder
from .._wording import Sentences
from .controls import ControlColumns, coloured_feedback_s, run_controls
from .erps import Averaged, averages
from .results import Decoded, Dropped, Result, Variant
from .trials import ROW, Trials, positions_m

MEASURES = (
    "auc",
    "auc_low",
    "auc_high",
    "balanced_accuracy",
    "accuracy",
    "error_recall",
    "correct_recall",
    "p_value",
)
DECODING_COLUMNS = (
    "paradigm",
    "condition",
    "decoder",
    "n_error",
    "n_correct",
    *MEASURES,
    "eog_auc",
    "n_dropped",
    "isi_ms",
    "validation",
    "problem",
    "eog_channels",
    "eye_free_auc",
    "matched_auc",
    "matched_n_error",
    "matched_n_correct",
    "matched_on",
    "pre_feedback_auc",
    "feedback_in_window",
    "warning",
)
_EOG_CONTROL = "fisher-fp"  # Blankertz et al. check this decoder against the eyes
_WORDS = Sentences("methods")


def decoders_for(paradigm: str, settings: AnalysisSettings) -> list[Decoder]:
    """Those of the settings. Without any, the paradigm's own and then `auto`."""
    models = {}
    for which in settings.decoders or (*analysis_of(paradigm).decoders, "auto"):
        parameters = settings.decoder_settings.get(which, {}) if isinstance(which, str) else {}
        model = decoder(which, **parameters)
        if model.name in models and not isinstance(which, str):
            raise InputError(f"Two decoders of '{paradigm}' are named {model.name}. Set the `name` of one.")
        models[model.name] = model
    return list(models.values())


class Decoding:
    """Fills in a result, and the scores in the table of trials. `models` are by paradigm."""

    def __init__(
        self,
        trials: Trials,
        models: Mapping[str, Sequence[Decoder]],
        settings: AnalysisSettings,
        result: Result,
    ) -> None:
        self._trials, self._models, self._settings, self._result = trials, models, settings, result
        self._rows: dict[str, list[dict[str, Any]]] = {"decoding": [], "calibration": [], "transfer": []}
        self._across_paradigms: dict[str, mne.BaseEpochs] = {}
        table = trials.table
        self._conditions = {paradigm: in_order(table[table["paradigm"] == paradigm]) for paradigm in models}
        self.steps = sum(len(self._conditions[paradigm]) * len(models[paradigm]) for paradigm in models)

    def run(self, step: Callable[[str], None]) -> None:
        for paradigm, models in self._models.items():
            for model in models:
                self._decode(paradigm, model, step)
        if self._across_paradigms:
            self._transfer("paradigms", "", self._across_paradigms, self._main(next(iter(self._models))))
        tables = self._result.tables
        tables["decoding"] = pd.DataFrame(self._rows.pop("decoding"), columns=list(DECODING_COLUMNS))
        tables |= {name: pd.DataFrame(rows) for name, rows in self._rows.items()}

    def _main(self, paradigm: str) -> Decoder:
        by_name = {model.name: model for model in self._models[paradigm]}
        return by_name[main_decoder(by_name)]

    def _decode(self, paradigm: str, model: Decoder, step: Callable[[str], None]) -> None:
        name = model.name
        epochs, problem = None, "No trial of this condition has usable EEG."
        try:
            epochs = self._trials.epochs(model.preprocessing, paradigm)
            lost = Counter(reasons[0] for reasons in epochs.drop_log if _lost(reasons))
            self._result.dropped += [Dropped(paradigm, name, *each) for each in lost.items()]
        except InputError as error:
            problem = str(error)
        if epochs is not None and self._trials.continuous and name == analysis_of(paradigm).waves_of:
            self._paper_waves(paradigm, model, epochs)
        table, usable = self._trials.table, {}
        is_main = model is self._main(paradigm)
        for condition in self._conditions[paradigm]:
            step(f"{name}, {condition}")
            own = table[(table["paradigm"] == paradigm) & (table["condition"] == condition)]
            row: dict[str, Any] = {"paradigm": paradigm, "condition": condition, "decoder": name}
            row |= {"isi_ms": _isi_ms(own), "n_error": 0, "n_correct": 0, "problem": problem}
            row |= asdict(ControlColumns()) | {"feedback_in_window": False}
            members = np.zeros(0, bool) if epochs is None else epochs.metadata[ROW].isin(own.index)
            if epochs is not None and members.any():
                part = epochs if members.all() else epochs[np.asarray(members)]
                row |= self._score(paradigm, condition, model, part)
                if is_main and not row["problem"]:
                    usable[condition] = part
                    self._calibration(paradigm, condition, model, part)
            self._rows["decoding"].append(row | {"n_dropped": len(own) - row["n_error"] - row["n_correct"]})
        self._transfer("conditions", paradigm, usable, model)
        if usable and len(self._conditions) > 1:
            self._across_paradigms[paradigm] = epochs

    def _paper_waves(self, paradigm: str, model: Decoder, epochs: mne.BaseEpochs) -> None:
        averaged = Averaged.of(
            paradigm, epochs, np.ones(len(epochs), bool), self._trials, model.preprocessing
        )
        method = _WORDS.decoder_averages(model.name, model.preprocessing)
        self._result.paper_erps += averages(averaged.at(self._settings.erp.channel), method)

    def _score(self, paradigm: str, condition: str, model: Decoder, epochs: mne.BaseEpochs) -> dict[str, Any]:
        settings, name = self._settings, model.name
        scored = evaluate(model, epochs, permutations=settings.permutations, seed=settings.seed)
        row = {each: getattr(scored, each) for each in ("n_error", "n_correct", *MEASURES, "validation")}
        if scored.roc is None or scored.run is None:
            return row | {"problem": scored.problem}
        decoded = Decoded(
            paradigm,
            condition,
            name,
            scored.methods,
            list(scored.notes),
            scored.roc,
            scored.information,
            scored.details,
        )
        rows, run = epochs.metadata[ROW].to_numpy(), scored.run
        trials, is_main = self._trials.table.loc[rows], model is self._main(paradigm)
        row["feedback_in_window"] = (
            coloured_feedback_s(trials, model.usable_window_s(run.given)[1]) is not None
        )
        if settings.controls == "all" or (settings.controls == "headline" and is_main):
            row |= asdict(run_controls(scored, run, epochs, trials, settings.match_on))
        if name == _EOG_CONTROL and "eog" in epochs:
            eyes = evaluate(model, epochs, seed=settings.seed, eog_only=True)
            row["eog_auc"], decoded.eog_details = eyes.auc, eyes.details
        if is_main and model.is_linear:
            decoded.pattern = held_out_pattern(run, positions_m(epochs.info, list(run.given.channels)))
        for title, variant in model.variants().items():
            other = evaluate(variant, epochs)
            pair = (("as it is", scored), (title, other))
            decoded.variants += [Variant(each, score.auc, score.accuracy) for each, score in pair]
        self._result.decoded.append(decoded)
        for column, values in (
            ("score", scored.scores),
            ("predicted", scored.predicted),
            ("fold", scored.fold),
        ):
            self._trials.table.loc[rows, f"{column}_{name}"] = np.asarray(values, float)
        return row | {"problem": ""}

    def _calibration(self, paradigm: str, condition: str, model: Decoder, epochs: mne.BaseEpochs) -> None:
        if self._settings.calibration:
            names = {"paradigm": paradigm, "condition": condition, "decoder": model.name}
            timed = "onset_s" in epochs.metadata  # ready-made epochs seldom say how long they took
            for minutes, n_trials, auc, balanced in learning_curve(model, epochs):
                size = {"minutes": minutes if timed else np.nan, "n_trials": n_trials}
                self._rows["calibration"].append(names | size | {"auc": auc, "balanced_accuracy": balanced})

    def _transfer(
        self, across: str, paradigm: str, groups: dict[str, mne.BaseEpochs], model: Decoder
    ) -> None:
        for trained_on, tested_on in permutations(groups if self._settings.transfer else (), 2):
            self._rows["transfer"].append(
                {
                    "across": across,
                    "paradigm": paradigm or tested_on,
                    "trained_on": trained_on,
                    "tested_on": tested_on,
                    "decoder": model.name,
                    "auc": transfer(
                        model, groups[trained_on], groups[tested_on], same_recording=self._trials.continuous
                    ),
                }
            )


def _lost(reasons: tuple[str, ...]) -> bool:
    return bool(reasons) and reasons[0] not in ("IGNORED", OTHER_ATTEMPT)


def _isi_ms(trials: pd.DataFrame) -> float:
    values = pd.to_numeric(trials.reindex(columns=["nominal_isi_ms"])["nominal_isi_ms"], errors="coerce")
    return float(values.mean())


def in_order(trials: pd.DataFrame) -> list[str]:
    """Conditions from the longest ISI to the shortest, then by name, whatever order they were run in."""
    isi_ms = {str(name): np.nan_to_num(_isi_ms(part)) for name, part in trials.groupby("condition")}
    return sorted(isi_ms, key=lambda name: -isi_ms[name])
