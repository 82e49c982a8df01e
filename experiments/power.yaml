# What some menus could tell, and how many subjects it takes to find a difference.
# python -m rrm experiment=power dataset.path=menus.csv 'subjects=[30,60,120]' 'difference={Mean:0.1}'
# Add evaluator.power.within=true for two conditions within subjects.
dataset:
  name: table
  choices: false
models: [rule_gating_lab]
evaluators: [power]
rules: lab
subjects: [30, 60, 120, 240]
model:
  rule_gating_lab:
    rules: ${rules}
evaluator:
  power:
    subjects: ${subjects}
    difference: ${difference}
    model_path: ${model_path}
