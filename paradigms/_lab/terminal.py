"""What the experimenter reads while a session runs."""

import queue
import shutil
import sys
import threading
import time
from collections.abc import Sequence

from .._protocol.plan import PlannedRun
from .._session.ports import Stage
from .._simulation.overview import minutes


class Terminal:
    """One plain line that rewrites itself. A live display would take time from the frames.

    A thread does the writing, as a click into a Windows console blocks every write until a key is pressed.
    """

    def __init__(self, lengths_s: Sequence[float]) -> None:
        self._lengths_s = lengths_s
        self._run: PlannedRun | None = None
        self._done_s = self._ticked_at = self._printed_at = 0.0
        self._line = ""
        self._waiting: queue.Queue[tuple[str, bool] | None] = queue.Queue()  # text, and whether it stays
        self._failure: OSError | None = None
        self._writer = threading.Thread(target=self._keep_writing, daemon=True)
        self._writer.start()

    def say(self, text: str) -> None:
        self._waiting.put((text, True))

    def close(self) -> None:
        """Waits until all is written. A terminal that has gone is told of only now, when all is saved."""
        self._waiting.put(None)
        self._writer.join()
        if self._failure:
            raise self._failure

    def begin(self, run: PlannedRun | None) -> None:
        self._run, self._done_s, self._ticked_at = run, 0.0, time.monotonic()

    def status(self, stage: Stage, health: str) -> None:
        run, now = self._run, time.monotonic()
        self._done_s += 0 if health == "PAUSED" else now - self._ticked_at
        self._ticked_at = now
        if run is None or now - self._printed_at < (1 if sys.stdout.isatty() else 10):
            return
        self._printed_at = now
        if run.copy_of:
            self._waiting.put((f"Added run {run.number} | {health}", not sys.stdout.isatty()))
            return
        left_s = max(self._lengths_s[run.number - 1] - self._done_s, 0)
        line = (
            f"Run {run.number}/{len(self._lengths_s)}, about {minutes(left_s)} left "
            f"({minutes(left_s + sum(self._lengths_s[run.number :]))} in all) | {health} | "
            f"{stage.dropped_frames} dropped frames"
        )
        if self._waiting.empty():  # or a blocked console would collect stale lines
            self._waiting.put((line, not sys.stdout.isatty()))

    def _keep_writing(self) -> None:
        while item := self._waiting.get():
            try:
                self._write(*item)
            except OSError as error:
                self._failure = error

    def _write(self, text: str, stays: bool) -> None:
        if stays:
            wipe = f"\r{' ' * len(self._line)}\r" if self._line else ""
            print(f"{wipe}{text}", flush=True)
            self._line = ""
        else:
            self._line = text.ljust(len(self._line))[: shutil.get_terminal_size().columns - 1]
            print(f"\r{self._line}", end="", flush=True)
