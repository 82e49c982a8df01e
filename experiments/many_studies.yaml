# Pool many studies: how well does a model predict a lab that it has not seen, and which rules hold?
# python -m rrm experiment=many_studies
# That takes every public study. dataset.only=pooled takes the twenty behind the shipped model of that name,
# 'dataset.only=[x,y]' those named, and dataset.path=FOLDER your own.
dataset: studies
models: [pooled, cpt_range]
evaluators: [travel, everywhere]
rules: pooled
features: none
gate: impartial
model:
  pooled:
    rules: ${rules}
    features: ${features}
    gate: ${gate}
evaluator:
  travel:
    # The public families on which the rules and the ridge of `pooled` were chosen.
    designed_on: [rieskamp_menus, fifty_fifty, stewart, kable2017]
