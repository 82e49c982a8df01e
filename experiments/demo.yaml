# Cross-validation, weights and a report on simulated data, with no network.
# python -m rrm
dataset: synthetic
models: [rule_gating, constant, expected_value, cpt]
evaluators: [cv, responsibility]
protocol:
  splits: 10
