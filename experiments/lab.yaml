# Analyse your own study: which rules carry the choices, with intervals, against prospect theory.
# python -m rrm experiment=lab dataset.path=FILE
# Add compare=COLUMN to ask whether groups differ. It runs first, so a faulty column stops the run at once.
# Add types=true to ask whether people fall into a few types.
dataset: table
models: [rule_gating_lab, cpt_range, constant]
evaluators: [compare, lab, people, types]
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
  types:
    asked: ${types}
protocol:
  splits: 10
  folds: true
