# Every component of the example plugin in one run.
# python -m rrm experiment=example_study
dataset: coin_flips
rules: ambitious
features: stakes
gate: bottleneck
models: [rule_gating, best_mean]
evaluators: [cv, responsibility, hit_rate]
protocol: {splits: 3, learning_rates: 0.03, bootstrap: 0}
model:
  rule_gating: {steps: 200}
