"""`errp analyze` with its defaults on one simulated person of each study, against the release."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from processes import errp
from released import COMMIT, released
from rows import Row

STUDIES = ("grid", "moving-square", "d2", "memory-game")
RUNS = 3


def measure(data: Path | None):
    with released() as release, tempfile.TemporaryDirectory() as folder:
        for study in STUDIES:
            recordings = Path(folder, study)
            simulate = errp("simulate", study, "--participant", "01", "--seed", 1, "--out", recordings)
            subprocess.run(simulate, env=release, check=True, stdout=subprocess.DEVNULL)
            pairs = [(analyse(recordings, os.environ), analyse(recordings, release)) for _ in range(RUNS)]
            ours, theirs = zip(*pairs, strict=True)
            ours_s, theirs_s = (median(wall_s for wall_s, _ in side) for side in (ours, theirs))
            ours_gb, theirs_gb = (max(peak_gb for _, peak_gb in side) for side in (ours, theirs))
            yield Row(
                f"errp analyze, {study}",
                f"{ours_s:.1f} s, {ours_gb:.2f} GB",
                f"{theirs_s:.1f} s, {theirs_gb:.2f} GB at {COMMIT}",
                f"{theirs_s / ours_s:.2f} times faster",
                "2 times, under 1 GB",
                theirs_s >= 2 * ours_s and ours_gb < 1,
            )
            shutil.rmtree(recordings)


def analyse(recordings: Path, environment) -> tuple[float, float]:
    """Seconds from start to exit, and peak memory in GB as Linux counts it."""
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        command = errp("analyze", recordings, "--out", out)
        process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        return time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9
