"""The experimenter's window, opened by `errp console`. It has no public names."""
