# Analyse your own study: which rules carry the choices, with intervals, against prospect theory.
# python -m rrm experiment=lab dataset.path=FILE
dataset: table
models: [rule_gating_lab, cpt_range, constant]
evaluators: [lab, people]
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
protocol:
  splits: 10
  folds: true
