# Choose the menus of a study. They are written to tables/menus.csv.
# python -m rrm experiment=design menus=60
# Add dataset.path=FILE to choose among your own, and 'focus=[Mean,RootMean]' or focus=prospect to aim at one question.
dataset: candidates
models: [rule_gating_lab]
evaluators: [design]
rules: lab
menus: 60
subjects: 50
model:
  rule_gating_lab:
    rules: ${rules}
evaluator:
  design:
    menus: ${menus}
    focus: ${focus}
    subjects: ${subjects}
    model_path: ${model_path}
