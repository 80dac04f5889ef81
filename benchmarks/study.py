"""How the time and memory of `errp analyze` grow with trials and with participants, on simulated EEG."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from reading_scripts import peak_bytes
from rows import Row

_PROTOCOL = """\
version: 1
name: growth
steps:
  - paradigm: grid
    settings: {{actions: 100, practice_trials: 0}}
    conditions: {{slow: {{isi_ms: 1500}}, medium: {{isi_ms: 800}}, fast: {{isi_ms: 600}}}}
    runs_per_condition: {runs}
    instructions: false
    tlx: raw
"""


def measure(data: Path | None) -> list[Row]:
    usual, long = (analysed(people=1, runs=runs, channels=32) for runs in (4, 40))
    few, many = (analysed(people=people, runs=1, channels=16) for people in (2, 20))
    return [
        growth("12,000 trials against 1,200", long, usual, most_memory=10),
        growth("20 participants against 2", many, few, most_memory=1.25),
    ]


def growth(what: str, large: dict[str, float], small: dict[str, float], most_memory: float) -> Row:
    slower, larger = (large[key] / small[key] for key in ("cpu_s", "peak_bytes"))
    ours, baseline = (f"{run['cpu_s']:.1f} s, {run['peak_bytes'] / 1e9:.2f} GB" for run in (large, small))
    return Row(
        f"errp analyze, {what}",
        ours,
        baseline,
        f"{slower:.1f} times the time, {larger:.2f} times the memory",
        f"at most 10 and {most_memory:g} times",
        slower <= 10 and larger <= most_memory,
    )


def analysed(people: int, runs: int, channels: int) -> dict[str, float]:
    """CPU time and peak memory of a new process that analyses a study with `runs` of each condition."""
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

    def python(*arguments: object) -> bytes:
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, env=one_thread).stdout

    with tempfile.TemporaryDirectory() as folder:
        protocol, recordings = Path(folder, "growth.yaml"), Path(folder, "data")
        protocol.write_text(_PROTOCOL.format(runs=runs), "utf-8")
        size = ("--participants", people, "--channels", channels, "--rate-hz", 128)
        python("-m", "errp.cli", "simulate", protocol, *size, "--out", recordings)
        return json.loads(python(__file__, recordings, Path(folder, "results")))


if __name__ == "__main__":
    from errp.analysis import analyze

    # Imports are left out of the time: a fixed cost would hide growth.
    start_s = time.process_time()
    outcome = analyze([Path(sys.argv[1])], Path(sys.argv[2]))
    if outcome.failures or outcome.decoding["auc"].isna().any():
        raise SystemExit(f"The analysis is incomplete, so its time means nothing. {outcome.failures}")
    print(json.dumps({"cpu_s": time.process_time() - start_s, "peak_bytes": peak_bytes()}))
