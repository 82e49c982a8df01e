# Fit one rule model on all of choices13k, as the shipped models were. `make models` does so for each.
# python -m rrm experiment=shipped_model models=rule_gating_extended
dataset: choices13k
evaluators: [responsibility]
protocol:
  learning_rates: [0.01]
  bootstrap: 0
