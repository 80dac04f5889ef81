"""The console through an hour of a simulated session in real time, with 64 channels at 2048 Hz."""

import tempfile
from pathlib import Path

import psutil
from console_cost import BIG_AMPLIFIER, cores, family, grid_protocol, running
from rows import Row

MINUTES, SETTLED_MINUTE = 60, 5


def megabytes(process: psutil.Process) -> float:
    return sum(each.memory_info().rss for each in family(process)) / 1e6


def measure(data: Path | None) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        options = ("--live", "--participant", "01", "--out", folder, *BIG_AMPLIFIER)
        protocol = grid_protocol(folder, actions=500, runs=12)
        with (
            running(folder, "simulate", protocol, *options) as session,
            running(folder, "console") as console,
        ):
            minutes = [(cores(console, 60), megabytes(console)) for _ in range(MINUTES)]
            assert session.poll() is None, "the session ended early"
    shares, memory = zip(*minutes[SETTLED_MINUTE - 1 :], strict=True)
    cells = (
        f"{memory[-1]:.0f} MB",
        f"{memory[0]:.0f} MB after five minutes",
        f"{memory[-1] / memory[0]:.2f} times",
    )
    return [
        Row("console's memory after an hour", *cells, "flat, within 5 %", memory[-1] < 1.05 * memory[0]),
        Row("console's busiest minute", f"{max(shares):.2f} cores", "", "", "under 0.5", max(shares) < 0.5),
    ]
