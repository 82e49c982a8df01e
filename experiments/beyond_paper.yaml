# The mirror gate, the extended library and richer gates, beside the paper's model and the black boxes.
# python -m rrm experiment=beyond_paper
dataset: choices13k
models:
  - rule_gating
  - rule_gating_mirror
  - rule_gating_extended
  - rule_gating_impartial
  - rule_gating_attention  # the same gate and features, with no rule on content
  - rule_gating_spline
  - rule_gating_neural
  - mot
  - boosted_trees
evaluators: [cv, leaderboard, portability, frontier, curves, second_stage]
model:
  boosted_trees:  # the same inputs as the extended model, with settings chosen on the same rows
    rules: extended
    features: extended
    trees: [600]
    depth: 5
    shrinkage: 0.025
    feature_share: 0.3
evaluator:
  frontier:
    models: [rule_gating, rule_gating_mirror, rule_gating_extended, rule_gating_impartial, rule_gating_attention]
    permutations: 2
  curves:
    model: rule_gating_spline
