"""Grid cursor monitoring (Chavarriaga and others): watch a cursor that sometimes acts wrongly."""

from functools import lru_cache
from typing import Self

from pydantic import Field, model_validator

from ...formats._settings import setting_error
from .cursor import CursorSettings, judged_wrong, loop_is_closed
from .paradigm import Paradigm, Run
from .screens import Circle, Event, Rect, Screen, Script, Shape, Text
from .settings import Duration, Interval, Probability, Size

Cell = tuple[int, int]  # column from the left, row from the top
_MOVES = {"up": (0, -1), "down": (0, 1), "left": (-1, 0), "right": (1, 0)}


class GridSettings(CursorSettings):
    isi_ms: Interval = (1500, 1500)
    """From one action's onset to the next. Paper: 600, 800 and 1500."""
    practice_trials: int = Field(10, ge=0, le=1000)
    """Actions before the first run."""
    actions: int = Field(100, ge=1, le=100_000)
    """Actions in a run (paper)."""
    error_probability: Probability = 0.3
    """Chance that an action is wrong (paper)."""
    cells: int = Field(5, ge=2, le=15)
    """Cells along a side (paper)."""
    size: Size = 0.7
    """Side of the whole grid."""
    goal_ms: Duration = 400
    """How long the goal action shrinks the cursor (paper)."""
    goal_shrink: float = Field(0.4, ge=0.05, le=0.95)
    """By how much (paper)."""
    pause_every: int = Field(25, ge=0)
    """Actions between pauses; 0 for none."""
    pause_ms: Duration = 5000
    """Length of a pause (paper)."""

    @model_validator(mode="after")
    def _goal_fits(self) -> Self:
        if self.isi_ms[0] < self.goal_ms:
            raise setting_error(
                "isi_ms",
                f"{self.isi_ms[0]:g} ms is shorter than the {self.goal_ms:g} ms goal action, so the next "
                f"action would cut it off. Use at least {self.goal_ms:g}, or shorten goal_ms.",
            )
        return self


def grid_task(run: Run[GridSettings]) -> Script:
    settings = run.settings
    cells = [(column, row) for column in range(settings.cells) for row in range(settings.cells)]
    cursor = (settings.cells // 2, settings.cells // 2)
    target, target_number, reached = cursor, 0, True

    def still(label: str, trial: int | None = None) -> Screen:
        isi_ms = run.draw_isi_ms()
        event = Event(label, trial, {"cursor": cursor, "target": target}, isi_ms=isi_ms)
        return Screen(label, _picture(run, cursor, target), isi_ms, event)

    for trial in run.trials(settings.actions):
        paused = trial > 1 and settings.pause_every and (trial - 1) % settings.pause_every == 0
        if paused:
            words = Text(run.look.text("grid.pause"), 0, 0, 0.05, run.look.colours.text)
            yield Screen("grid/pause", (words,), settings.pause_ms, Event("break/start"))
        if reached:
            target = run.random.choice([cell for cell in cells if cell != cursor])
            target_number += 1
            yield still("grid/target")
        elif paused:
            yield still("grid/resume")

        wrong = run.random.random() < settings.error_probability
        options = _actions(cursor, settings.cells)
        action = run.random.choice([a for a in options if _is_correct(cursor, options[a], target) != wrong])
        before, cursor = cursor, options[action]
        reached = action == "goal" and not wrong
        isi_ms = run.draw_isi_ms()
        details = {
            "action": action,
            "cursor_before": before,
            "cursor_after": cursor,
            "target": target,
            "reached": reached,
            "target_number": target_number,
            "closed_loop": loop_is_closed(run),
        }
        event = Event(f"grid/action/{'error' if wrong else 'correct'}", trial, details, isi_ms=isi_ms)
        picture, decide = _picture(run, cursor, target), loop_is_closed(run)
        if action == "goal":
            shrunk = _picture(run, cursor, target, 1 - settings.goal_shrink)
            yield Screen("grid/goal", shrunk, settings.goal_ms, event)
            event = Event("grid/goal-end", trial, within_isi=True)
            reply = yield Screen("grid/move", picture, isi_ms, event, since="previous", wants_decision=decide)
        else:
            reply = yield Screen("grid/move", picture, isi_ms, event, wants_decision=decide)
        if (yield from judged_wrong(run, reply, trial)):
            cursor, reached = before, False
            yield still("grid/undo", trial)


def _actions(cursor: Cell, cells: int) -> dict[str, Cell]:
    """Where each possible action leaves the cursor."""
    moved = {name: (cursor[0] + dx, cursor[1] + dy) for name, (dx, dy) in _MOVES.items()}
    return {name: cell for name, cell in moved.items() if min(cell) >= 0 and max(cell) < cells} | {
        "goal": cursor
    }


def _is_correct(before: Cell, after: Cell, target: Cell) -> bool:
    def distance(cell: Cell) -> int:
        return abs(cell[0] - target[0]) + abs(cell[1] - target[1])

    return after == target or distance(after) < distance(before)


def _picture(run: Run[GridSettings], cursor: Cell, target: Cell, scale: float = 1) -> tuple[Shape, ...]:
    size, colours = run.settings.size, run.look.colours
    pitch = size / run.settings.cells

    def centre(cell: Cell) -> tuple[float, float]:
        return (cell[0] + 0.5) * pitch - size / 2, size / 2 - (cell[1] + 0.5) * pitch

    return (
        *_lines(size, run.settings.cells, colours.line),
        Rect(*centre(target), 0.84 * pitch, 0.84 * pitch, colours.grid_target, "target"),
        Circle(*centre(cursor), 0.33 * pitch * scale, colours.grid_cursor, "cursor"),
    )


@lru_cache
def _lines(size: float, cells: int, colour: str) -> tuple[Rect, ...]:
    places = [size * (index / cells - 0.5) for index in range(cells + 1)]
    across = [Rect(0, place, size + 0.003, 0.003, colour) for place in places]
    return (*across, *(Rect(place, 0, 0.003, size + 0.003, colour) for place in places))


def _illustration(run: Run[GridSettings]) -> list[Shape]:
    look = run.look
    return [
        Circle(-0.2, -0.16, 0.04, look.colours.grid_cursor),
        Rect(0.2, -0.16, 0.1, 0.1, look.colours.grid_target),
        Text(look.text("common.cursor"), -0.2, -0.26, 0.03, look.colours.text),
        Text(look.text("common.target"), 0.2, -0.26, 0.03, look.colours.text),
    ]


GRID = Paradigm(
    "grid",
    GridSettings,
    grid_task,
    ("grid/action/correct", "grid/action/error", "grid/target", "grid/goal-end", "grid/resume", "grid/undo"),
    illustration=_illustration,
)
