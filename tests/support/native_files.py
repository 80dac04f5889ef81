"""The recordings of `xdf_files` in amplifiers' own formats, written from each format's specification."""

import mne
import numpy as np
import pybv
from scipy.io import savemat

from .xdf_files import LABELS, START_S

RATE_HZ = 250
ENDINGS = ("bdf", "edf", "vhdr", "set", "fif")


def write_native(path, microvolts, times, codes, labels=LABELS, status=0):
    """`microvolts` is (samples, channels). BDF and FIF get a trigger line, the others annotations."""
    path.parent.mkdir(parents=True, exist_ok=True)
    samples = np.round((np.asarray(times) - START_S) * RATE_HZ).astype(int)
    line = np.zeros(len(microvolts), int)
    for sample, code in zip(samples, codes, strict=True):
        line[sample : sample + 2] = code
    if path.suffix == ".bdf":
        _edf(path, microvolts, labels, 3, "Status", (line | status).reshape(-1, RATE_HZ))
    elif path.suffix == ".edf":
        texts = [f"+{second}\x14\x14\0" for second in range(len(microvolts) // RATE_HZ)]
        for sample, code in zip(samples, codes, strict=True):
            texts[sample // RATE_HZ] += f"+{sample / RATE_HZ}\x14{code}\x14\0"
        notes = np.array([np.frombuffer(text.encode().ljust(200, b"\0"), "<i2") for text in texts])
        _edf(path, microvolts, labels, 2, "EDF Annotations", notes)
    elif path.suffix == ".vhdr":
        events = np.column_stack([samples, codes]).astype(int)
        data = microvolts.T.astype(float) * 1e-6
        names = {"ch_names": list(labels), "fname_base": path.stem, "folder_out": path.parent}
        pybv.write_brainvision(data=data, sfreq=RATE_HZ, events=events, **names)
    elif path.suffix == ".set":
        write_set(path, microvolts, samples, codes, labels)
    else:
        info = mne.create_info([*labels, "STI 014"], RATE_HZ, ["eeg"] * len(labels) + ["stim"])
        raw = mne.io.RawArray(np.vstack([microvolts.T * 1e-6, line]), info, verbose="error")
        raw.save(path, verbose="error")
    return path


def write_set(path, microvolts, samples, codes, labels=LABELS, **changes):
    events = [(str(code), sample + 1.0) for sample, code in zip(samples, codes, strict=True)]
    fields = {"nbchan": len(labels), "pnts": len(microvolts), "trials": 1, "srate": RATE_HZ, "xmin": 0}
    fields["chanlocs"] = np.array([(label,) for label in labels], [("labels", object)])
    fields["event"] = np.array(events, [("type", object), ("latency", object)])
    savemat(path, fields | {"data": path.with_suffix(".fdt").name} | changes)
    microvolts.astype("<f4").tofile(path.with_suffix(".fdt"))


def _edf(path, microvolts, labels, width, last_label, last):
    count, seconds, top = len(labels) + 1, len(microvolts) // RATE_HZ, 30_000

    def cells(size, *values):
        return "".join(str(value).ljust(size) for value in values)

    header = cells(80, "X X X X", "Startdate X X X X") + cells(8, "01.01.20", "00.00.00", 256 * (count + 1))
    header += cells(44, "24BIT" if width == 3 else "EDF+C") + cells(8, seconds, 1) + cells(4, count)
    header += cells(16, *labels, last_label) + " " * 80 * count + cells(8, *["uV"] * (count - 1), "")
    for physical, digital in ((-300, -top), (300, top)):
        header += cells(8, *[physical] * (count - 1), digital)
    header += cells(8, *[-top] * count, *[top] * count) + " " * 80 * count
    header += cells(8, *[RATE_HZ] * (count - 1), last.shape[1]) + " " * 32 * count
    steps = np.round(microvolts * 100).reshape(seconds, RATE_HZ, -1).transpose(0, 2, 1).reshape(seconds, -1)
    stored = np.hstack([steps, last]).astype("<i4").view(np.uint8).reshape(-1, 4)[:, :width]
    path.write_bytes((b"\xffBIOSEMI" if width == 3 else b"0       ") + header.encode() + stored.tobytes())
