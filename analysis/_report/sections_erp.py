"""What both reports say about waves and scalp maps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from .._paradigms import analysis_of
from .._participant.erps import shown_channel
from .._participant.results import POOLED, Erp
from .._wording import Sentences, mean_sd
from . import figures_erp
from .page import Block, Table, Text, about, picture

_MIDLINE = ("Fz", "FCz", "Cz", "CPz", "Pz")
_FEW_TRIALS = 10
_WORDS = Sentences("erp")


def paradigm_erps(
    erps: Sequence[Erp], titles: dict[str, str], wanted_channel: str, group: bool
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


def peak_table(peaks: pd.DataFrame, paradigm: str, min_errors: int = 1) -> Iterator[Block]:
    if len(peaks) and len(own := peaks[(peaks["paradigm"] == paradigm) & (peaks["n_error"] >= min_errors)]):
        rows = [
            [
                *map(str, names),
                *(mean_sd(part[name], digits=0) for name in ("n_error", "ne_latency_ms", "ne_width_ms")),
            ]
            for names, part in own.groupby(["condition", "channel"], sort=False)
        ]
        caption = about(paradigm, _WORDS.peak_table())
        columns = ["Condition", "Channel", "Errors", "Latency (ms)", "Width (ms)"]
        yield Table(caption, columns, rows, 2).without_constant("Condition")
