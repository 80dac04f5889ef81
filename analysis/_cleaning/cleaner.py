"""From a recording to epochs, keeping the preprocessed EEG for the next call that wants the same."""

import logging
from dataclasses import replace

import mne

from .._reading import Recorded
from .blinks import BlinkRemoval
from .continuous import Continuous, preprocess
from .epoching import cut_epochs
from .preprocessing import Preprocessing


class Cleaner:
    """Serves one recording, whose bad channels may change between calls. Adds to its notes."""

    def __init__(self, blink_source: int | None = None) -> None:
        self.blink_source = blink_source  # None finds it
        self.blinks: BlinkRemoval | None = None  # the latest removal
        self._latest: tuple[object, Continuous] | None = None

    def epochs(self, recorded: Recorded, wanted: Preprocessing, paradigm: str | None) -> mne.Epochs:
        recorded.eeg_axis()  # that there is no EEG says more than that there are no trials
        trials = recorded.trials(paradigm)
        return cut_epochs(self.continuous(recorded, wanted), trials, wanted)

    def continuous(self, recorded: Recorded, wanted: Preprocessing) -> Continuous:
        """On the recording's time axis. It is kept for the next call: copy it before changing it."""
        key = (replace(wanted, window_s=(0, 0), baseline_s=None), dict(recorded.bad_channels))
        if self._latest is None or self._latest[0] != key:
            self._latest = None  # frees its memory first
            made = preprocess(
                recorded.eeg_axis(), recorded.info(), recorded.events, wanted, self.blink_source
            )
            self._latest = (key, made)
            self.blinks = made.blinks or self.blinks
            for note in made.notes:
                if note not in recorded.notes:
                    recorded.notes.append(note)
                    logging.getLogger("errp").warning("%s", note)
        return self._latest[1]
