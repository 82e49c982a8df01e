# Analyse your own study: which rules describe the choices, with intervals, against prospect theory.
# python -m rrm experiment=lab dataset.path=FILE
# Add compare=COLUMN to ask whether groups differ, and 'controls=[A,B]' to hold other columns constant.
# Add types=true to ask whether people fall into a few types.
dataset: table
models: [rule_gating_lab, cpt_range, constant]
evaluators: [compare, lab, people, types, write_up]
rules: lab
features: context
gate:
  name: impartial
  tame: false
model:
  rule_gating_lab:
    rules: ${rules}
    features: ${features}
    gate: ${gate}
evaluator:
  compare:
    column: ${compare}
    controls: ${controls}
  types:
    asked: ${types}
protocol:
  splits: 10
  folds: true
