"""A virtual screen, with a hand on its keyboard and mouse."""

import os
import subprocess

from PIL import ImageGrab

WIDTH, HEIGHT = 800, 600


class VirtualScreen:
    def __init__(self, width=WIDTH, height=HEIGHT):
        self.size = width, height

    def __enter__(self):
        command = f"Xvfb -displayfd 1 -nolisten tcp -noreset -screen 0 {self.size[0]}x{self.size[1]}x24"
        self._server = subprocess.Popen(command.split(), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.name = f":{int(self._server.stdout.readline())}"
        self.env = {**os.environ, "DISPLAY": self.name, "LP_NUM_THREADS": "0"}
        self._manager = None
        return self

    def manage_windows(self):
        """Starts a window manager, without which no window can be given or denied the keyboard."""
        command = ["openbox", "--sm-disable", "--startup", "echo ready"]
        self._manager = subprocess.Popen(
            command, env=self.env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        while self._manager.stdout.readline() not in (b"ready\n", b""):
            continue

    def __exit__(self, *_):
        if self._manager:
            self._manager.terminate()
            self._manager.communicate()
        self._server.terminate()
        self._server.communicate()

    def do(self, *words):
        command = ["xdotool", *map(str, words)]
        return subprocess.run(
            command, env=self.env, check=True, stdout=subprocess.PIPE, text=True
        ).stdout.strip()

    def press(self, *keys):
        self.do("key", *keys)

    def click(self, x, y):
        self.do("mousemove", *pixel(x, y), "click", 1)

    def picture(self):
        return ImageGrab.grab(xdisplay=self.name)


def pixel(x, y):
    """From fractions of the screen's height, with the origin in the centre."""
    return round(WIDTH / 2 + x * HEIGHT), round(HEIGHT / 2 - y * HEIGHT)
