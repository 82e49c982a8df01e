# Fit your own experiment: weights with intervals, held-out error, identification and calibration.
# python -m rrm experiment=fit dataset=table dataset.path=FILE
dataset: table
gate: mirror
models: [rule_gating, constant, expected_value, cpt, cpt_range]
evaluators: [responsibility, cv, identification, calibration]
protocol:
  splits: 10
  folds: true
  bootstrap: 200
model:
  rule_gating:
    optimizer: auto
    objective: auto
    ridge: auto
evaluator:
  identification:
    standardise: true
