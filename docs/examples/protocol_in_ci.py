"""A protocol checked in CI: python protocol_in_ci.py study.yaml. Exits with 1 if it would not do."""

import sys
from tempfile import TemporaryDirectory

from errp.analysis import evaluate, load
from errp.paradigms import simulate

with TemporaryDirectory() as scratch:
    session = simulate(sys.argv[1], participant="01", seed=1, channels=8, rate_hz=128, out=scratch)
    scores = evaluate(load(session), "auto")

print(scores)
unscored = scores.decoding[scores.decoding["problem"] != ""]
if len(unscored):
    sys.exit(f"These conditions could not be decoded: {', '.join(unscored['condition'].unique())}")
