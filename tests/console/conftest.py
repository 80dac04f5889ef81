import os

import pytest

from support.screen import VirtualScreen


@pytest.fixture
def desktop(tmp_path, monkeypatch):
    """A screen with a window manager, for a user who has never opened the console."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "settings"))
    size = map(int, os.environ.get("ERRP_SCREEN_SIZE", "1366x768").split("x"))
    with VirtualScreen(*size) as screen:
        screen.manage_windows()
        yield screen
