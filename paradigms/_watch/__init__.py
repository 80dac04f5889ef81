"""Whether a run is going well, while it goes and once it is over."""
