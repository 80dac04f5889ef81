"""For commands that run until they are told to stop."""

import os
import signal
import sys
import threading
import time

import click

until_input_ends_option = click.option("--until-input-ends", is_flag=True, hidden=True)


def stop_signal(until_input_ends: bool) -> threading.Event:
    """Set by Ctrl-C or, for a child of a session, when the session has gone."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())

    def watch_input() -> None:
        while _input_is_open():
            continue
        stop.set()

    if until_input_ends:
        threading.Thread(target=watch_input, daemon=True).start()
    return stop


def _input_is_open() -> bool:
    if sys.platform == "win32":  # there a read that waits on the input can hold up the loading of libraries
        import _winapi
        import msvcrt

        time.sleep(0.2)
        try:
            _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
        except BrokenPipeError:
            return False
        return True
    return bool(os.read(0, 1024))
