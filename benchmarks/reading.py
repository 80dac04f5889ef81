"""From XDF to scores on simulated EEG of 64 channels at 2048 Hz. Needs 4 GB of disk and 10 GB of memory."""

import json
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from xml.etree.ElementTree import SubElement, tostring

import numpy as np
from reading_scripts import INNER_SITES
from rows import Row

from errp.formats._xdf.chunks import SAMPLES, STREAM_FOOTER
from errp.formats._xdf.writer import XdfWriter, chunk_bytes, info_xml

RATE_HZ, TRUE_HZ, CHUNK = 2048, 2047.9, 1024
RIM = "Fp1 Fpz Fp2 AF7 AF8 F7 F8 FT7 FT8 T7 T8 TP7 TP8 P7 P8 P9 P10 PO7 PO8 O1 Oz O2 Iz"
LABELS = [*INNER_SITES, *RIM.split()]


def measure(data: Path | None) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        if shutil.disk_usage(folder).free < 4e9:
            raise SystemExit(f"This benchmark needs 4 GB free in {folder}.")
        path = Path(folder, "simulated.xdf")
        write_recording(path, 9)
        short = run("ours", path)
        write_recording(path, 20)
        pairs = [(run("ours", path), run("baseline", path)) for _ in range(5)]
        write_recording(path, 90)
        long, long_baseline, size = run("ours", path), run("baseline", path), path.stat().st_size
    sides = list(zip(*pairs, strict=True))
    ours_s, baseline_s = (median(each["wall_s"] for each in side) for side in sides)
    ours_cpu_s, baseline_cpu_s = (median(each["cpu_s"] for each in side) for side in sides)
    share = long["peak_bytes"] / long_baseline["peak_bytes"]
    slower, larger = (long[key] / short[key] for key in ("cpu_s", "peak_bytes"))
    return [
        Row(
            "XDF to scores, 20 minutes, whole process",
            f"{ours_s:.1f} s (AUC {pairs[0][0]['auc']:.3f})",
            f"{baseline_s:.1f} s (AUC {pairs[0][1]['auc']:.3f})",
            f"{baseline_s / ours_s:.1f} times faster",
            "5 times",
            baseline_s >= 5 * ours_s,
        ),
        Row(
            "the same in processor time",
            f"{ours_cpu_s:.1f} s",
            f"{baseline_cpu_s:.1f} s",
            f"{baseline_cpu_s / ours_cpu_s:.1f} times faster",
        ),
        Row(
            f"peak memory, 90 minutes in one file of {size / 1e9:.2f} GB",
            f"{long['peak_bytes'] / 1e9:.2f} GB",
            f"{long_baseline['peak_bytes'] / 1e9:.2f} GB",
            f"{share:.2f} of it",
            "at most 0.25, and under the file's size",
            share <= 0.25 and long["peak_bytes"] < size,
        ),
        Row(
            "XDF to scores, 90 minutes against 9",
            f"{long['cpu_s']:.1f} s, {long['peak_bytes'] / 1e9:.2f} GB",
            f"{short['cpu_s']:.1f} s, {short['peak_bytes'] / 1e9:.2f} GB",
            f"{slower:.1f} times the time, {larger:.1f} times the memory",
            "at most 10 times",
            max(slower, larger) <= 10,
        ),
    ]


def run(script: str, path: Path) -> dict[str, float]:
    command = [sys.executable, str(Path(__file__).with_name("reading_scripts.py")), script, str(path)]
    began = time.perf_counter()
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return json.loads(printed) | {"wall_s": time.perf_counter() - began}


def write_recording(path: Path, minutes: int) -> None:
    """As LabRecorder writes it: half a second a chunk, and a stamp only where it cannot be deduced."""
    random = np.random.default_rng(0)
    noise = random.normal(0, 20, (64 * CHUNK, len(LABELS))).astype("float32")
    wave = 2 * np.sin(2 * np.pi * 5 * np.arange(CHUNK) / RATE_HZ) * np.hanning(CHUNK)
    potential = np.outer(wave, np.isin(LABELS, ["Fz", "FCz", "Cz"])).astype("float32")
    eeg_header = info_xml(
        name="simulated", type="EEG", channel_count=64, nominal_srate=RATE_HZ, channel_format="float32"
    )
    channels = SubElement(SubElement(eeg_header, "desc"), "channels")
    for label in LABELS:
        SubElement(channels, "channel").extend(info_xml(label=label, unit="microvolts"))
    values_type = ("values", "<f4", len(LABELS))
    # The amplifier pushes 32 samples at a time.
    pushes = np.zeros(
        CHUNK // 32,
        [("flag", "u1"), ("stamp", "<f8"), values_type, ("rest", [("flag", "u1"), values_type], 31)],
    )
    pushes["flag"] = 8
    with path.open("wb") as file:
        writer = XdfWriter(file)
        eeg = writer.add_stream(eeg_header)
        markers = writer.add_stream(
            info_xml(
                name="markers", type="Markers", channel_count=1, nominal_srate=0, channel_format="string"
            )
        )
        count, is_error = minutes * 60 * RATE_HZ // CHUNK, False
        for number in range(count):
            start_s = 1000 + number * CHUNK / TRUE_HZ
            values = noise[random.integers(len(noise) - CHUNK) :][:CHUNK] + potential * is_error
            by_push = values.reshape(len(pushes), 32, -1)
            pushes["stamp"] = (
                start_s + np.arange(0, CHUNK, 32) / TRUE_HZ + random.normal(0, 3e-4, len(pushes))
            )
            pushes["values"], pushes["rest"]["values"] = by_push[:, 0], by_push[:, 1:]
            file.write(chunk_bytes(SAMPLES, eeg, struct.pack("<BI", 4, CHUNK) + pushes.tobytes()))
            is_trial = number % 3 == 2 and number < count - 4
            is_error = is_trial and random.random() < 0.3
            if is_trial:
                writer.write_text(markers, start_s + 0.35, ["error" if is_error else "correct"])
            for stream in (eeg, markers) if number % 10 == 0 else ():
                writer.write_clock_offset(stream, start_s, random.normal(0, 1e-5))
        for stream, total in ((eeg, count * CHUNK), (markers, len(range(2, count - 4, 3)))):
            file.write(chunk_bytes(STREAM_FOOTER, stream, tostring(info_xml(sample_count=total))))
