# Whether a shipped model helps as a prior on Glöckner and Pachur (2012), and how the unit of money matters.
# python -m rrm experiment=examples/real_data/gloeckner_borrowing.yaml dataset.path=cpttest.csv
defaults: [gloeckner_pachur2012]
models: [rule_gating]
evaluators: [borrowing, payoff_unit]
protocol:
  splits: 20
  folds: false
  test_fraction: 0.2
