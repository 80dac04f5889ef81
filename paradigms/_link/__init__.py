"""The line between a running session and the experimenter's console."""
