"""The release's `auto`, which is fitted in a process of its own."""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import mne
from released import released


@contextmanager
def released_auto() -> Iterator:
    """A method: from epochs to a function that gives the test rows' scores after training on other rows."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with released() as release, subprocess.Popen([sys.executable, __file__], env=release, **pipes) as process:

        def ask(message):
            pickle.dump(message, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)

        def method(epochs: mne.Epochs):
            ask(epochs)
            return lambda train, test: ask((train, test))

        yield method


def answer() -> None:
    from errp.analysis import decoder

    mne.set_log_level("error")
    while sys.stdin.buffer.peek(1):
        message, scores = pickle.load(sys.stdin.buffer), None
        if isinstance(message, mne.BaseEpochs):
            epochs = message
        else:
            train, test = message
            scores = decoder("auto").fit(epochs[train]).decision_function(epochs[test])
        pickle.dump(scores, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    answer()
