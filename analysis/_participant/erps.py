"""One participant's averages. They are for the eye: each decoder does its own preprocessing."""

from collections import Counter
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd

from ...formats._arrays import Array
from .._cleaning.preprocessing import Preprocessing
from .._paradigms import analysis_of
from .._scoring import ne_peak
from .._settings import ErpSettings
from .._wording import Sentences
from .results import POOLED, Erp
from .trials import ROW, Trials, positions_m

_CHANNELS_FOR_AVERAGE = 16
_WORDS = Sentences("methods")


def erp_preprocessing(paradigm: str, settings: ErpSettings, trials: Trials) -> Preprocessing:
    enough = trials.continuous and trials.n_eeg_channels >= _CHANNELS_FOR_AVERAGE
    analysis = analysis_of(paradigm)
    return Preprocessing(
        rate_hz=128,
        remove_blinks=analysis.remove_blinks,
        band_hz=settings.band_hz,
        common_average=settings.reference == "average" or (settings.reference == "auto" and enough),
        window_s=analysis.erp_window_s,
        baseline_s=analysis.baseline_s,
    )


def artefacts(epochs: mne.BaseEpochs, limit_uv: float) -> tuple[Array, str]:
    """Which trials span more than `limit_uv` on an EEG channel, and that reason in words."""
    picks = mne.pick_types(epochs.info, eeg=True)
    over = 1e6 * np.ptp(epochs.get_data(copy=False), axis=2)[:, picks] > (limit_uv or np.inf)
    counts = Counter(epochs.ch_names[pick] for pick in picks[over.nonzero()[1]])
    worst = ", ".join(name for name, _ in counts.most_common(3))
    return over.any(axis=1), f"over {limit_uv:g} µV from peak to peak, most often at {worst}"


def averages(
    paradigm: str, epochs: mne.BaseEpochs, kept: Array, trials: Trials, wanted: Preprocessing, limit_uv: float
) -> list[Erp]:
    """The `kept` trials pooled, then each condition if there are several. Both outcomes must be there."""
    rows = trials.table.loc[epochs.metadata[ROW]]
    picks = mne.pick_types(epochs.info, eeg=True)
    if not len(picks):
        return []
    channels = [epochs.ch_names[pick] for pick in picks]
    volts = epochs.get_data(copy=False)
    if not trials.continuous and (before := epochs.times < 0).any():
        volts = volts - volts[:, :, before].mean(axis=2, keepdims=True)
    if not trials.continuous and wanted.common_average:
        volts = volts - volts[:, picks].mean(axis=1, keepdims=True)
    groups = {POOLED: kept}
    if trials.table.loc[trials.table["paradigm"] == paradigm, "condition"].nunique() > 1:
        groups |= {name: kept & (rows["condition"] == name).to_numpy() for name in rows["condition"].unique()}
    erps = []
    for condition, members in groups.items():
        kinds = {kind: mask & members for kind, mask in _kinds(rows).items() if (mask & members).any()}
        if "error" in kinds and "correct" in kinds:
            waves = {kind: _mean_and_sem_uv(volts[np.ix_(mask, picks)]) for kind, mask in kinds.items()}
            erps.append(
                Erp(
                    paradigm=paradigm,
                    condition=condition,
                    channels=channels,
                    positions_m=positions_m(epochs.info, channels),
                    times_s=np.array(epochs.times),
                    mean_uv={kind: mean for kind, (mean, _) in waves.items()},
                    sem_uv={kind: sem for kind, (_, sem) in waves.items()},
                    counts={kind: int(mask.sum()) for kind, mask in kinds.items()},
                    method=_WORDS.averages(wanted, trials.continuous, limit_uv),
                    next_event_s=_next_event_s(paradigm, rows[members]),
                )
            )
    return erps


def _kinds(rows: pd.DataFrame) -> dict[str, Array]:
    kinds = {outcome: (rows["outcome"] == outcome).to_numpy() for outcome in ("error", "correct")}
    if "expected" in rows:
        for outcome, mask in list(kinds.items()):
            kinds[f"expected {outcome}"] = mask & rows["expected"].isin([True]).to_numpy()
            kinds[f"unexpected {outcome}"] = mask & rows["expected"].isin([False]).to_numpy()
    return kinds


def _mean_and_sem_uv(volts: Array) -> tuple[Array, Array]:
    return 1e6 * volts.mean(axis=0), 1e6 * volts.std(axis=0) / np.sqrt(max(len(volts) - 1, 1))


def _next_event_s(paradigm: str, rows: pd.DataFrame) -> float | None:
    if analysis_of(paradigm).isi_between_trials and "isi_ms" in rows and rows["isi_ms"].nunique() == 1:
        return round(float(rows["isi_ms"].max()) / 1000, 2)
    return None


def shown_channel(channels: list[str], wanted: str) -> str:
    """The wanted channel, or the best stand-in for a fronto-central one."""
    choices = (wanted, "FCz", "Cz", "Fz", "FC1", "FC2", "C1", "C2", "CPz", "Pz")
    return next((name for name in choices if name in channels), channels[0])


@dataclass(frozen=True)
class Negativity:
    """A row of `peaks.csv`."""

    paradigm: str
    condition: str
    channel: str
    n_error: int
    ne_latency_ms: float
    ne_width_ms: float


def negativity(erp: Erp, wanted_channel: str = "FCz") -> Negativity:
    """Latency and width of the Ne in the average of the error trials, as Rousseau et al. define them."""
    channel = shown_channel(erp.channels, wanted_channel)
    latency_s, width_s = ne_peak(erp.times_s, erp.mean_uv["error"][erp.channels.index(channel)])
    return Negativity(
        erp.paradigm, erp.condition, channel, erp.counts["error"], 1000 * latency_s, 1000 * width_s
    )
