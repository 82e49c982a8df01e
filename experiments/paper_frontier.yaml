# Completeness, restrictiveness and learning curves.
# python -m rrm experiment=paper_frontier
defaults: [paper_cv]
evaluators: [frontier, learning_curves, scorecard]
evaluator:
  learning_curves:
    models: [rule_gating, mot]
