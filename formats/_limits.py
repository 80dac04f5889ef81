"""Limits on recordings, far above any real one. What is past them is refused quickly."""

MAX_CHANNELS = 10_000
MAX_STREAMS = 1_000
MAX_SAMPLES = 500_000_000  # of all streams together; a day at 2 kHz has 177 million
MAX_MARKERS = 5_000_000
MAX_RATE_HZ = 1_000_000
MAX_EXPANSION = 100  # EEG packs to between a half and a tenth
MAX_DAMAGE_BYTES = 1 << 26  # searched for a next whole chunk, zeros aside
_ALWAYS_UNPACKED = 1 << 25


def unpacked_limit(packed_bytes: int) -> int:
    return _ALWAYS_UNPACKED + MAX_EXPANSION * packed_bytes
