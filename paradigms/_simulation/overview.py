"""A plan as a table for people."""

from collections.abc import Mapping
from typing import Any

from ...formats._streams import outcome_of
from .._protocol.plan import Plan, PlannedRun
from .._session.markers import frames
from .rehearsal import rehearse


def minutes(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(max(round(seconds), 0), 60))


def overview(plan: Plan, refresh_hz: float) -> str:
    rehearsed = rehearse(plan, refresh_hz)
    rows: list[tuple[str, ...]] = [
        ("run", "paradigm", "condition", "ISI (ms)", "frames", "trials", "length", "with")
    ]
    for run, played in zip(plan.runs, rehearsed, strict=True):
        ends = dict.fromkeys(run.settings.isi_ms)
        trials = sum(_is_trial(event) for _, event in played.events)
        isi, counts = (
            "-".join(f"{end:g}" for end in ends),
            "-".join(str(frames(end, refresh_hz)) for end in ends),
        )
        cells = (
            run.number,
            run.paradigm.name,
            run.condition,
            isi,
            counts,
            trials,
            minutes(played.duration_s),
        )
        rows.append((*map(str, cells), _extras(run)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        f"{plan.protocol.name}: participant {plan.participant}, session {plan.session}, seed {plan.seed}, "
        f"at {refresh_hz:g} Hz",
        "",
        *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows),
        "",
    ]
    for isi_ms in sorted({end for run in plan.runs for end in run.settings.isi_ms}):
        shown_ms = frames(isi_ms, refresh_hz) * 1000 / refresh_hz
        if abs(shown_ms - isi_ms) >= 0.05:
            lines.append(
                f"{isi_ms:g} ms is rounded to {frames(isi_ms, refresh_hz)} frames, or {shown_ms:.1f} ms."
            )
    total = minutes(sum(played.duration_s for played in rehearsed))
    return "\n".join([*lines, f"About {total} minutes, plus reading and the breaks between runs."])


def _is_trial(event: Mapping[str, Any]) -> bool:
    steered = "steering" in event and "action" in event
    return bool(outcome_of(event["label"])) or event["label"] == "d2/omission" or steered


def _extras(run: PlannedRun) -> str:
    parts = {
        "training": run.training,
        f"{run.rest_s:g} s rest": run.rest_s,
        "instructions": run.instructions,
        "practice": run.practice,
        "closed loop": run.closed_loop and not run.steering,
        f"{run.steering} steering": run.steering,
    }
    return ", ".join(
        [*(name for name, present in parts.items() if present), *(f"{f} TLX" for f, _ in run.forms)]
    )
