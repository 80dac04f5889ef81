"""What both reports say about behaviour, workload, timing and the closed loop."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from .._paradigms import EXTERNAL, analysis_of, paradigm_title
from .._paradigms.meaning import COUNTS
from .._tables import split
from .._wording import Sentences, mean_sd, number
from .._workload import TLX_SCALES
from . import figures_scores
from .page import Block, Table, Text, about, picture

Column = tuple[str, str, float, int]  # heading, the table's column, factor, decimals
_NOT_MEASURES = ("participant", "paradigm", "condition", "simulated", *(column.name for column in COUNTS))
_WORDS = Sentences("events")


def _summary(
    caption: str, table: pd.DataFrame, by: dict[str, str], columns: Sequence[Column], group: bool
) -> Table:
    rows = [
        [*map(str, names), *(mean_sd(part[column], factor, digits) for _, column, factor, digits in columns)]
        for names, part in table.groupby(list(by.values()), sort=False)
    ]
    caption = _WORDS.over_participants(caption) if group else caption
    return Table(caption, [*by, *(column[0] for column in columns)], rows, len(by))


def _named(table: pd.DataFrame) -> pd.DataFrame:
    """Adds `name`: the condition, with its paradigm where there are several."""
    if table["paradigm"].nunique() == 1:
        return table.assign(name=table["condition"])
    names = zip(table["paradigm"], table["condition"], strict=True)
    return table.assign(
        name=[
            paradigm_title(paradigm) if name in ("all", paradigm) else f"{paradigm_title(paradigm)}: {name}"
            for paradigm, name in names
        ]
    )


def behaviour_section(tables: Mapping[str, pd.DataFrame], group: bool) -> Iterator[Block]:
    """`tables` has `behaviour` and `blocks`, and for one participant `trials`."""
    for paradigm, part in split(tables["behaviour"], "paradigm"):
        if paradigm == EXTERNAL:
            continue
        analysis = analysis_of(paradigm)
        columns = analysis.columns or _every_measure(part)
        caption = _WORDS.behaviour_table(paradigm_title(paradigm))
        yield _summary(caption, part, {"Condition": "condition"}, columns, group)
        if group and analysis.by_participant:
            by = {"Participant": "participant", "Condition": "condition"}
            yield _summary(about(paradigm, analysis.by_participant), part, by, columns, False)
        for figure in analysis.figures:
            rows = dict(split(tables.get(figure.table, pd.DataFrame()), "paradigm")).get(
                paradigm, pd.DataFrame()
            )
            if "excluded" in rows:
                rows = rows[rows["excluded"] == ""]
            if len(rows) > 1 and set(figure.needs) <= set(rows):
                caption = f"{figure.caption} {figure.group_note}".strip() if group else figure.caption
                yield picture(f"{paradigm}-{figure.name}", about(paradigm, caption), figure.draw, rows)


def _every_measure(behaviour: pd.DataFrame) -> list[Column]:
    names = [
        name for name in behaviour.dropna(axis="columns", how="all").columns if name not in _NOT_MEASURES
    ]
    return [*COUNTS, *((name.replace("_", " ").capitalize(), name, 1, 2) for name in names)]


def workload_section(forms: pd.DataFrame, group: bool) -> Iterator[Block]:
    if forms.empty:
        return
    forms = _named(forms)
    scores = ["raw", "weighted", *TLX_SCALES] if forms["weighted"].notna().any() else ["raw", *TLX_SCALES]
    means = (
        forms[scores]
        .astype(float)
        .groupby([forms["participant"], forms["name"]], sort=False)
        .mean()
        .reset_index()
    )
    caption = _WORDS.workload_table()
    columns = [
        (score.capitalize(), score, 1.0, 0 if group and score in TLX_SCALES else 1) for score in scores
    ]
    yield _summary(caption, means, {"Condition": "name"}, columns, group)
    caption = _WORDS.workload_figure(forms["repetition"].max() > 1, group)
    yield picture("workload", caption, figures_scores.workload, forms)


def timing_section(timing: pd.DataFrame, intervals: pd.DataFrame) -> Iterator[Block]:
    if timing.empty:
        return
    rows = []
    for name, part in split(_named(timing), "name"):
        weights = part["n_intervals"] / part["n_intervals"].sum()
        rows.append(
            [
                name,
                f"{part['n_intervals'].sum():,}",
                *(number(weights @ part[column], 1) for column in ("planned_ms", "achieved_ms")),
                number((weights @ part["deviation_sd_ms"].astype(float) ** 2) ** 0.5),
                number(part["worst_deviation_ms"].max()),
                number(part["dropped_frames"].astype(float).sum(min_count=1), 0),
            ]
        )
    caption = _WORDS.timing_table([analysis_of(name).timing_note for name in timing["paradigm"].unique()])
    columns = [
        "Condition",
        "Intervals",
        "Planned (ms)",
        "Achieved (ms)",
        "Jitter, SD (ms)",
        "Worst (ms)",
        "Dropped frames",
    ]
    yield Table(caption, columns, rows)
    if len(intervals) and timing["worst_deviation_ms"].max() >= 0.5:
        yield picture("intervals", _WORDS.intervals_figure(), figures_scores.interval_errors, intervals)


def _pooled_steps(loop: pd.DataFrame) -> pd.DataFrame:
    """Steps per target of each participant and paradigm, over all conditions with and without correction."""
    sums = loop.groupby(["participant", "paradigm", "correction"], sort=False)[
        ["n_steps", "targets_reached"]
    ].sum()
    return (sums["n_steps"] / sums["targets_reached"].where(sums["targets_reached"] > 0)).reset_index(
        name="steps_per_target"
    )


def closed_loop_sentences(loop: pd.DataFrame) -> Iterator[Block]:
    for paradigm, part in split(loop, "paradigm"):
        if len(decided := part[part["n_decided"] > 0]):
            hits, alarms = (decided[rate].astype(float).mean() for rate in ("hit_rate", "false_alarm_rate"))
            steps = _pooled_steps(part).groupby("correction")["steps_per_target"].mean().dropna()
            yield Text(_WORDS.closed_loop(paradigm_title(paradigm), hits, alarms, steps.to_dict()))


def closed_loop_section(loop: pd.DataFrame, group: bool) -> Iterator[Block]:
    if loop.empty:
        return
    loop = _named(loop).assign(corrected=loop["correction"].map({True: "on", False: "off"}))
    by = {"Condition": "name", "Correction": "corrected"}
    decided: list[Column] = [
        ("Decided", "n_decided", 1, 0),
        ("Undecidable", "n_undecidable", 1, 0),
        ("Late or missing", "n_late", 1, 0),
        ("Hits %", "hit_rate", 100, 1),
        ("False alarms %", "false_alarm_rate", 100, 1),
        ("Median latency (ms)", "latency_median_ms", 1, 1),
        ("99th percentile (ms)", "latency_p99_ms", 1, 1),
    ]
    virtual = not loop["latency_p99_ms"].astype(float).fillna(0).any() and loop["simulated"].all()
    if virtual:
        decided = decided[:-2]
    caption = _WORDS.decisions_table(virtual)
    yield _summary(caption, loop[loop["correction"] | (loop["n_decided"] > 0)], by, decided, group)
    steps: list[Column] = [
        ("Steps", "n_steps", 1, 0),
        ("Undone", "n_undone", 1, 0),
        ("Targets reached", "targets_reached", 1, 0),
        ("Steps per target", "steps_per_target", 1, 2),
    ]
    yield _summary(_WORDS.steps_table(), loop, by, steps, group)
    for paradigm, part in split(_pooled_steps(loop).dropna(), "paradigm"):
        if part["correction"].nunique() == 2:
            caption = about(paradigm, _WORDS.steps_figure(group))
            yield picture(f"{paradigm}-steps-per-target", caption, figures_scores.steps_per_target, part)
