"""Your own classifier against `auto`, on the same folds: python own_classifier.py data/sub-01"""

import sys

import pandas as pd
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from errp.analysis import decoder, evaluate, load

recording = load(sys.argv[1])
pipeline = make_pipeline(
    XdawnCovariances(nfilter=2, estimator="oas"), TangentSpace(), LogisticRegression(class_weight="balanced")
)
mine = decoder(pipeline, window_s=(0.1, 0.7), band_hz=(1, 15))

table = pd.concat(evaluate(recording, each).decoding for each in (mine, "auto"))
print(table[["condition", "decoder", "auc", "auc_low", "auc_high", "simulated"]].to_string(index=False))
