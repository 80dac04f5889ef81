"""What both reports say about waves and scalp maps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...formats._arrays import Array
from .._paradigms import analysis_of
from .._participant.erps import shown_channel
from .._participant.results import POOLED, Erp
from .._scoring import time_points
from .._scoring.peaks import PEAK_ALPHA
from .._tables import records
from .._wording import DASH, Sentences, mean_sd, number
from . import figures_erp
from .page import Block, Table, Text, about, picture

_MIDLINE = ("Fz", "FCz", "Cz", "CPz", "Pz")
_FEW_TRIALS = 10
_MEASURES = (("mean", "uv", 1), ("peak", "uv", 1), ("peak_latency", "ms", 0), ("area_latency", "ms", 0))
_WORDS = Sentences("erp")


def paradigm_erps(
    erps: Sequence[Erp], paper_erps: Sequence[Erp], titles: dict[str, str], wanted_channel: str, group: bool
) -> Iterator[Block]:
    """`erps` are one paradigm's: the pooled one, and those of its conditions."""
    pooled = next(erp for erp in erps if erp.condition == POOLED)
    conditions = [replace(erp, condition=titles[erp.condition]) for erp in erps if erp is not pooled]
    name, channel = pooled.paradigm, shown_channel(pooled.channels, wanted_channel)
    if channel != wanted_channel:
        yield Text(_WORDS.stand_in(wanted_channel, channel), "warning")
    caption = _WORDS.waves_figure(pooled, channel, group)
    yield picture(f"{name}-erp", caption, figures_erp.waves_by_condition, conditions or [pooled], channel)
    if not group and min(pooled.counts["error"], pooled.counts["correct"]) < _FEW_TRIALS:
        yield Text(_WORDS.few_trials(), "warning")
        return
    if len(midline := [site for site in _MIDLINE if site in pooled.channels][:4]) > 1:
        caption = _WORDS.midline_figure(len(conditions))
        yield picture(f"{name}-erp-midline", caption, figures_erp.waves_by_channel, pooled, midline)
    if pooled.p_by_time:
        yield _time_points(pooled, group)
    if paper := [erp for erp in paper_erps if erp.paradigm == name]:
        shown = [
            replace(erp, condition=titles[erp.condition]) for erp in paper if erp.condition != POOLED
        ] or paper
        site = paper[0].channels[0]
        caption = _WORDS.paper_waves_figure(site, paper[0].method)
        yield picture(f"{name}-erp-causal", caption, figures_erp.waves_by_condition, shown, site)
    if figures_erp.can_map(pooled.positions_m):
        own_channel = analysis_of(name).map_channel
        peaked = own_channel if own_channel and own_channel in pooled.channels else channel
        caption = _WORDS.maps_figure(peaked, 2000 * figures_erp.MAP_HALF_WIDTH_S)
        times_s = figures_erp.peak_times_s(pooled, peaked)
        yield picture(f"{name}-scalp-maps", caption, figures_erp.scalp_maps, pooled, times_s)
    else:
        yield Text(_WORDS.no_maps())
    if answered := {kind: count for kind, count in pooled.counts.items() if "expected" in kind}:
        caption = _WORDS.expectation_figure(channel, answered, group)
        yield picture(f"{name}-erp-expectation", caption, figures_erp.waves_by_expectation, pooled, channel)


def _time_points(erp: Erp, group: bool) -> Table:
    def spans(p: Array) -> str:
        found = time_points.spans_ms(erp.times_s, p)
        return (
            ", ".join(f"{start} to {stop}" if stop > start else str(start) for start, stop in found) or "none"
        )

    adjusted = time_points.corrected(erp.times_s, erp.p_by_time)
    rows = [[site, spans(p), spans(adjusted[site])] for site, p in erp.p_by_time.items()]
    caption = _WORDS.time_points_table(group, time_points.ALPHA)
    return Table(caption, ["Channel", "Uncorrected (ms)", "Corrected (ms)"], rows, 3)


def component_table(components: pd.DataFrame, paradigm: str, group: bool) -> Iterator[Block]:
    if components.empty:
        return
    own = components[(components["paradigm"] == paradigm) & (components["wave"] == "difference")]
    rows = []
    for (condition, component), part in own.groupby(["condition", "component"], sort=False):
        row = [str(condition), str(component)]
        for name, unit, digits in _MEASURES:
            sme = np.sqrt((part[f"{name}_sme_{unit}"].astype(float) ** 2).mean())
            value = mean_sd(part[f"{name}_{unit}"], digits=digits)
            row.append(DASH if np.isnan(sme) else f"{value} ({number(sme, digits)})")
        rows.append([*row, _found(part["peak_latency_ms"])] if group else row)
    columns = [
        "Condition",
        "Component",
        "Mean (µV)",
        "Peak (µV)",
        "Peak at (ms)",
        "Half area at (ms)",
    ]
    windows = records(own.drop_duplicates(["component", "channel"]))
    caption = about(paradigm, _WORDS.component_table(windows, group, PEAK_ALPHA))
    yield Table(caption, [*columns, "With a peak"] if group else columns, rows, 2).without_constant(
        "Condition"
    )


def _found(latencies: pd.Series) -> str:
    return f"{latencies.notna().sum()} of {len(latencies)}"


def peak_table(peaks: pd.DataFrame, paradigm: str, min_errors: int = 1) -> Iterator[Block]:
    if len(peaks) and len(own := peaks[(peaks["paradigm"] == paradigm) & (peaks["n_error"] >= min_errors)]):
        rows = [
            [
                *map(str, names),
                *(mean_sd(part[name], digits=0) for name in ("n_error", "ne_latency_ms", "ne_width_ms")),
                _found(part["ne_latency_ms"]),
            ]
            for names, part in own.groupby(["condition", "channel", "reference"], sort=False)
        ]
        caption = about(paradigm, _WORDS.peak_table(PEAK_ALPHA))
        columns = ["Condition", "Channel", "Reference", "Errors", "Latency (ms)", "Width (ms)", "With a peak"]
        yield Table(caption, columns, rows, 3).without_constant("Condition")
