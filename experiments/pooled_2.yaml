# Fit pooled_2 to every public study, and score it, the first library and prospect theory on families left out.
# python -m rrm experiment=pooled_2
dataset: studies
models: [pooled_2, pooled, cpt_range]
evaluators: [travel, everywhere]
rules: pooled_2
features: none
gate: impartial
model:
  pooled_2:
    rules: ${rules}
    features: ${features}
    gate: ${gate}
evaluator:
  travel:
    # The public families on which the rules of pooled_2 were chosen.
    designed_on: [rieskamp_menus, fifty_fifty, stewart, kable2017, choices13k, cpc, kt1979_menus]
    earlier: pooled
    # The choices13k models were fitted to menus that two of these studies share.
    frozen: []
