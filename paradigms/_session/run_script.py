"""All that one recording holds: a rest, instructions, practice, the task and its forms."""

import random
from typing import Any

from .._protocol.plan import PlannedRun
from .._tasks.pages import page
from .._tasks.paradigm import Look, Run
from .._tasks.screens import Event, Screen, Script, Text, cross
from .._tasks.tlx import tlx_form
from .markers import Markers

_LEAD_IN_MS = 1500  # filters need EEG before the first trial, and epochs after the last
_LEAD_OUT_MS = 1000


def run_script(planned: PlannedRun, look: Look, carry: dict[str, Any], markers: Markers) -> Script:
    paradigm = planned.paradigm
    run = Run(planned.settings, look, random.Random(planned.seed), carry=carry)
    turned = Event("instructions/page")
    if planned.rest_s:
        words = Text(look.text("common.rest", seconds=f"{planned.rest_s:g}"), 0, 0, 0.04, look.colours.text)
        yield Screen("rest", (words,), 3000, turned)
        yield Screen(
            "blank", (), planned.rest_s * 1000, Event("rest/start", details={"rest_s": planned.rest_s})
        )
    if planned.instructions:
        illustration = paradigm.illustration(run) if paradigm.illustration else []
        name = f"{paradigm.name}/instructions"
        yield page(look, name, look.text(paradigm.instructions_text(planned.settings)), illustration, turned)
    if planned.practice:
        yield page(look, "practice", look.text("common.practice"), event=turned)
        markers.practice = True
        yield from paradigm.task(Run(planned.settings, look, random.Random(f"{planned.seed}/practice"), True))
        markers.practice = False
    if planned.steering:
        yield page(
            look,
            f"steering-{planned.steering}",
            look.text(f"steering.instructions_{planned.steering}"),
            event=turned,
        )
    elif planned.closed_loop:
        yield page(look, "closed-loop", look.text("common.closed_loop"), event=turned)
    elif planned.practice or planned.rest_s:
        yield page(look, "ready", look.text("common.ready"), event=turned)

    yield Screen("fixation", cross(look.colours.text), _LEAD_IN_MS, Event("task/start"))
    yield from paradigm.task(run)
    yield Screen("blank", (), _LEAD_OUT_MS, Event("task/end"))
    for index, (form, covers) in enumerate(planned.forms):
        chance = random.Random(f"{planned.seed}/form/{index}")
        yield from tlx_form(look, chance, weighted=form == "weighted", covers=covers)
