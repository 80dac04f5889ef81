version: 1
name: grid-steer
description: Calibration, training, then a cursor that finds twelve targets at each of three ISIs from the EEG alone
steps:
  - paradigm: grid
    settings: {actions: 100}
    conditions:
      calibration: {isi_ms: 600}
    runs_per_condition: 5
  - train: {false_positive_rate: 0.1}
  - paradigm: grid
    settings: {steering: cued, targets: 12, confidence: 0.95, max_actions: 100, practice_trials: 0}
    conditions:
      steer-1500: {isi_ms: 1500}
      steer-800: {isi_ms: 800}
      steer-600: {isi_ms: 600}
    order: counterbalanced
    instructions: false
    tlx: raw
