# Does a rule earn its place in the library?
# python -m rrm experiment=rule_trial rule=NAME plugins=FILE.py
dataset: choices13k
evaluators: [rule_trial]
protocol:
  learning_rates: [0.01]
evaluator:
  rule_trial:
    rule: ${rule}
