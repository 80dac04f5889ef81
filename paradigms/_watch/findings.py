"""What was found wrong with a run, and the verdict that follows from it."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

from .._session.ports import Verdict

Severity = Literal["look", "faulty"]
Logged: TypeAlias = Sequence[tuple[float, Mapping[str, Any]]]  # a run's events, each with its time

_MOST_NAMED = 12


class Finding(NamedTuple):
    kind: str
    text: str
    severity: Severity = "look"  # worth a look, or a reason to do the run again
    channels: tuple[str, ...] = ()


def verdict_of(findings: Sequence[Finding], facts: str) -> Verdict:
    """`facts` says what was checked and found in order."""
    worst_first = sorted(findings, key=lambda finding: finding.severity != "faulty")
    faulty = any(finding.severity == "faulty" for finding in findings)
    level = "FAULTY" if faulty else "CHECK" if findings else "sound"
    sentences = [f"{level}.", *(finding.text for finding in worst_first), facts]
    return Verdict(not faulty, " ".join(sentences).strip())


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def task_spans(logged: Logged) -> list[tuple[float, float]]:
    """When the task itself was on the screen: no instructions, practice, pauses or forms."""
    spans = []
    in_task, since_s = False, None
    for time_s, event in logged:
        label = event["label"]
        if label in ("task/start", "task/end"):
            in_task = label == "task/start"
        if label in ("task/start", "pause/end") and in_task:
            since_s = time_s
        elif label in ("task/end", "pause/start", "run/end") and since_s is not None:
            spans.append((since_s, time_s))
            since_s = None
    return spans
