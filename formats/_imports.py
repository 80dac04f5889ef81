"""Importing the large libraries sooner."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collections() -> Iterator[None]:
    """Imports make many objects and no garbage, and the search for some takes a fifth of their time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def imports_of_a_command() -> Iterator[None]:
    """A command owns its process, so it may also spare what it imports from every later search."""
    before = len(sys.modules)
    with without_collections():
        yield
        if len(sys.modules) > before:
            gc.freeze()
