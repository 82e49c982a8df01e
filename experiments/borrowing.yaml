# Does a small study gain from shrinking toward a shipped model, and how much does the unit of money matter?
# python -m rrm experiment=borrowing
defaults: [fit]
dataset: cpc18
models: [rule_gating]
evaluators: [borrowing, payoff_unit]
protocol:
  splits: 20
  folds: false
  test_fraction: 0.2
