"""What the experimenter reads while a session runs."""

import queue
import shutil
import sys
import threading
import time


class Terminal:
    """One plain line that rewrites itself. A live display would take time from the frames.

    A thread does the writing, as a click into a Windows console blocks every write until a key is pressed.
    """

    def __init__(self) -> None:
        self._printed_at = 0.0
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

    def status(self, line: str) -> None:
        now = time.monotonic()
        if now - self._printed_at < (1 if sys.stdout.isatty() else 10):
            return
        self._printed_at = now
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
