"""`errp analyze` with its defaults on one simulated person of each study, against the release."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from statistics import median

from processes import analysis_cost, errp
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
            pairs = [[analysis_cost(recordings, each) for each in (os.environ, release)] for _ in range(RUNS)]
            ours, theirs = zip(*pairs, strict=True)
            ours_s, theirs_s = (median(run.wall_s for run in side) for side in (ours, theirs))
            ours_gb, theirs_gb = (max(run.peak_gb for run in side) for side in (ours, theirs))
            yield Row(
                f"errp analyze, {study}",
                f"{ours_s:.1f} s, {ours_gb:.2f} GB",
                f"{theirs_s:.1f} s, {theirs_gb:.2f} GB at {COMMIT}",
                f"{theirs_s / ours_s:.2f} times faster",
                "2 times, under 1 GB",
                theirs_s >= 2 * ours_s and ours_gb < 1,
            )
            shutil.rmtree(recordings)
